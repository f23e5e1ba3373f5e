//! Balls of any precision, on long integers.

use super::ScalarBall;
use crate::numerics::magnitude::Magnitude;
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use gpu_kernels::{Complex, power_of_two};

/// The precision of a coarse ball. Its products still fit the integers' inline storage.
const COARSE_BITS: usize = 62;

/// (`re` + i `im`) × 2^`exponent`
#[derive(Clone, Debug)]
pub(super) struct Dyadic {
    pub re: IBig,
    pub im: IBig,
    pub exponent: i64,
}

impl Dyadic {
    /// The exponent of the place above the leading bit, unless this is zero.
    fn top(&self) -> Option<i64> {
        let is_zero = self.re.is_zero() && self.im.is_zero();
        (!is_zero).then(|| self.exponent + self.re.bit_len().max(self.im.bit_len()) as i64)
    }

    /// In units of 2^`exponent`. Each part is off by less than one of them.
    fn in_units_of(&self, exponent: i64) -> Self {
        let shift = |part: &IBig| match self.exponent - exponent {
            _ if part.is_zero() => IBig::ZERO,
            left @ 0.. => part << left as usize,
            right => part >> right.unsigned_abs() as usize,
        };
        Self { re: shift(&self.re), im: shift(&self.im), exponent }
    }

    /// The exact product. A square takes two multiplications instead of four.
    fn times(&self, other: &Self) -> Self {
        let (re, im) = match std::ptr::eq(self, other) {
            true => ((&self.re + &self.im) * (&self.re - &self.im), (&self.re * &self.im) << 1),
            false => (
                &self.re * &other.re - &self.im * &other.im,
                &self.re * &other.im + &self.im * &other.re,
            ),
        };
        Self { re, im, exponent: self.exponent + other.exponent }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct LongBall {
    pub(super) mid: Dyadic,
    radius: Magnitude,
    /// The bits that an operation on this ball keeps.
    bits: usize,
}

impl LongBall {
    /// Holds (`re` + i `im`) / `under`, to so many binary places.
    pub(crate) fn of_ratio(re: IBig, im: IBig, under: &IBig, bits: usize) -> Self {
        let exponent = -(bits as i64);
        let mid = Dyadic { re: (re << bits) / under, im: (im << bits) / under, exponent };
        Self { mid, radius: Magnitude::two_to(exponent + 1), bits }
    }

    /// The same disc, with operations that keep so many bits.
    pub(crate) fn with_bits(&self, bits: usize) -> Self {
        Self { bits, ..self.clone() }
    }

    /// The parts of the midpoint in units of 2^−`places`, each off by less than one.
    pub(crate) fn in_places(&self, places: usize) -> [IBig; 2] {
        let Dyadic { re, im, .. } = self.mid.in_units_of(-(places as i64));
        [re, im]
    }
}

impl ScalarBall for LongBall {
    type Coarse = Self;

    fn point(&self, value: Complex<f64>, exponent: i64) -> Self {
        let (_, top) = Magnitude::of(value.re.abs().max(value.im.abs())).parts();
        let unit = top.clamp(-900, 900) - 52;
        let whole = |part: f64| IBig::from((part * power_of_two(-unit as i32)) as i64);
        let mid = Dyadic { re: whole(value.re), im: whole(value.im), exponent: exponent + unit };
        Self { mid, radius: Magnitude::ZERO, bits: self.bits }
    }

    fn mul_add(&self, factor: &Self, term: &Self) -> Self {
        let product = self.mid.times(&factor.mid);
        let (mid, rounding) = match product.top().max(term.mid.top()) {
            None => (Dyadic { exponent: 0, ..product }, Magnitude::ZERO),
            Some(top) => {
                let exponent = top - self.bits as i64;
                let (a, b) = (product.in_units_of(exponent), term.mid.in_units_of(exponent));
                let sum = Dyadic { re: a.re + b.re, im: a.im + b.im, exponent };
                // Two cuts in each of two parts move the midpoint by under 2√2 units.
                (sum, Magnitude::new(3.0, exponent))
            }
        };
        let spread = self.size() * factor.radius + self.radius * (factor.size() + factor.radius);
        Self { mid, radius: (spread + term.radius + rounding).up(), bits: self.bits }
    }

    fn twice(&self) -> Self {
        let mid = Dyadic { exponent: self.mid.exponent + 1, ..self.mid.clone() };
        Self { mid, radius: self.radius + self.radius, bits: self.bits }
    }

    fn conjugate(&self) -> Self {
        Self { mid: Dyadic { im: -&self.mid.im, ..self.mid.clone() }, ..*self }
    }

    fn coarse(&self) -> Self {
        let Some(top) = self.mid.top() else {
            return Self { bits: COARSE_BITS, ..self.clone() };
        };
        let exponent = top - COARSE_BITS as i64;
        let radius = (self.radius + Magnitude::two_to(exponent + 1)).up();
        Self { mid: self.mid.in_units_of(exponent), radius, bits: COARSE_BITS }
    }

    fn with_radius(&self, radius: Magnitude) -> Self {
        Self { radius, ..self.clone() }
    }

    fn radius(&self) -> Magnitude {
        self.radius
    }

    fn leading(&self) -> (Complex<f64>, i64) {
        let Dyadic { re, im, exponent } = self.mid.in_units_of(self.mid.top().unwrap_or(0) - 62);
        let double = |part| i64::try_from(part).expect("the part has 62 bits") as f64;
        (Complex::new(double(re), double(im)), exponent)
    }
}
