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

/// Given the area that escaped after step 2^level and by the limit, this is the area that escapes
/// beyond the limit, by the map's law.
pub(super) fn tail(map: Map, area_between: f64, level: usize, limit: u64) -> f64 {
    area_between / ((limit as f64 / (1u64 << level) as f64).powf(Facts::of(map).tail.order) - 1.0)
}

/// By how much such a tail may be off, because the law is not exact.
pub(super) fn drift(map: Map, tail: f64) -> f64 {
    Facts::of(map).tail.drift * tail
}

/// The level from which to measure the tail: the last doubling, or as many more as it takes to
/// see enough escapes. `None` when the limit is too low to tell.
pub(super) fn tail_level(limit: u64, escapes_after: impl Fn(usize) -> u128) -> Option<usize> {
    let last = (limit.ilog2() as usize).checked_sub(1).filter(|&last| last >= FIRST_LEVEL)?;
    let mut levels = (FIRST_LEVEL..=last).rev();
    Some(levels.find(|&level| escapes_after(level) >= ENOUGH_ESCAPES).unwrap_or(FIRST_LEVEL))
}
