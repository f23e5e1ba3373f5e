//! What the escape counts say about the iteration limit.

use crate::engines::pixels::census::FIRST_LEVEL;
use gpu_kernels::{Facts, Map};

/// Escapes enough to know a tail within about a tenth.
const ENOUGH_ESCAPES: u128 = 100;

/// What a lower iteration limit would have given.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct AtLimit {
    /// The limit.
    pub max_iter: u64,
    /// The mean area that had not escaped by then.
    pub area: f64,
    /// The half-width of its 95 % interval.
    pub ci95: Option<f64>,
}

/// The area that escapes beyond the limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tail {
    pub area: f64,
    /// By how much that may be off, because the map's law is not exact.
    pub drift: f64,
}

/// Extrapolates from the area that escaped after step 2^level and by the limit.
pub(super) fn tail(map: Map, area_between: f64, level: usize, limit: u64) -> Tail {
    let law = Facts::of(map).tail;
    let beyond = |order| area_between / ((limit as f64 / (1u64 << level) as f64).powf(order) - 1.0);
    let area = beyond(law.order);
    Tail { area, drift: (law.drift * area).max(beyond(law.least_order) - area) }
}

/// The level from which to measure the tail: the last doubling, or as many more as it takes to
/// see enough escapes. `None` when the limit is too low to tell.
pub(super) fn tail_level(limit: u64, escapes_after: impl Fn(usize) -> u128) -> Option<usize> {
    let last = (limit.ilog2() as usize).checked_sub(1).filter(|&last| last >= FIRST_LEVEL)?;
    let mut levels = (FIRST_LEVEL..=last).rev();
    Some(levels.find(|&level| escapes_after(level) >= ENOUGH_ESCAPES).unwrap_or(FIRST_LEVEL))
}
