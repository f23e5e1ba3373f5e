//! Colours each component by its period.

use super::palette::{BOUNDARY, OUTSIDE, colour};
use super::{Picture, Rgb};
use gpu_kernels::distance::{SAME_POINT, Trace, exterior};
use gpu_kernels::pixels::rules::{Rules, window};
use gpu_kernels::shapes::in_disc;
use gpu_kernels::{Complex, Formula, Precision, cycle};
use std::collections::BTreeMap;

#[inline(always)]
pub(super) fn paint<F: Formula>(
    map: F,
    picture: &Picture,
    c: Complex<f64>,
    pixels_by_period: &mut BTreeMap<u32, u64>,
) -> Rgb {
    let mut inside = |period| {
        *pixels_by_period.entry(period).or_default() += 1;
        colour(period)
    };
    if map.in_shape(c) {
        return inside(if F::LEAST_PERIOD > 2 && in_disc(c) { 2 } else { 1 });
    }
    let (rules, mut trace) = (Rules::plain(picture.limit()), Trace::start());
    for n in 1..=rules.limit {
        trace = match map.holomorphic() {
            Some(map) => trace.step_of(map, c),
            None => Trace { z: map.step(trace.z, c), ..trace },
        };
        if trace.is_far() {
            // The filaments have no width, and show only as the pixels that they pass through.
            let distance =
                map.holomorphic().map_or(f64::INFINITY, |map| exterior(map, c, trace, n).0);
            return if distance > picture.pixel().re / 16.0 { OUTSIDE } else { BOUNDARY };
        }
        if rules.is_checkpoint(n) {
            let cycle = cycle::test(map, c, trace.z, window(n), Precision::Double);
            if cycle.found
                && let Some(period) = least_period(map, c, cycle.point, cycle.period as u32)
            {
                return inside(period);
            }
        }
    }
    BOUNDARY
}

/// `None` if the point is trapped by its cycle, but not yet on it.
#[inline(always)]
fn least_period(
    map: impl Formula,
    c: Complex<f64>,
    point: Complex<f64>,
    multiple: u32,
) -> Option<u32> {
    let mut z = point;
    for period in 1..=multiple {
        z = map.step(z, c);
        if (z - point).norm() < SAME_POINT {
            return Some(period);
        }
    }
    None
}
