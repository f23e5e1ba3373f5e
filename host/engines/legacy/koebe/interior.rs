//! Proves a disc about c to be inside the set, from a guess at an attracting cycle.

use gpu_kernels::{Complex, Lanes};

use crate::numerics::ball::Ball;
use crate::numerics::rounding::down;

/// F(z), and its derivatives by z and c, where F is z² + c applied some number of times.
#[derive(Clone, Copy)]
pub(super) struct Jet<V> {
    pub(super) f: Ball<V>,
    pub(super) f_z: Ball<V>,
    pub(super) f_c: Ball<V>,
    pub(super) f_zz: Ball<V>,
    pub(super) f_zc: Ball<V>,
}

impl<V: Lanes> Jet<V> {
    #[inline(always)]
    pub(super) fn identity(z: Ball<V>) -> Self {
        let zero = Ball::real(0.0);
        Self { f: z, f_z: Ball::real(1.0), f_c: zero, f_zz: zero, f_zc: zero }
    }

    /// One more step in the `going` lanes.
    #[inline(always)]
    pub(super) fn step(self, c: Complex<V>, going: V::Mask) -> Self {
        let Self { f, f_z, f_c, f_zz, f_zc } = self;
        Self {
            f: Ball::select(going, f.step(c), f),
            f_z: Ball::select(going, f.times(f_z).twice(), f_z),
            f_c: Ball::select(going, f.mul_add(f_c, Ball::real(0.5)).twice(), f_c),
            f_zz: Ball::select(going, f.mul_add(f_zz, f_z.times(f_z)).twice(), f_zz),
            f_zc: Ball::select(going, f.mul_add(f_zc, f_z.times(f_c)).twice(), f_zc),
        }
    }
}

/// A radius about c that lies in one hyperbolic component of exactly this period, or zero.
///
/// Nothing is assumed of `guess` and `period`, a whole number, but that |c| ≤ 4. Periods 1 and 2
/// give zero, because their area is known in closed form.
#[inline(always)]
pub(super) fn clearance<V: Lanes>(c: Complex<V>, guess: Complex<V>, period: V) -> V {
    let (zero, one) = (V::splat(0.0), V::splat(1.0));
    let (residual, radius) = newton_disc(c, guess, period);
    let disc = Ball { mid: guess, radius };

    let mut jet = Jet::identity(disc);
    let mut returned_early = V::nowhere();
    let mut k = zero;
    while V::any(k.lt(period)) {
        jet = jet.step(c, k.lt(period));
        k = k + one;
        returned_early = returned_early | (k.lt(period) & !jet.f.minus(disc).excludes_zero());
    }

    // By Rouché's theorem the disc holds a fixed point of F. Its multiplier λ is in `f_z`.
    let complement = Ball::real(1.0).minus(jet.f_z);
    let has_fixed_point = residual.lt(down(complement.least() * radius));
    let multiplier = jet.f_z.most();

    // Koebe: (1 − |λ|²) / (4 |dλ/dc|), where (1 − λ) dλ/dc = (1 − λ) F_zc + F_zz F_c.
    let slope = complement.mul_add(jet.f_zc, jet.f_zz.times(jet.f_c)).most();
    let room = multiplier.neg_mul_add(multiplier, one);
    let distance = down(room * complement.least() / (V::splat(4.0) * slope));

    let proven = V::splat(2.0).lt(period) & has_fixed_point & !returned_early & zero.lt(room);
    V::select(proven & slope.lt(V::splat(1e100)), distance, zero)
}

/// A proven bound on |F(guess) − guess|, and a radius likely to hold the fixed point.
#[inline(always)]
fn newton_disc<V: Lanes>(c: Complex<V>, guess: Complex<V>, period: V) -> (V, V) {
    let one = Complex::splat(1.0, 0.0);
    let (mut image, mut multiplier) = (Ball::exact(guess), one);
    let mut k = V::splat(0.0);
    while V::any(k.lt(period)) {
        let going = k.lt(period);
        multiplier = Complex::select(going, image.mid.twice() * multiplier, multiplier);
        image = Ball::select(going, image.step(c), image);
        k = k + V::splat(1.0);
    }
    let residual = image.minus(Ball::exact(guess)).most();
    let newton_step = residual / (one - multiplier).norm().sqrt();
    (residual, newton_step + newton_step)
}
