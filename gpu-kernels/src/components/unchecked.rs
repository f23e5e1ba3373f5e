//! What doubles cannot check: the rough areas of components that are too small to outline, and the
//! forecasts of satellites that are too small to place. Both stay in the sum as they are.

use super::math::{max, min, sqrt};
use super::nucleus::Component;
use crate::power_of_two;

/// The least |a₁|² of a component whose outline doubles can follow.
pub const LEAST_OUTLINED: f64 = power_of_two(-80);
/// The least squared radius of a satellite that doubles can place.
pub(super) const LEAST_PLACED: f64 = power_of_two(-96);
/// Satellites of that size have periods up to about this.
pub(super) const LONGEST_PLACED: u32 = 1 << 26;
/// The shares by which those rough areas and forecasts, and the smallest outlines, may be off on
/// average. Each is at least twice what the host's test `what_doubles_cannot_check` measures.
pub const ROUGH_BIAS: f64 = 3e-4;
pub const FORECAST_BIAS: f64 = 0.02;
pub const OUTLINE_BIAS: f64 = 3e-5;

/// Whether a component with this |a₁|² may get an outline.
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
    let blurred = OUTLINE_BIAS * by_size * sqrt(LEAST_OUTLINED / LEAST_PLACED);
    let of_rough = rough * if can_outline(component.a1.norm()) { blurred } else { ROUGH_BIAS };
    of_rough + FORECAST_BIAS * satellites * min(2.75 * over_q_squared, 1.0)
}
