//! Complex numbers over any lane type.

use crate::Lanes;
use core::ops::{Add, Div, Mul, Sub};

/// The arithmetic of an orbit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Precision {
    Double,
    /// Emulated exactly, to measure the bias of programs that use it.
    Single,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Complex<V> {
    pub re: V,
    pub im: V,
}

impl<V: Lanes> Complex<V> {
    #[inline(always)]
    pub fn new(re: V, im: V) -> Self {
        Self { re, im }
    }

    #[inline(always)]
    pub fn splat(re: f64, im: f64) -> Self {
        Self::new(V::splat(re), V::splat(im))
    }

    /// |z|²
    #[inline(always)]
    pub fn norm(self) -> V {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// 2z
    #[inline(always)]
    pub fn twice(self) -> Self {
        self + self
    }

    /// z² + c, in three fused multiply-adds and one addition. The proof in docs/certify.md counts
    /// the roundings here and in [`Self::mul_add`], and stored runs depend on them.
    #[inline(always)]
    pub fn step(self, c: Self) -> Self {
        let Self { re: x, im: y } = self;
        Self::new(x.mul_add(x, y.neg_mul_add(y, c.re)), (x + x).mul_add(y, c.im))
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self::new(self.re * V::splat(factor), self.im * V::splat(factor))
    }

    /// z³ + c, in six operations where a square and a product would take eight.
    #[inline(always)]
    pub fn cube_plus(self, c: Self) -> Self {
        let (Self { re: x, im: y }, three) = (self, V::splat(3.0));
        let (xx, yy) = (x * x, y * y);
        Self::new(
            x.mul_add(yy.neg_mul_add(three, xx), c.re),
            y.neg_mul_add(xx.neg_mul_add(three, yy), c.im),
        )
    }

    /// z^n for n from 1 to 15, by the binary digits of n. A constant n leaves no branch.
    #[inline(always)]
    pub fn power(self, n: u32) -> Self {
        self.with_digit(self.with_digit(self.with_digit(self, n >> 2), n >> 1), n)
    }

    /// z^n from z^⌊n / 2⌋, or z while n is under 2.
    #[inline(always)]
    fn with_digit(self, mut power: Self, n: u32) -> Self {
        if n >= 2 {
            let Self { re: x, im: y } = power;
            power = Self::new(y.neg_mul_add(y, x * x), (x + x) * y);
            if n % 2 == 1 {
                power = power * self;
            }
        }
        power
    }

    /// The nearest number of that precision.
    #[inline(always)]
    pub fn rounded_to(self, precision: Precision) -> Self {
        match precision {
            Precision::Double => self,
            Precision::Single => self.to_single(),
        }
    }

    /// z² + c as plain single-precision code computes it. A double holds more than twice the
    /// digits of a single, so rounding each result again gives exactly the single-precision one.
    #[inline(always)]
    pub fn step_single(self, c: Self) -> Self {
        let Self { re: x, im: y } = self;
        let real = ((x * x).to_single() - (y * y).to_single()).to_single();
        let imaginary = ((x + x) * y).to_single();
        Self::new(real + c.re, imaginary + c.im).to_single()
    }

    /// The product, in the same way.
    #[inline(always)]
    pub fn times_single(self, other: Self) -> Self {
        let (Self { re: x, im: y }, Self { re: u, im: v }) = (self, other);
        let real = (x * u).to_single() - (y * v).to_single();
        Self::new(real, (x * v).to_single() + (y * u).to_single()).to_single()
    }

    #[inline(always)]
    pub fn to_single(self) -> Self {
        Self::new(self.re.to_single(), self.im.to_single())
    }

    /// z a + b
    #[inline(always)]
    pub fn mul_add(self, a: Self, b: Self) -> Self {
        Self::new(
            self.re.mul_add(a.re, self.im.neg_mul_add(a.im, b.re)),
            self.re.mul_add(a.im, self.im.mul_add(a.re, b.im)),
        )
    }

    #[inline(always)]
    pub fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
        Self::new(V::select(mask, yes.re, no.re), V::select(mask, yes.im, no.im))
    }
}

impl Complex<f64> {
    /// [`Self::step`], with x doubled by adding one to its exponent. That is integer work, which
    /// a GPU does beside its scarce double-precision arithmetic.
    ///
    /// The doubling is exact for all x but two kinds, and neither shows. If x is zero or subnormal,
    /// 2xy stays under 2^−1018 and is lost in rounding, unless Im c is nonzero and under 2^−960.
    /// If 2x overflows, then x² does, and the orbit has escaped either way.
    #[inline(always)]
    pub fn step_with_three_operations(self, c: Self) -> Self {
        let Self { re: x, im: y } = self;
        let doubled = with_next_exponent(x);
        Self::new(Lanes::mul_add(x, x, y.neg_mul_add(y, c.re)), Lanes::mul_add(doubled, y, c.im))
    }

    /// [`Self::twice`] by the same integer work. A part that is zero becomes 2^−1022.
    #[inline(always)]
    pub fn twice_by_exponents(self) -> Self {
        Self::new(with_next_exponent(self.re), with_next_exponent(self.im))
    }

    /// Whether this c is so far from both axes that no difference within its orbit, or its square,
    /// comes near the subnormal numbers. Only there does integer work on exponents go wrong.
    #[inline(always)]
    pub fn is_off_axes(self) -> bool {
        let near = crate::lanes::power_of_two(-200);
        self.im.abs() > near && self.re.abs() > near
    }
}

#[cfg(not(target_arch = "nvptx64"))]
#[inline(always)]
fn with_next_exponent(x: f64) -> f64 {
    f64::from_bits(x.to_bits().wrapping_add(1 << 52))
}

/// The same sum, on the high word alone. The compiler would carry into it from the low word.
#[cfg(target_arch = "nvptx64")]
#[inline(always)]
fn with_next_exponent(mut x: f64) -> f64 {
    // SAFETY: it only changes registers.
    unsafe {
        core::arch::asm!(
            "mov.b64 {{{low}, {high}}}, {x};",
            "add.s32 {high}, {high}, 0x100000;",
            "mov.b64 {x}, {{{low}, {high}}};",
            x = inout(reg64) x,
            low = out(reg32) _,
            high = out(reg32) _,
            options(pure, nomem, nostack),
        );
    }
    x
}

impl<V: Lanes> Add for Complex<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}

impl<V: Lanes> Sub for Complex<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }
}

impl<V: Lanes> Mul for Complex<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.im.neg_mul_add(other.im, self.re * other.re),
            self.im.mul_add(other.re, self.re * other.im),
        )
    }
}

impl<V: Lanes> Div for Complex<V> {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let scale = V::splat(1.0) / other.norm();
        self * Self::new(other.re * scale, -other.im * scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_operations_give_the_orbits_of_four() {
        // The grid has orbits that hit x = 0, that stay real, and that overflow.
        let coordinates = || (-160..=160).map(|k| f64::from(k) / 64.0).chain([1e-200, -1e-17]);
        for c in coordinates().flat_map(|re| coordinates().map(move |im| Complex::new(re, im))) {
            let (mut z, mut w) = (Complex::default(), Complex::default());
            for n in 0..64 {
                (z, w) = (z.step(c), w.step_with_three_operations(c));
                let have_overflowed = !z.re.is_finite() && !w.re.is_finite();
                assert!(z == w || have_overflowed, "c = {c:?}, step {n}");
            }
        }
    }
}
