//! Complex balls about one number, in three precisions. docs/point.md derives the radius of each.
//!
//! A ball is a closed disc that holds the true value. Squaring stretches a small disc by |2z|,
//! just as it stretches the true errors, so a radius grows no faster than it must.

mod double_double;
mod long;
#[cfg(test)]
mod tests;
mod unfused;

pub(crate) use double_double::DoubleDoubleBall;
pub(crate) use long::LongBall;
pub(crate) use unfused::UnfusedBall;

use super::magnitude::Magnitude;
use gpu_kernels::Complex;
use std::cmp::Ordering;

pub(crate) trait ScalarBall: Clone {
    /// A cheaper ball, for values of which a few digits are enough.
    type Coarse: ScalarBall;

    /// About `value` × 2^`exponent`, in this ball's precision. Small whole numbers are exact.
    fn point(&self, value: Complex<f64>, exponent: i64) -> Self;
    /// Holds a b + c for every a in this ball, b in `factor` and c in `term`.
    fn mul_add(&self, factor: &Self, term: &Self) -> Self;
    fn twice(&self) -> Self;
    fn conjugate(&self) -> Self;
    fn coarse(&self) -> Self::Coarse;
    /// The same midpoint, and at least this radius.
    fn with_radius(&self, radius: Magnitude) -> Self;
    fn radius(&self) -> Magnitude;
    /// The midpoint as a value times a power of two, within two roundings of its size.
    fn leading(&self) -> (Complex<f64>, i64);

    /// The size of the midpoint, within five roundings or a small share of the radius.
    #[inline(always)]
    fn size(&self) -> Magnitude {
        let (Complex { re, im }, exponent) = self.leading();
        Magnitude::new((re * re + im * im).sqrt(), exponent)
    }

    /// At least |z| for every z in the ball.
    #[inline(always)]
    fn most(&self) -> Magnitude {
        (self.size() + self.radius()).up()
    }

    /// A positive number that is at most |mid| − radius, if the ball is clear of 0.
    fn least(&self) -> Option<Magnitude> {
        let size = Some(self.size()).filter(|&size| size < Magnitude::INFINITE)?;
        size.down().minus(self.radius().up()).map(Magnitude::down)
    }

    /// Whether the radius is less than this share of the midpoint's size.
    fn is_within(&self, share: Magnitude) -> bool {
        self.radius() < share * self.size()
    }

    #[inline(always)]
    fn real(&self, value: f64) -> Self {
        self.point(Complex::new(value, 0.0), 0)
    }

    fn times(&self, factor: &Self) -> Self {
        self.mul_add(factor, &self.real(0.0))
    }

    fn plus(&self, other: &Self) -> Self {
        self.mul_add(&self.real(1.0), other)
    }

    fn minus(&self, other: &Self) -> Self {
        other.mul_add(&self.real(-1.0), self)
    }

    /// Holds |z|² − `level` for every z in the ball.
    fn norm_minus(&self, level: f64) -> Self {
        self.mul_add(&self.conjugate(), &self.real(-level))
    }

    /// The sign that all real numbers in the ball share.
    fn sign(&self) -> Option<Ordering> {
        self.least().and_then(|_| self.leading().0.re.partial_cmp(&0.0))
    }
}
