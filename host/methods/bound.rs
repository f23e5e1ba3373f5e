//! What the methods that bound the area have in common.

use serde::Serialize;

/// How far a bound can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundKind {
    /// Proven, with all rounding accounted for.
    Guaranteed,
    /// A theorem in exact arithmetic, evaluated in floating point.
    SubjectToRounding,
    /// No theorem covers it.
    Heuristic,
    /// Wrong only by the luck of random points, and with at most a stated probability.
    Probable,
}

/// Guaranteed and probable bounds are whole numbers of this many to the unit of area.
pub(crate) const BILLION: u128 = 1_000_000_000;

/// 7π/16, the area of the main cardioid and the period-2 disc, in billionths and rounded down.
pub(crate) const CARDIOID_AND_DISC: u128 = 7 * 3_141_592_653_589 / 16_000;

/// The double that prints as exactly this many billionths.
pub(crate) fn decimal(billionths: u128) -> f64 {
    billionths as f64 / BILLION as f64
}
