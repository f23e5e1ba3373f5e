//! A cycle test that needs no smooth map: a disc around the orbit's point that one period maps into itself.
//!
//! Under z^d + c every attracting cycle attracts 0, so to find the cycle is enough. A map with folds may
//! have cycles that do not, and then only the orbit's own point says where it goes.
//!
//! The test takes two passes over the period, in the state of Newton's method. The first measures how
//! much a period shrinks a tiny disc, which says what radius to try. The second follows that disc.

use crate::{Complex, Lanes};

/// Far above the rounding of an orbit.
const LEAST_RADIUS: f64 = 1e-10;

/// What a pass carries along. The real part is the factor by which the disc has grown, and the imaginary
/// part is its first radius.
#[inline(always)]
pub fn start<V: Lanes>(is_first: V::Mask, radius: V) -> Complex<V> {
    Complex::new(V::splat(1.0), V::select(is_first, V::splat(0.0), radius))
}

/// z² takes a disc of radius r around z into one of radius (2 |z| + r) r.
#[inline(always)]
pub fn grow_by_square<V: Lanes>(z: Complex<V>, disc: Complex<V>) -> Complex<V> {
    let (Complex { re: growth, im: radius }, size) = (disc, z.norm().sqrt());
    Complex::new(growth * growth.mul_add(radius, size + size), radius)
}

/// The end of a pass, which has `moved` the point. Gives the radius to try next, the lanes that are trapped,
/// and those that are worth the second pass.
#[inline(always)]
pub fn judge<V: Lanes>(
    is_first: V::Mask,
    moved: Complex<V>,
    disc: Complex<V>,
) -> (V, V::Mask, V::Mask) {
    let (gap, room) = (moved.norm().sqrt(), V::splat(1.0) - disc.re);
    let radius = (gap + gap) / room + V::splat(LEAST_RADIUS);
    (radius, !is_first & gap.lt(room * disc.im), is_first & V::splat(0.0).lt(room))
}
