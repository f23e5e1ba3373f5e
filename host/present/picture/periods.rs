//! Colours each component by its period.

use super::{Picture, Rgb};
use gpu_kernels::distance::{Trace, exterior, interior};
use gpu_kernels::pixels::rules::{Rules, window};
use gpu_kernels::shapes::{in_cardioid, in_disc};
use gpu_kernels::{Complex, Precision, cycle};

const OUTSIDE: Rgb = [255, 255, 255];
/// Filaments, and points whose period was not found.
const BOUNDARY: Rgb = [60, 60, 60];

#[inline(always)]
pub(super) fn paint(picture: &Picture, c: Complex<f64>) -> Rgb {
    if in_cardioid(c) {
        return colour(1.0);
    } else if in_disc(c) {
        return colour(2.0);
    }
    let (rules, mut trace) = (Rules::plain(picture.limit()), Trace::start());
    for n in 1..=rules.limit {
        trace = trace.step(c);
        if trace.is_far() {
            // The filaments have no width, and show only as the pixels that they pass through.
            let is_clear = exterior(c, trace, n).0 > picture.pixel().re / 16.0;
            return if is_clear { OUTSIDE } else { BOUNDARY };
        }
        if rules.is_checkpoint(n) {
            let cycle = cycle::test(c, trace.z, window(n), Precision::Double);
            if cycle.found {
                return colour(interior(c, cycle.point, cycle.period).period);
            }
        }
    }
    BOUNDARY
}

/// The hue turns by the golden angle from one period to the next, so no two nearby periods look alike.
fn colour(period: f64) -> Rgb {
    const GOLDEN_ANGLE: f64 = 0.381_966_011_250_105;
    let hue = 0.2 + GOLDEN_ANGLE * period;
    let part = |third: f64| 150.0 + 95.0 * (std::f64::consts::TAU * (hue - third / 3.0)).cos();
    [0.0, 1.0, 2.0].map(|third| part(third).round() as u8)
}
