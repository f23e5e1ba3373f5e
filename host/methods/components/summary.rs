//! From the rounds' tallies to the area and its error budget.

use super::laws::Laws;
use super::round::Round;
use super::tail::{beyond_the_deepest_level, straying};
use crate::methods::rounds::Pool;
use gpu_kernels::components::sums::{BAND_LEVELS, BANDS, PIVOT};
use serde::Serialize;

/// No point of the set is farther than this from the line about which moments are taken.
const FARTHEST: f64 = 2.0 + PIVOT;

/// The result of [`run`](super::run).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ComponentSum {
    /// Repeats the run. `None` if a drawn seed was never used, or runs were pooled.
    pub seed: Option<u64>,
    /// The seeds of the runs, if several were pooled.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pooled_seeds: Vec<u64>,
    /// The goal, if it was an error.
    pub requested_error: Option<f64>,
    /// One row, or none until a round is finished.
    pub rows: Vec<Row>,
    /// What the levels of the quad tree found, from the root down. Empty while there is no row.
    pub levels: Vec<Levels>,
}

/// The islands that some consecutive levels of the quad tree found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Levels {
    /// The first of the levels, whose cells are 4 / 2^`first` wide.
    pub first: u32,
    /// The last of them.
    pub last: u32,
    /// The weighted area of those islands and of the forecasts for their satellites.
    pub area: f64,
    /// How many were drawn.
    pub islands: u64,
}

/// The area and its error budget.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The area of all hyperbolic components: `main_molecule` + `islands`.
    pub area: f64,
    /// The half-width of its 95 % interval: the sum of the five fields that end in `_error`.
    pub ci95: f64,
    /// The real part of the centre of area. `None` if a run began under the first rules.
    pub centroid: Option<f64>,
    /// The half-width of its 95 % interval.
    pub centroid_ci95: Option<f64>,
    /// The main cardioid with its satellites, recursively.
    pub main_molecule: f64,
    /// Its 95 % half-width, with the errors that are not kept apart by part in full.
    pub main_molecule_ci95: f64,
    /// All other cardioids with their satellites. It includes `tail`.
    pub islands: f64,
    /// Its 95 % half-width, likewise.
    pub islands_ci95: f64,
    /// The islands below the deepest level of the search, extrapolated.
    pub tail: f64,
    /// From the variance of the roulette.
    pub sampling_error: f64,
    /// For the finite number of points on each outline, and of Newton steps toward each.
    pub truncation_error: f64,
    /// The uncertainty of `tail`: a tenth of it, and how far the last levels stray from their law. Earlier rules allow more of it.
    pub tail_error: f64,
    /// For the components that are never placed or outlined, and for the rounding of the smallest outlines.
    pub rounding_error: f64,
    /// The weighted area that failed runs of Newton's method may have got wrong.
    pub failure_error: f64,
    /// The number of those runs.
    pub failures: u64,
    /// Of the variance estimate.
    pub degrees_of_freedom: f64,
    /// Components that were measured. One stands for its mirror image too.
    pub components: u64,
    /// Cells of the quad tree that were visited.
    pub cells: u64,
    /// Evaluations of z² + c.
    pub iterations: u64,
    /// Running time, summed over shards.
    pub seconds: f64,
}

impl ComponentSum {
    pub(super) fn new(pool: &Pool<Round>) -> Self {
        let levels = (!pool.rounds.is_empty()).then(|| {
            std::array::from_fn(|band| Levels {
                first: band as u32 * BAND_LEVELS,
                last: (band as u32 + 1) * BAND_LEVELS - 1,
                area: pool.area(|it| it.bands[band].area),
                islands: pool.count(|it| it.bands[band].islands),
            })
        });
        Self {
            seed: pool.seed,
            pooled_seeds: pool.pooled_seeds.clone(),
            requested_error: pool.requested_error,
            rows: levels.iter().map(|levels| Row::new(pool, levels)).collect(),
            levels: levels.into_iter().flatten().collect(),
        }
    }
}

impl Row {
    fn new(pool: &Pool<Round>, levels: &[Levels; BANDS]) -> Self {
        let main = pool.estimate(|it| &it.main_molecule);
        let islands = pool.estimate(|it| &it.islands);
        let both = main.plus(islands);
        let bands = levels.each_ref().map(|it| (it.area, it.islands));
        let tail = beyond_the_deepest_level(&bands);
        let laws = || pool.rounds.iter().map(|it| Laws::of(it.versions));
        let has_moment = laws().all(|laws| laws.parameters.has_moment);
        let tail_error = laws().map(|laws| laws.tail_uncertainty).fold(0.0, f64::max) * tail
            + if laws().any(|laws| laws.counts_straying) { straying(&bands) } else { 0.0 };
        let truncation_error = pool.area(|it| it.truncation);
        let rounding_error = pool.area(|it| it.rounding);
        let failure_error = pool.area(|it| it.failed_area);
        let shared_error = truncation_error + rounding_error + failure_error;
        let (area, ci95) =
            (main.sum + (islands.sum + tail), both.error() + shared_error + tail_error);

        // The tail has no moment, so all of it counts as an error of the moment.
        let moment = pool.estimate(|it| &it.moment);
        let (moment_error, offset) =
            (moment.error() + FARTHEST * (shared_error + tail), moment.sum / area);
        let centroid_ci95 = (moment_error + offset.abs() * ci95) / area;
        Self {
            area,
            ci95,
            centroid: has_moment.then_some(PIVOT + offset),
            centroid_ci95: has_moment.then_some(centroid_ci95),
            main_molecule: main.sum,
            main_molecule_ci95: main.error() + shared_error,
            islands: islands.sum + tail,
            islands_ci95: islands.error() + shared_error + tail_error,
            tail,
            sampling_error: both.error(),
            truncation_error,
            tail_error,
            rounding_error,
            failure_error,
            failures: pool.count(|it| it.failures),
            degrees_of_freedom: both.degrees_of_freedom(),
            components: pool.count(|it| it.components),
            cells: pool.count(|it| it.cells),
            iterations: pool.count(|it| it.iterations),
            seconds: pool.rounds.iter().map(|it| it.total.seconds).sum(),
        }
    }
}
