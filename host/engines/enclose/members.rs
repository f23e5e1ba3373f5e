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

/// True only if so many steps map some disc about `centre` into itself, for every c of the ball. The disc's
/// orbits are then bounded, and only a member has a disc of bounded orbits. It takes twice the period.
#[inline(always)]
pub(super) fn is_trapped<V: Lanes>(c: Ball<V>, centre: Complex<V>, period: V) -> V::Mask {
    let (one, origin) = (V::splat(1.0), Ball::exact(centre));
    let (image, multiplier) = over_period(c, origin, period);
    // The disc shrinks by the multiplier, and that must make up for how far its centre moves.
    let moved = image.minus(origin).most();
    let radius = (moved + moved) / (one - multiplier.norm().sqrt());
    let (image, _) = over_period(c, Ball { mid: centre, radius }, period);
    // A repelling cycle makes the radius negative, and then the ball means nothing.
    image.minus(origin).most().lt(radius) & V::splat(0.0).lt(radius) & one.le(period)
}

/// A ball about the image of z, and roughly the derivative there.
#[inline(always)]
fn over_period<V: Lanes>(c: Ball<V>, mut z: Ball<V>, period: V) -> (Ball<V>, Complex<V>) {
    let (mut slope, mut steps) = (Complex::splat(1.0, 0.0), V::splat(0.0));
    let (mut image, mut multiplier) = (z, slope);
    while V::any(steps.lt(period)) {
        (slope, z) = (z.mid.twice() * slope, z.step(c.mid).widened(c.radius));
        steps = steps + V::splat(1.0);
        image = Ball::select(steps.eq(period), z, image);
        multiplier = Complex::select(steps.eq(period), slope, multiplier);
    }
    (image, multiplier)
}
