//! The result, and the copy of it that a run keeps of its pilot.

use crate::Map;
use crate::methods::regions::Measurand;
use crate::methods::rounds::Interval;
use crate::methods::tail::{Account, Noisy, Seen};
use crate::schedule::maps;
use serde::{Deserialize, Serialize};

/// The result of [`run`](super::run).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Refinement {
    /// The map whose set was measured.
    #[serde(flatten, serialize_with = "maps::named")]
    pub map: Map,
    /// Repeats the run. `None` if a drawn seed was never used, or runs were pooled.
    pub seed: Option<u64>,
    /// The seeds of the runs, if several were pooled.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pooled_seeds: Vec<u64>,
    /// The goal, if it was an error.
    pub requested_error: Option<f64>,
    /// The boxes within which the area was measured. None stand for the whole set.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<[f64; 4]>,
    /// One row, or none if the pilot was stopped.
    pub rows: Vec<Row>,
    /// The interval by which the run decides whether it needs more work.
    #[serde(skip)]
    pub(crate) steering: Option<Interval>,
}

/// The area and its error budget. A run stores its pilot's under these names.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The area, with the tail subtracted.
    pub area: f64,
    /// The half-width of its 95 % interval: the sum of the next three.
    pub ci95: f64,
    /// From the strata's variances.
    pub sampling_error: f64,
    /// The uncertainty of `tail`.
    pub tail_error: f64,
    /// For undecided pixels that the tail does not explain. In a region it equals `tail`.
    pub undecided_error: f64,
    /// The area that escapes beyond the limit, extrapolated from the last doublings. In a region it is half
    /// of what may escape.
    pub tail: f64,
    /// The area that was still open at the limit.
    pub undecided_area: f64,
    /// Of the variance estimate.
    pub degrees_of_freedom: f64,
    /// Sample points, skipped ones too.
    pub points: u64,
    /// The iteration limit.
    pub max_iter: u64,
    /// The count at which thinning starts.
    pub thin_from: u64,
    /// Evaluations of the map, the pilot's too.
    pub iterations: u64,
    /// Running time, summed over shards, with the pilot's.
    pub seconds: f64,
    /// The run is not finished, and these figures are its pilot's.
    pub from_pilot: bool,
    /// The area that is confirmed to be in the set: `area` + `tail` − `undecided_area`.
    #[serde(default)]
    pub confirmed_area: f64,
}

/// The pilot's figures, as a run stores them. They stand in for the result until a round is finished.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PilotResult(pub Row);

impl PilotResult {
    /// The row, with a region's account made anew: an earlier release may have stored another.
    pub(super) fn within(&self, measurand: Measurand) -> Row {
        let row = self.0.clone();
        if measurand.is_whole() {
            return row;
        }
        let undecided = Noisy { area: row.undecided_area, noise: row.tail_error / 2.0 };
        let seen = Seen { limit: row.max_iter, undecided, late: Noisy::default(), level: 0 };
        let account = Account::new(measurand, &[(1.0, seen)]);
        let Account { tail, tail_error, undecided_error } = account;
        let (area, ci95) = (row.area + row.tail - tail, account.ci95(row.sampling_error));
        Row { area: area.max(0.0), ci95, tail, tail_error, undecided_error, ..row }
    }
}
