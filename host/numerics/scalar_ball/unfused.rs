//! Balls of doubles, which settle nearly every point.
//!
//! Unlike [`Ball`](crate::numerics::ball::Ball) they fuse no multiplication with an addition. Most of
//! their callers are compiled for any CPU, where each fused operation would be a call to a library.

use super::ScalarBall;
use crate::numerics::magnitude::Magnitude;
use crate::numerics::rounding::{FLOOR, ROUNDING, up};
use gpu_kernels::{Complex, power_of_two};

#[derive(Clone, Copy, Debug)]
pub(crate) struct UnfusedBall {
    pub(super) mid: Complex<f64>,
    pub(super) radius: f64,
}

impl UnfusedBall {
    /// Holds every number whose parts round to those of `mid`.
    pub(crate) fn around(mid: Complex<f64>) -> Self {
        Self { mid, radius: up((mid.re.abs() + mid.im.abs()) * power_of_two(-53) + FLOOR) }
    }

    /// At least |mid|, but for three roundings.
    #[inline(always)]
    fn modulus(&self) -> f64 {
        (self.mid.re * self.mid.re + (self.mid.im * self.mid.im + FLOOR * FLOOR)).sqrt()
    }

    /// The radius of a b + c, if its midpoint is off by at most `rounding` × (|a| |b| + |c|).
    #[inline(always)]
    pub(super) fn radius_of_mul_add(&self, factor: &Self, term: &Self, rounding: f64) -> f64 {
        let (size, factor_size) = (self.modulus(), factor.modulus());
        let operands = size * factor_size + (term.mid.re.abs() + term.mid.im.abs());
        let added = operands * rounding + (term.radius + FLOOR);
        up(self.radius * (factor_size + factor.radius) + (size * factor.radius + added))
    }
}

impl ScalarBall for UnfusedBall {
    type Coarse = Self;

    #[inline(always)]
    fn point(&self, value: Complex<f64>, exponent: i64) -> Self {
        let scale = power_of_two(exponent.clamp(-1000, 1000) as i32);
        Self { mid: Complex::new(value.re * scale, value.im * scale), radius: FLOOR }
    }

    #[inline(always)]
    fn mul_add(&self, factor: &Self, term: &Self) -> Self {
        let (a, b, c) = (self.mid, factor.mid, term.mid);
        Self {
            mid: Complex::new(a.re * b.re - a.im * b.im + c.re, a.re * b.im + a.im * b.re + c.im),
            radius: self.radius_of_mul_add(factor, term, ROUNDING),
        }
    }

    #[inline(always)]
    fn twice(&self) -> Self {
        Self { mid: self.mid.twice(), radius: self.radius + self.radius }
    }

    fn conjugate(&self) -> Self {
        Self { mid: Complex::new(self.mid.re, -self.mid.im), ..*self }
    }

    #[inline(always)]
    fn coarse(&self) -> Self {
        *self
    }

    fn with_radius(&self, radius: Magnitude) -> Self {
        // A radius too large for a double must become infinite, and not merely large.
        let fits = radius < Magnitude::two_to(1000);
        Self {
            radius: if fits { radius.in_units_of(0).max(FLOOR) } else { f64::INFINITY },
            ..*self
        }
    }

    fn radius(&self) -> Magnitude {
        Magnitude::of(self.radius)
    }

    fn leading(&self) -> (Complex<f64>, i64) {
        (self.mid, 0)
    }

    #[inline(always)]
    fn most(&self) -> Magnitude {
        Magnitude::of(up(self.modulus() + self.radius))
    }
}
