//! The elementary functions that the component sum needs. A GPU has no libm, and every back end
//! must agree to the bit, so they are written out.

use crate::{Complex, Lanes};

/// A complex number in doubles.
pub type Point = Complex<f64>;

pub const ZERO: Point = Complex { re: 0.0, im: 0.0 };
pub const ONE: Point = Complex { re: 1.0, im: 0.0 };

impl<V: Lanes> Complex<V> {
    /// z a + b for a real b.
    #[inline(always)]
    pub fn mul_add_real(self, a: Self, b: V) -> Self {
        Self::new(
            self.re.mul_add(a.re, self.im.neg_mul_add(a.im, b)),
            self.re.mul_add(a.im, self.im * a.re),
        )
    }

    /// z x for a real x.
    #[inline(always)]
    pub fn scale(self, x: V) -> Self {
        Self::new(self.re * x, self.im * x)
    }

    /// 1 / z
    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self::new(self.re, -self.im).scale(V::splat(1.0) / self.norm())
    }

    /// Re(z̄ w)
    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        self.re.mul_add(other.re, self.im * other.im)
    }
}

#[inline(always)]
pub fn sqrt(x: f64) -> f64 {
    Lanes::sqrt(x)
}

/// The lesser of two numbers, or `b` if either is NaN.
#[inline(always)]
pub fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The greater of two numbers, or `b` if either is NaN.
#[inline(always)]
pub fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// e^(2πi x), good to a few units in the last place, and exact at the quarter turns.
#[inline(always)]
pub fn turn(x: f64) -> Point {
    let quarters = Lanes::floor(4.0 * x + 0.5);
    let angle = (x - 0.25 * quarters) * core::f64::consts::TAU;
    let square = angle * angle;
    // Horner's rule on the Taylor series, whose next terms are under 1e-17 within ±π/4.
    let (mut cos, mut sinc) = (1.0, 1.0);
    let mut n = 16.0;
    while n > 0.0 {
        cos = Lanes::neg_mul_add(square * (1.0 / (n * (n - 1.0))), cos, 1.0);
        sinc = Lanes::neg_mul_add(square * (1.0 / (n * (n + 1.0))), sinc, 1.0);
        n -= 2.0;
    }
    let sin = angle * sinc;
    match quarters as i64 & 3 {
        0 => Complex::new(cos, sin),
        1 => Complex::new(-sin, cos),
        2 => Complex::new(-cos, -sin),
        _ => Complex::new(sin, -cos),
    }
}

#[inline(always)]
pub fn gcd(mut a: u32, mut b: u32) -> u32 {
    while let Some(rest) = a.checked_rem(b) {
        (a, b) = (b, rest);
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_agree_with_the_library() {
        for k in -500..=1000 {
            let x = f64::from(k) / 997.0;
            let (sin, cos) = (x * core::f64::consts::TAU).sin_cos();
            assert!((turn(x) - Complex::new(cos, sin)).norm().sqrt() < 1.5e-15, "{x}");
        }
        assert_eq!(turn(0.5), Complex::new(-1.0, 0.0));
    }
}
