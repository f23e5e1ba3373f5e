//! Proves that every parameter of a ball is in the set. docs/enclose.md proves each line.

use crate::numerics::ball::Ball;
use crate::numerics::rounding::{down, up};
use gpu_kernels::{Complex, Lanes};

/// True only if the ball lies in the main cardioid or in the disc of period 2.
#[inline(always)]
pub(super) fn is_in_shapes<V: Lanes>(c: Ball<V>) -> V::Mask {
    // With w = c − ¼, the cardioid is 2 |w|² + Re w < |w|.
    let w = c.minus(Ball::real(0.25));
    let (most, room) = (w.most(), w.least() - w.mid.re);
    let in_cardioid = up((most + most) * most + w.radius).lt(down(room));
    in_cardioid | c.minus(Ball::real(-1.0)).most().lt(V::splat(0.25))
}

/// How the cycle that Newton's method has found is made a proof. Each takes twice the period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MemberTest {
    /// A period maps a disc into itself. It needs 1 − |λ| above about the root of the ball's radius.
    Trap,
    /// Rouché's theorem puts an attracting point in a disc. It needs 1 − |λ| above about that radius itself.
    Rouche,
}

impl MemberTest {
    /// True only if every c of the ball is in the set. Nothing is assumed of `centre` and `period`.
    #[inline(always)]
    pub(super) fn proves<V: Lanes>(self, c: Ball<V>, centre: Complex<V>, period: V) -> V::Mask {
        let (one, origin) = (V::splat(1.0), Ball::exact(centre));
        let (image, multiplier) = over_period::<V, false>(c, origin, period);
        let moved = image.minus(origin).most();
        let disc = |room: V| Ball { mid: centre, radius: (moved + moved) / room };
        one.le(period)
            & match self {
                Self::Trap => {
                    let disc = disc(one - multiplier.mid.norm().sqrt());
                    let (image, _) = over_period::<V, false>(c, disc, period);
                    // A repelling cycle makes the radius negative, and then the ball means nothing.
                    image.minus(origin).most().lt(disc.radius) & V::splat(0.0).lt(disc.radius)
                }
                Self::Rouche => {
                    let disc = disc((Complex::splat(1.0, 0.0) - multiplier.mid).norm().sqrt());
                    let (_, slopes) = over_period::<V, true>(c, disc, period);
                    let gap = Ball::real(1.0).minus(slopes).least();
                    moved.lt(down(gap * disc.radius)) & slopes.most().lt(one)
                }
            }
    }
}

/// A ball about the image of z, and the derivative there, which has a radius only if it is `ENCLOSED`.
#[inline(always)]
fn over_period<V: Lanes, const ENCLOSED: bool>(
    c: Ball<V>,
    mut z: Ball<V>,
    period: V,
) -> (Ball<V>, Ball<V>) {
    let (mut slope, mut steps) = (Ball::real(1.0), V::splat(0.0));
    let (mut image, mut multiplier) = (z, slope);
    while V::any(steps.lt(period)) {
        // With the factors swapped, the radius would gain up to √2 in each step.
        slope =
            if ENCLOSED { z.twice().times(slope) } else { Ball::exact(z.mid.twice() * slope.mid) };
        (z, steps) = (z.step(c.mid).widened(c.radius), steps + V::splat(1.0));
        image = Ball::select(steps.eq(period), z, image);
        multiplier = Ball::select(steps.eq(period), slope, multiplier);
    }
    (image, multiplier)
}
