//! How the error, the tail and the time of a pilot scale to those of a finer round.

use super::design::Design;
use super::round::Round;
use super::row::Row;
use crate::methods::rounds::{self, Goal};

/// The last pilot is this much coarser than the run, so it costs under 2 % of it.
pub(super) const RATIO: f64 = 8.0;
/// A coarser round would have too few strata to estimate its variance from.
pub(super) const LEAST_RESOLUTION: f64 = 128.0;
/// The resolution of the least error, with room to spare.
pub(super) const MAX_RESOLUTION: f64 = (1u64 << 29) as f64;
/// The iteration limit is set so that the area escaping after it is at most this share of the error.
pub(super) const TAIL_SHARE: f64 = 0.03;

/// A finished pilot.
pub(super) struct Pilot<'a> {
    pub design: Design<'a>,
    pub round: Round,
    pub row: Row,
}

/// A round to come, and what to expect of it.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub resolution: f64,
    pub limit: f64,
    pub sampling_error: f64,
    /// For what is open at the limit.
    pub open_error: f64,
    /// Whether it stops short of its goal, since more points would buy nothing.
    pub is_at_floor: bool,
}

impl Aim {
    pub fn error(&self) -> f64 {
        self.sampling_error + self.open_error
    }
}

impl Pilot<'_> {
    /// For orbits that settle or escape as the law of the tail has it. A time is that of all shards together.
    pub fn aim(&self, goal: Goal) -> Aim {
        let resolution = match goal {
            Goal::Error(error) => self.resolution_for_error(error),
            Goal::Time(time) => self.resolution_for_time(time.as_secs_f64()),
        };
        let resolution = resolution.clamp(LEAST_RESOLUTION, MAX_RESOLUTION);
        let sampling_error = self.error_at(resolution);
        let (limit, open_error) = (self.limit_for(sampling_error), TAIL_SHARE * sampling_error);
        Aim { resolution, limit, sampling_error, open_error, is_at_floor: false }
    }

    /// The sampling error to expect, were the thinning the same.
    pub fn error_at(&self, resolution: f64) -> f64 {
        let order = self.design.order();
        self.row.sampling_error * (self.round.resolution() / resolution).powf(order)
    }

    /// The share of its points that were open at its limit.
    pub fn open_share(&self) -> f64 {
        self.row.undecided_area / (self.round.worth(self.design.measurand) * self.row.points as f64)
    }

    /// The limit that suits this sampling error.
    fn limit_for(&self, error: f64) -> f64 {
        let (measurand, order) = (self.design.measurand, self.design.measurand.facts().tail.order);
        let Row { tail, tail_error, undecided_area, .. } = self.row;
        // A coarse pilot may leave no point of a region open, and so is taken to have left one more.
        let open = match measurand.is_whole() {
            true => tail,
            false => undecided_area + tail_error + self.round.worth(measurand),
        };
        (open * (self.round.limit as f64).powf(order) / (TAIL_SHARE * error)).powf(1.0 / order)
    }

    /// The resolution at which the interval will very likely be within `error`. The margin allows for
    /// the tail, for three standard deviations of the pilot's and the run's estimates of the variance,
    /// and for the order of convergence being a little off over each doubling of the resolution.
    fn resolution_for_error(&self, error: f64) -> f64 {
        let order = self.design.measurand.facts().order;
        let reach = |aim: f64| (self.row.sampling_error / aim).powf(1.0 / order);
        let gain = reach(error);
        let noise = ((1.0 + 1.0 / gain.min(RATIO)) / (2.0 * self.row.degrees_of_freedom)).sqrt();
        let doublings = gain.log2().max(0.0);
        // A coarse pilot is hardly thinned, and so does not show the variance that thinning adds.
        let unthinned = self.round.thin_from as f64 > self.round.resolution();
        let thinning = if unthinned { 0.04 * doublings.min(2.0) } else { 0.0 };
        let margin = 1.0 + TAIL_SHARE + 3.0 * noise + 0.005 * doublings + thinning;
        self.round.resolution() * reach(error / margin)
    }

    pub fn resolution_for_time(&self, seconds: f64) -> f64 {
        self.round.resolution() * (0.95 * seconds / self.row.seconds).sqrt()
    }

    /// The time of a round on this machine, by the costs that a dry run scales too.
    pub fn seconds_for(&self, round: &Round) -> f64 {
        let (map, versions) = (self.design.measurand.map, <Round as rounds::Round>::NEWEST);
        let [own, other] = [&self.round, round].map(|it| rounds::Round::group(it, versions, map));
        self.scaled_seconds([own.cost, other.cost], [own.wait, other.wait])
    }

    /// The time of another round. Each pair has the pilot's figure, and then that round's.
    pub fn scaled_seconds(&self, [own_cost, cost]: [f64; 2], [own_wait, wait]: [f64; 2]) -> f64 {
        (self.row.seconds - own_wait).max(self.row.seconds / 2.0) * cost / own_cost + wait
    }
}
