//! Complex balls in vector lanes. docs/certify.md proves each radius.

use super::rounding::{FLOOR, ROUNDING, down, up};
use gpu_kernels::{Complex, Lanes, power_of_two};

/// Larger moduli may have overflowed, and bound nothing from below.
const HUGE: f64 = power_of_two(400);

/// √(|z|² + FLOOR), within two roundings.
#[inline(always)]
pub(super) fn modulus<V: Lanes>(z: Complex<V>) -> V {
    z.re.mul_add(z.re, z.im.mul_add(z.im, V::splat(FLOOR))).sqrt()
}

/// |Re z| + |Im z|: a bound on |z| where a factor of √2 does not pile up from step to step.
#[inline(always)]
pub(crate) fn taxicab<V: Lanes>(z: Complex<V>) -> V {
    z.re.abs() + z.im.abs()
}

/// The radius of z² + c, for z within `radius` of a midpoint of at most this `size`. The new midpoint is
/// off by at most `rounding`.
#[inline(always)]
pub(super) fn radius_of_square<V: Lanes>(size: V, radius: V, rounding: V) -> V {
    up((size + size + radius).mul_add(radius, rounding))
}

/// The closed disc of this radius about `mid`. After an overflow it proves nothing.
/// The midpoint is made of doubles, or of [words](super::words) where they are too short.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball<V, Midpoint = Complex<V>> {
    pub(crate) mid: Midpoint,
    pub(crate) radius: V,
}

impl<V: Lanes> Ball<V> {
    #[inline(always)]
    pub(crate) fn exact(mid: Complex<V>) -> Self {
        let radius = V::splat(0.0);
        Self { mid, radius }
    }

    #[inline(always)]
    pub(crate) fn real(value: f64) -> Self {
        Self::exact(Complex::splat(value, 0.0))
    }

    /// Holds z² + c for every z in the ball, given |c| ≤ 4.
    #[inline(always)]
    pub(crate) fn step(self, c: Complex<V>) -> Self {
        let size = modulus(self.mid);
        let rounding = (size * size).mul_add(V::splat(ROUNDING), V::splat(4.0 * ROUNDING));
        Self { mid: self.mid.step(c), radius: radius_of_square(size, self.radius, rounding) }
    }

    /// Holds a b + c for every a in this ball, b in `factor` and c in `term`.
    #[inline(always)]
    pub(crate) fn mul_add(self, factor: Self, term: Self) -> Self {
        let (size, factor_size) = (modulus(self.mid), taxicab(factor.mid));
        let magnitude = size.mul_add(factor_size, taxicab(term.mid));
        let added = magnitude.mul_add(V::splat(ROUNDING), term.radius + V::splat(FLOOR));
        let spread = self.radius.mul_add(factor_size + factor.radius, added);
        Self {
            mid: self.mid.mul_add(factor.mid, term.mid),
            radius: up(size.mul_add(factor.radius, spread)),
        }
    }

    #[inline(always)]
    pub(crate) fn times(self, factor: Self) -> Self {
        self.mul_add(factor, Self::real(0.0))
    }

    #[inline(always)]
    pub(crate) fn minus(self, other: Self) -> Self {
        let mid = self.mid - other.mid;
        let radii = self.radius + other.radius + V::splat(FLOOR);
        let radius = up(taxicab(mid).mul_add(V::splat(ROUNDING), radii));
        Self { mid, radius }
    }

    #[inline(always)]
    pub(crate) fn twice(self) -> Self {
        Self { mid: self.mid.twice(), radius: self.radius + self.radius }
    }

    #[inline(always)]
    pub(crate) fn widened(self, by: V) -> Self {
        Self { radius: up(self.radius + by), ..self }
    }

    /// Holds 1 / z for every z in the ball. The radius is infinite if the ball may hold 0.
    #[inline(always)]
    pub(crate) fn inverse(self) -> Self {
        let (scale, least) = (V::splat(1.0) / self.mid.norm(), self.least());
        let moved = modulus(self.mid).mul_add(V::splat(ROUNDING), self.radius);
        Self {
            mid: Complex::new(self.mid.re * scale, -self.mid.im * scale),
            radius: up(moved / (least * least)),
        }
    }

    /// At least |z| for every z in the ball.
    #[inline(always)]
    pub(crate) fn most(self) -> V {
        up(modulus(self.mid) + self.radius)
    }

    /// At most |mid| − radius, or else zero.
    #[inline(always)]
    pub(crate) fn least(self) -> V {
        let (size, zero) = (modulus(self.mid), V::splat(0.0));
        let gap = down(size) - up(self.radius + V::splat(power_of_two(-100)));
        V::select(zero.lt(gap) & size.lt(V::splat(HUGE)), down(gap), zero)
    }

    /// True only if 0 is not in the ball.
    #[inline(always)]
    pub(crate) fn excludes_zero(self) -> V::Mask {
        self.radius.lt(self.mid.re.abs()) | self.radius.lt(self.mid.im.abs())
    }

    #[inline(always)]
    pub(crate) fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
        Self {
            mid: Complex::select(mask, yes.mid, no.mid),
            radius: V::select(mask, yes.radius, no.radius),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::fixed::{Precise, point};
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Random;

    /// A ball, and a point on its very rim: in the midpoint's own direction if that is real.
    fn ball_and_member(random: &mut Random) -> (Ball<f64>, Precise) {
        let size = power_of_two(random.random_range(-40..12));
        let mut mid = point(random, size);
        if random.random() {
            mid = Complex::new(mid.re.abs(), 0.0);
        }
        let unit = match random.random_range(0..3) {
            0 => 0.0,
            _ => power_of_two(random.random_range(-70..0)) * f64::from(random.random_range(1..999)),
        };
        let (re, im) = [(5.0, 0.0), (5.0, 0.0), (3.0, 4.0), (-4.0, 3.0), (-5.0, 0.0)]
            [random.random_range(0..5)];
        let member = Precise::new(mid).plus(&Precise::new(Complex::new(re * unit, im * unit)));
        let radius = 5.0 * unit;
        (Ball { mid, radius }, member)
    }

    #[test]
    fn each_ball_operation_holds_the_exact_result() {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..30_000 {
            let [(a, x), (b, y), (d, w)] = [(); 3].map(|()| ball_and_member(&mut random));
            let c = point(&mut random, 2.8);
            assert!(x.times(&x).plus(&Precise::new(c)).is_in(a.step(c)));
            assert!(x.times(&y).plus(&w).is_in(a.mul_add(b, d)));
            assert!(x.minus(&y).is_in(a.minus(b)));
            assert!(x.twice().is_in(a.twice()));
            assert!(x.modulus_against(a.most()).is_le());
            assert!(x.modulus_against(a.least()).is_ge());
            assert!(!a.excludes_zero() || !Precise::real(0.0).is_in(a));
        }
    }

    #[test]
    fn overflow_and_nan_prove_nothing() {
        for bad in [f64::INFINITY, f64::NAN, 1e300] {
            let ball = Ball::<f64>::real(bad).step(Complex::new(0.0, 0.0));
            assert_eq!(ball.least(), 0.0);
            assert!(!ball.excludes_zero() && !ball.most().is_finite());
        }
    }
}
