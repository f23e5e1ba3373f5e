//! What is never checked, and stays in the sum as it is: the rough areas of components that get no outline,
//! and the forecasts of satellites that are not looked for. The host's tests in `deep` measure each share here.

use super::math::{max, min, sqrt};
use super::nucleus::Component;
use crate::power_of_two;

/// The least |a₁|² of a component whose outline doubles can follow.
pub const LEAST_OUTLINED: f64 = power_of_two(-80);
/// The least squared radius of a satellite that doubles can place.
pub(super) const LEAST_PLACED: f64 = power_of_two(-96);
/// No satellite of a longer period is looked for, since a unit would wait for it.
pub const LONGEST_PLACED: u32 = 1 << 26;
/// Pairs of doubles place the satellites of longer periods, and outline no component that has one.
pub const LONGEST_IN_DOUBLES: u32 = 1 << 23;
/// They place none with a larger denominator, whose root of unity a double gives too coarsely.
pub const LARGEST_IN_PAIRS: u32 = 1 << 21;
/// The shares by which those rough areas and forecasts, and the smallest outlines in doubles, may be off on average.
pub const ROUGH_BIAS: f64 = 3e-4;
pub const FORECAST_BIAS: f64 = 0.03;
pub const OUTLINE_BIAS: f64 = 1e-5;
/// The last two, as the second rules have them.
const BIASES_WITHOUT_PAIRS: (f64, f64) = (0.02, 3e-5);

/// Whether a component with this |a₁|² may get an outline in doubles.
#[inline(always)]
pub(super) fn can_outline(size: f64) -> bool {
    size >= LEAST_OUTLINED
}

/// The error to allow for a component with this rough area, and this forecast for all its satellites.
///
/// It comes from the component and not from those of its satellites that happen to be drawn, which
/// are few and have huge weights. The a/q satellite has the period qp and a radius near |a₁| / q², so
/// all beyond some Q are out of reach. They have 2.75 / Q² of the forecast, since the sum of
/// φ(q) / q⁴ is 0.304 / Q² beyond Q and 0.111 in all.
#[inline(always)]
pub(super) fn error(component: &Component, rough: f64, satellites: f64) -> f64 {
    let by_period = f64::from(component.period) / f64::from(LONGEST_PLACED);
    let by_size = sqrt(LEAST_PLACED / component.a1.norm());
    let over_q_squared = max(by_period * by_period, by_size);
    // Rounding blurs an outline by a share that is inversely as its radius.
    let blurred = BIASES_WITHOUT_PAIRS.1 * by_size * sqrt(LEAST_OUTLINED / LEAST_PLACED);
    let of_rough = rough * if can_outline(component.a1.norm()) { blurred } else { ROUGH_BIAS };
    of_rough + BIASES_WITHOUT_PAIRS.0 * satellites * min(2.75 * over_q_squared, 1.0)
}

/// The same where pairs of doubles take over, so that only the longest periods are out of reach.
#[inline(always)]
pub(super) fn error_with_pairs(component: &Component, rough: f64, satellites: f64) -> f64 {
    let (size, period) = (component.a1.norm(), component.period);
    let over_q =
        max(f64::from(period) / f64::from(LONGEST_PLACED), 1.0 / f64::from(LARGEST_IN_PAIRS));
    let share = match can_outline(size) {
        true => OUTLINE_BIAS * sqrt(LEAST_OUTLINED / size),
        false if period > LONGEST_IN_DOUBLES => ROUGH_BIAS,
        false => 0.0,
    };
    share * rough + FORECAST_BIAS * satellites * min(2.75 * over_q * over_q, 1.0)
}
