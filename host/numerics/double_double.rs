//! Numbers of about 106 bits, each the sum of two doubles, after T. J. Dekker, "A
//! floating-point technique for extending the available precision" (1971).
//!
//! They are [`Lanes`], so the same formulas serve for components too small for plain doubles, and
//! they are made of lanes, so those formulas still run in vector registers.

use gpu_kernels::{Complex, Lanes};
use std::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleDouble<V> {
    /// The nearest plain number.
    pub high: V,
    pub low: V,
}

impl<V: Lanes> DoubleDouble<V> {
    #[inline(always)]
    pub fn new(high: V) -> Self {
        Self { high, low: V::splat(0.0) }
    }

    /// a + b exactly, by Knuth's TwoSum.
    #[inline(always)]
    pub(super) fn two_sum(a: V, b: V) -> Self {
        let high = a + b;
        let share = high - a;
        Self { high, low: (a - (high - share)) + (b - share) }
    }

    /// a + b in half the operations, by Dekker's Fast2Sum. It is exact only if |a| ≥ |b|, so a proof
    /// must use [`Self::two_sum`].
    #[inline(always)]
    fn fast_two_sum(a: V, b: V) -> Self {
        let high = a + b;
        Self { high, low: b - (high - a) }
    }

    /// The sum, with a `low` that may have grown past half a unit in the last place of `high`. A
    /// formula of several such operations needs to mend that only once.
    #[inline(always)]
    pub(super) fn unnormalized_sum(self, other: Self) -> Self {
        let Self { high, low } = Self::two_sum(self.high, other.high);
        Self { high, low: low + (self.low + other.low) }
    }

    /// The product, with such a `low`.
    #[inline(always)]
    pub(super) fn unnormalized_product(self, other: Self) -> Self {
        let high = self.high * other.high;
        let lost = self.high.mul_add(other.high, -high);
        Self { high, low: self.high.mul_add(other.low, self.low.mul_add(other.high, lost)) }
    }

    #[inline(always)]
    pub fn widen(z: Complex<V>) -> Complex<Self> {
        Complex::new(Self::new(z.re), Self::new(z.im))
    }

    #[inline(always)]
    pub fn narrow(z: Complex<Self>) -> Complex<V> {
        Complex::new(z.re.high, z.im.high)
    }
}

impl<V: Lanes> Add for DoubleDouble<V> {
    type Output = Self;
    /// The error is small beside the terms, though not beside a sum in which they cancel.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self { high, low } = self.unnormalized_sum(other);
        Self::fast_two_sum(high, low)
    }
}

impl<V: Lanes> Neg for DoubleDouble<V> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl<V: Lanes> Sub for DoubleDouble<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<V: Lanes> Mul for DoubleDouble<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let Self { high, low } = self.unnormalized_product(other);
        Self::fast_two_sum(high, low)
    }
}

impl<V: Lanes> Div for DoubleDouble<V> {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::fast_two_sum(first, (self - other * Self::new(first)).high / other.high)
    }
}

/// Products are rounded before they are added, and comparisons look at the high parts alone.
impl<V: Lanes> Lanes for DoubleDouble<V> {
    type Mask = V::Mask;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::new(V::splat(value))
    }
    #[inline(always)]
    fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }
    #[inline(always)]
    fn neg_mul_add(self, a: Self, b: Self) -> Self {
        b - self * a
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self::select(self.high.lt(V::splat(0.0)), -self, self)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        let first = Self::new(self.high.sqrt());
        let rest = (self - first * first).high / (first.high + first.high);
        Self::select(self.high.eq(V::splat(0.0)), self, Self::fast_two_sum(first.high, rest))
    }
    #[inline(always)]
    fn floor(self) -> Self {
        let high = self.high.floor();
        Self::fast_two_sum(high, V::select(high.eq(self.high), self.low.floor(), V::splat(0.0)))
    }
    #[inline(always)]
    fn to_single(self) -> Self {
        Self::new(self.high.to_single())
    }
    #[inline(always)]
    fn lt(self, other: Self) -> V::Mask {
        self.high.lt(other.high)
    }
    #[inline(always)]
    fn le(self, other: Self) -> V::Mask {
        self.high.le(other.high)
    }
    #[inline(always)]
    fn eq(self, other: Self) -> V::Mask {
        self.high.eq(other.high)
    }
    #[inline(always)]
    fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
        Self { high: V::select(mask, yes.high, no.high), low: V::select(mask, yes.low, no.low) }
    }
    #[inline(always)]
    fn any(mask: V::Mask) -> bool {
        V::any(mask)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::fixed::Precise;
    use rand::{Rng, SeedableRng};

    #[test]
    fn each_operation_is_good_to_a_hundred_bits() {
        let random = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let exact = |x: DoubleDouble<f64>| Precise::real(x.high).plus(&Precise::real(x.low));
        let is_near = |x: Precise, y: Precise| x.minus(&y).modulus_against(2f64.powi(-100)).is_lt();
        for _ in 0..2000 {
            let [a, b] = [(); 2].map(|()| {
                DoubleDouble::two_sum(random.random_range(0.5..1.0), 1e-17 * random.random::<f64>())
            });
            assert!(is_near(exact(a - b), exact(a).minus(&exact(b))));
            assert!(is_near(exact(a * b), exact(a).times(&exact(b))));
            assert!(is_near(exact(a / b).times(&exact(b)), exact(a)));
            assert!(is_near(exact(a.sqrt()).times(&exact(a.sqrt())), exact(a)));
        }
    }
}
