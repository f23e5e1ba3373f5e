//! A cycle test that needs no smooth map: a disc around the orbit's point that one period maps into itself.
//!
//! Under z^d + c every attracting cycle attracts 0, so to find the cycle is enough. A map with folds may
//! have cycles that do not, and then only the orbit's own point says where it goes.
//!
//! The test takes two passes over the period, in the state of [`Newton`]'s method. The first measures how
//! much a period shrinks a tiny disc, which says what radius to try. The second follows that disc.

use crate::newton::{Newton, Updated};
use crate::{Complex, Lanes};

/// Far above the rounding of an orbit.
const LEAST_RADIUS: f64 = 1e-10;

/// What a pass carries along. The real part is the factor by which the disc has grown, and the imaginary
/// part is its first radius, which the state keeps as its `step`.
#[inline(always)]
pub fn start<V: Lanes>(state: &Newton<V>) -> Complex<V> {
    let zero = V::splat(0.0);
    Complex::new(V::splat(1.0), V::select(state.updates.eq(zero), zero, state.step))
}

/// z² takes a disc of radius r around z into one of radius (2 |z| + r) r.
#[inline(always)]
pub fn grow_by_square<V: Lanes>(z: Complex<V>, disc: Complex<V>) -> Complex<V> {
    let (Complex { re: growth, im: radius }, size) = (disc, z.norm().sqrt());
    Complex::new(growth * growth.mul_add(radius, size + size), radius)
}

/// The end of a pass, which has taken the point to `image`.
#[inline(always)]
pub fn update<V: Lanes>(state: &mut Newton<V>, image: Complex<V>, disc: Complex<V>) -> Updated<V> {
    let (zero, one) = (V::splat(0.0), V::splat(1.0));
    let (gap, room) = ((image - state.point).norm().sqrt(), one - disc.re);
    let is_first = state.updates.eq(zero);
    state.step = (gap + gap) / room + V::splat(LEAST_RADIUS);
    state.updates = state.updates + one;
    Updated { found: !is_first & gap.lt(room * disc.im), going: is_first & zero.lt(room) }
}
