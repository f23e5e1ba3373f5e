//! The number type of the mathematics: one `f64` in a GPU thread, a vector of them on the CPU.

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// 2^exponent, for a normal result.
#[inline(always)]
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// Doubles side by side. Every operation is the IEEE one, lane by lane, rounded to nearest.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// A truth value for each lane. Comparisons with NaN are false.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    /// Whether it is held in a CPU's vector registers, where a branch would cost as much as the arithmetic.
    const IS_VECTOR: bool = false;

    fn splat(value: f64) -> Self;
    /// self × a + b, rounded once.
    fn mul_add(self, a: Self, b: Self) -> Self;
    /// b − self × a, rounded once.
    fn neg_mul_add(self, a: Self, b: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn floor(self) -> Self;
    /// The nearest single-precision number.
    fn to_single(self) -> Self;
    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn eq(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;

    /// The mask that is false in every lane.
    #[inline(always)]
    fn nowhere() -> Self::Mask {
        Self::splat(1.0).lt(Self::splat(0.0))
    }
}

#[cfg(target_arch = "nvptx64")]
use core::f64::math as float;
#[cfg(not(target_arch = "nvptx64"))]
use f64 as float;

impl Lanes for f64 {
    type Mask = bool;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        float::mul_add(self, a, b)
    }
    #[inline(always)]
    fn neg_mul_add(self, a: Self, b: Self) -> Self {
        float::mul_add(-self, a, b)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        float::sqrt(self)
    }
    #[inline(always)]
    fn floor(self) -> Self {
        float::floor(self)
    }
    #[inline(always)]
    fn to_single(self) -> Self {
        f64::from(self as f32)
    }
    #[inline(always)]
    fn lt(self, other: Self) -> bool {
        self < other
    }
    #[inline(always)]
    fn le(self, other: Self) -> bool {
        self <= other
    }
    #[inline(always)]
    fn eq(self, other: Self) -> bool {
        self == other
    }
    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
    #[inline(always)]
    fn any(mask: bool) -> bool {
        mask
    }
}
