//! The account of what is open at the iteration limit, for `estimate`, `refine` and `sample`.
//!
//! With no law at all, the confirmed area is a lower estimate of a set's, and the area that is left an upper
//! one. Where between them the truth lies is known only for a whole set, by the law of its tail.

use super::regions::Measurand;
use crate::engines::pixels::census::FIRST_LEVEL;
use gpu_kernels::{Facts, Map};

/// Escapes enough to know a tail within about a tenth.
const ENOUGH_ESCAPES: u128 = 100;
/// Under a lower limit the tail of the tricorn is further from its law than the drift allows.
const LEAST_LIMIT: u64 = 64;
/// Below this limit the laws have been checked against the areas that far higher ones give.
const CHECKED_UP_TO: u64 = 1 << 16;
/// No tail has been found at more than 1.7 times its law. The rest is for an order that goes on falling.
const MOST_OVER_LAW: f64 = 2.5;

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

/// An area, and its standard error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Noisy {
    pub area: f64,
    pub noise: f64,
}

/// What a count has seen by its limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seen {
    pub limit: u64,
    pub undecided: Noisy,
    /// What escaped after step 2^`level`, a [`tail_level`].
    pub late: Noisy,
    pub level: usize,
}

/// The area that a whole set loses beyond the limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tail {
    pub area: f64,
    /// By how much that may be off because the law is not exact, and its standard error.
    pub drift: f64,
    pub noise: f64,
}

/// What to take off the area that is left, and the two errors that come on top of that of sampling.
#[derive(Clone, Copy, Debug)]
pub(super) struct Account {
    pub tail: f64,
    pub tail_error: f64,
    pub undecided_error: f64,
}

/// The level from which to measure the tail: the last doubling, or as many more as it takes to
/// see enough escapes. `None` when the limit is too low to tell.
pub(super) fn tail_level(limit: u64, escapes_after: impl Fn(usize) -> u128) -> Option<usize> {
    let mut levels = (FIRST_LEVEL..limit.ilog2() as usize).rev();
    (limit >= LEAST_LIMIT).then(|| {
        levels.find(|&level| escapes_after(level) >= ENOUGH_ESCAPES).unwrap_or(FIRST_LEVEL)
    })
}

/// The most that any part of the set can lose beyond the limit: what the whole loses. Only where orbits are
/// chaotic is that much less than what is open.
pub(super) fn most_lost(map: Map, limit: u64) -> f64 {
    let facts = Facts::of(map);
    match facts.is_chaotic() {
        true => MOST_OVER_LAW * facts.tail.area / (limit as f64).powf(facts.tail.order),
        false => f64::INFINITY,
    }
}

impl Seen {
    pub fn by_law(&self, map: Map) -> Tail {
        let (law, span) = (Facts::of(map).tail, self.limit as f64 / (1u64 << self.level) as f64);
        let beyond = |late: f64, order| late / (span.powf(order) - 1.0);
        let area = beyond(self.late.area, law.order);
        let drift = (law.drift * area).max(beyond(self.late.area, law.least_order) - area);
        Tail { area, drift, noise: beyond(self.late.noise, law.order) }
    }
}

impl Account {
    /// For the mean of some counts, each with its weight.
    pub fn new(measurand: Measurand, counts: &[(f64, Seen)]) -> Self {
        let mean = |term: &dyn Fn(&Seen) -> f64| counts.iter().map(|(w, it)| w * term(it)).sum();
        let (map, undecided): (_, f64) = (measurand.map, mean(&|it| it.undecided.area));
        if !measurand.is_whole() {
            // Every open point of a region may escape later, or none. So the interval spans both.
            let most = |it: &Seen, area: f64| area.min(most_lost(map, it.limit));
            let tail = mean(&|it| most(it, it.undecided.area)) / 2.0;
            let highest = mean(&|it| most(it, it.undecided.area + 2.0 * it.undecided.noise));
            return Self {
                tail,
                tail_error: (highest - 2.0 * tail).max(0.0),
                undecided_error: tail,
            };
        }
        let tail = mean(&|it| it.by_law(map).area);
        // Open points that the tail does not explain might escape too if it broke its law, which is allowed
        // for up to twice it. Chaotic orbits are no sign of a broken law.
        let is_chaotic = measurand.facts().is_chaotic();
        let may_break = !is_chaotic && counts.iter().any(|it| it.1.limit >= CHECKED_UP_TO);
        // The counts are independent, but only a chaotic set's tail is so noisy that adding in quadrature matters.
        let noises = counts.iter().map(|(weight, it)| weight * it.by_law(map).noise);
        let noise = if is_chaotic { noises.fold(0.0, f64::hypot) } else { noises.sum() };
        Self {
            tail,
            tail_error: mean(&|it| it.by_law(map).drift) + 2.0 * noise,
            undecided_error: if may_break { (undecided - tail).clamp(0.0, tail) } else { 0.0 },
        }
    }

    /// The half-width of the interval, given that of the area that is left.
    pub fn ci95(&self, sampling_error: f64) -> f64 {
        sampling_error + self.tail_error + self.undecided_error
    }
}
