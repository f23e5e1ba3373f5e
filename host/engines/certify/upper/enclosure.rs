//! Balls about z_n and its first two derivatives by c. Section 4 of docs/certify.md proves them.
//!
//! Nearly all the time of the upper bound goes here. So the three radii share one square root, and
//! each is kept large enough to stand in for the rounding errors of the next.

use crate::numerics::ball::{Ball, taxicab};
use gpu_kernels::{Complex, Lanes, power_of_two};

/// Four times the unit roundoff.
const ROUNDING: f64 = power_of_two(-51);
/// Two, and enough more to undo the roundings of the radii.
const TWO_UP: f64 = 2.0 + power_of_two(-46);

/// Enclosures at one exact parameter c, with |c| ≤ 4.
#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure<V> {
    pub(super) z: Ball<V>,
    /// z′ = dz/dc
    pub(super) slope: Ball<V>,
    /// z″ / 2
    pub(super) bend: Ball<V>,
}

impl<V: Lanes> Enclosure<V> {
    /// The enclosure at n = 0.
    #[inline(always)]
    pub(super) fn start() -> Self {
        let zero = Ball { mid: Complex::splat(0.0, 0.0), radius: V::splat(ROUNDING) };
        Self { z: zero, slope: zero, bend: zero }
    }

    #[inline(always)]
    pub(super) fn step(self, c: Complex<V>) -> Self {
        let Self { z, slope, bend } = self;
        let (norm, twice) = (z.mid.norm(), z.mid.twice());
        let stretch = (norm.sqrt() + z.radius) * V::splat(TWO_UP);
        let rounding = norm.mul_add(V::splat(ROUNDING), V::splat(4.0 * ROUNDING));
        // Of each factor 4, a half covers the ball of an operand and the rest covers rounding.
        let (blur, slope_size) = (z.radius * V::splat(4.0), taxicab(slope.mid));
        let square_blur = (slope_size + slope.radius) * (slope.radius * V::splat(4.0));
        let square = slope.mid.step(Complex::splat(-0.0, -0.0));
        Self {
            z: Ball { mid: z.mid.step(c), radius: stretch.mul_add(z.radius, rounding) },
            slope: Ball {
                mid: twice.mul_add(slope.mid, Complex::splat(1.0, -0.0)),
                radius: stretch.mul_add(slope.radius, blur.mul_add(slope_size, V::splat(ROUNDING))),
            },
            bend: Ball {
                mid: twice.mul_add(bend.mid, square),
                radius: stretch.mul_add(bend.radius, blur.mul_add(taxicab(bend.mid), square_blur)),
            },
        }
    }

    #[inline(always)]
    pub(super) fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
        Self {
            z: Ball::select(mask, yes.z, no.z),
            slope: Ball::select(mask, yes.slope, no.slope),
            bend: Ball::select(mask, yes.bend, no.bend),
        }
    }
}
