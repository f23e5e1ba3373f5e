//! Guesses attracting cycles. Plain floating point: a bad guess costs area, never truth.
//!
//! Waiting for the orbit to settle fails where the tiles are, at the rim of a component. Instead,
//! near 0 the k-th iterate is about z_k + P z², with P = Π 2 z_j over 0 < j < k. That is the
//! quadratic map with parameter P z_k, so a period k is likely when P z_k is about in the cardioid.

use std::ops::RangeInclusive;

use gpu_kernels::Complex;

use crate::hardware::simd::{Vector, WIDTH, lanes_in, to_array};

/// The model is off by about a tenth at the rim of a bulb.
const LARGEST_MULTIPLIER: f64 = 1.15;
/// |P z_k|² for any multiplier up to that.
const LARGEST_PARAMETER: f64 = 0.83;

/// A period to try at one tile's centre, and about where its cycle passes the origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guess {
    /// The tile's place in its batch.
    pub(super) place: u32,
    pub(super) period: u32,
    pub(super) point: Complex<f64>,
}

/// Adds the guesses with periods in a range, for the lanes named in `lanes`.
#[inline(always)]
pub(super) fn suggest<V: Vector>(
    c: Complex<V>,
    places: [f64; WIDTH],
    lanes: u32,
    periods: RangeInclusive<u32>,
    guesses: &mut Vec<Guess>,
) {
    let (mut z, mut product) = (c, Complex::<V>::splat(1.0, 0.0));
    let mut nearest = z.norm();
    for period in 2..*periods.end() + 1 {
        product = z.twice() * product;
        z = z.step(c);
        let nearer = z.norm().lt(nearest);
        nearest = V::select(nearer, z.norm(), nearest);
        let small = (z.norm() * product.norm()).lt(V::splat(LARGEST_PARAMETER));
        let likely = V::bits(nearer & small) & lanes;
        if likely == 0 || period < *periods.start() {
            continue;
        }
        let multiplier = model_multiplier(z * product);
        let point = multiplier / product.twice();
        let attracts = (multiplier.norm()).lt(V::splat(LARGEST_MULTIPLIER * LARGEST_MULTIPLIER));
        let (re, im) = (to_array(point.re), to_array(point.im));
        for lane in lanes_in(likely & V::bits(attracts)) {
            guesses.push(Guess {
                place: places[lane] as u32,
                period,
                point: Complex::new(re[lane], im[lane]),
            });
        }
    }
}

/// 1 − √(1 − 4c): the smaller multiplier of the fixed points of z² + c.
#[inline(always)]
fn model_multiplier<V: Vector>(c: Complex<V>) -> Complex<V> {
    let (one, half) = (Complex::<V>::splat(1.0, 0.0), V::splat(0.5));
    let square = one - c.twice().twice();
    let size = square.norm().sqrt();
    let re = (half * (size + square.re)).abs().sqrt();
    let im = (half * (size - square.re)).abs().sqrt();
    one - Complex::new(re, V::select(square.im.lt(V::splat(0.0)), -im, im))
}
