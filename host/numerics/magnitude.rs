//! Non-negative numbers with a double's digits and an exponent that does not run out.
//!
//! A ball with 30,000 bits has a radius near 2^−30,000, which no double holds. Each operation here
//! rounds once, as a double's does, and [`Magnitude::up`] and [`Magnitude::down`] turn the result
//! of a short expression into a bound.

use super::rounding::{down, up};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use gpu_kernels::power_of_two;
use std::ops::{Add, Div, Mul};

/// `mantissa` × 2^`exponent`. The mantissa lies in [1, 2) or is zero, so the derived order is right.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Magnitude {
    exponent: i64,
    mantissa: f64,
}

/// Beyond any exponent that 2^40 steps reach, and safe to add to itself.
const EXTREME: i64 = 1 << 60;

impl Magnitude {
    pub(crate) const ZERO: Self = Self { exponent: -EXTREME, mantissa: 0.0 };
    /// Stands for an overflow or NaN, and fails every test that asks for something small.
    pub(crate) const INFINITE: Self = Self { exponent: EXTREME, mantissa: 1.0 };

    pub(crate) const fn two_to(exponent: i64) -> Self {
        Self { exponent, mantissa: 1.0 }
    }

    /// `value` × 2^`exponent`. The value must not be negative, and counts as zero if subnormal.
    #[inline(always)]
    pub(crate) fn new(value: f64, exponent: i64) -> Self {
        let bits = value.abs().to_bits();
        match (bits >> 52) as i64 {
            0 => Self::ZERO,
            0x7ff => Self::INFINITE,
            biased => Self {
                exponent: (biased - 1023 + exponent).clamp(-EXTREME, EXTREME),
                mantissa: f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52),
            },
        }
    }

    #[inline(always)]
    pub(crate) fn of(value: f64) -> Self {
        Self::new(value, 0)
    }

    /// The size of a quotient, within five roundings.
    pub(crate) fn of_ratio(over: &IBig, under: &IBig) -> Self {
        let [over, under] = [over, under].map(|value| {
            let size = value.unsigned_abs();
            let dropped = size.bit_len().saturating_sub(64);
            Self::new((size >> dropped).to_f64().value(), dropped as i64)
        });
        over / under
    }

    /// The mantissa and the exponent.
    pub(crate) fn parts(self) -> (f64, i64) {
        (self.mantissa, self.exponent)
    }

    /// At least the true value of an expression of positive terms with at most 30 roundings.
    pub(crate) fn up(self) -> Self {
        Self::new(up(self.mantissa), self.exponent)
    }

    /// At most the true value of such an expression.
    pub(crate) fn down(self) -> Self {
        Self::new(down(self.mantissa), self.exponent)
    }

    /// The difference, if it is positive.
    pub(crate) fn minus(self, less: Self) -> Option<Self> {
        (less < self && self < Self::INFINITE)
            .then(|| Self::new(self.mantissa - less.in_units_of(self.exponent), self.exponent))
    }

    pub(crate) fn sqrt(self) -> Self {
        let odd = self.exponent & 1;
        Self::new((self.mantissa * power_of_two(odd as i32)).sqrt(), self.exponent >> 1)
    }

    /// This as a double, unless it is positive and too small for one. A larger one than any double
    /// gives the largest.
    pub(crate) fn double_below(self) -> Option<f64> {
        match self.exponent {
            _ if self == Self::ZERO => Some(0.0),
            ..-1022 => None,
            1024.. => Some(f64::MAX),
            exponent => Some(self.mantissa * power_of_two(exponent as i32)),
        }
    }

    /// This over 2^`exponent`, as a double. The exponent of the quotient is kept within ±1,000, so
    /// it is exact in that range, too large below it and too small above.
    pub(crate) fn in_units_of(self, exponent: i64) -> f64 {
        self.mantissa * power_of_two((self.exponent - exponent).clamp(-1000, 1000) as i32)
    }
}

impl Add for Magnitude {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::new(self.in_units_of(exponent) + other.in_units_of(exponent), exponent)
    }
}

impl Mul for Magnitude {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Magnitude {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}
