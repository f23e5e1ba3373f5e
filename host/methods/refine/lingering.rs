//! Plans for where many orbits linger: for a chaotic set, and for a region that is largely open at the limit.
//!
//! There the limit sets both the cost and much of the error. So each limit is tried with the resolution that
//! goes with it, and the best pair is taken. The test `the_errors_of_the_ship_by_resolution_and_limit`
//! prints what the constants here were fitted to.

use super::round::{LEAST_LIMIT, Round};
use super::row::Row;
use super::scaling::{Aim, LEAST_RESOLUTION, MAX_RESOLUTION, Pilot};
use crate::engines::pixels::cost;
use crate::methods::rounds::Goal;
use crate::methods::statistics::poisson95;
use crate::methods::tail::most_lost;

/// One orbit of this length takes three minutes.
const HIGHEST_LEVEL: u32 = 36;
/// The coarsest round in a region.
pub(super) const COARSEST_IN_REGION: f64 = 32.0;
/// A whole set's tail is off by this share through its law, and by this many times the root of the cells in it
/// through the noise of the last escapes.
const TAIL_ERROR: [f64; 2] = [0.4, 2.8];
/// What stays open in a region may take up this share of a requested error.
const MOST_OPEN: f64 = 0.8;
/// Sampling is not refined beyond this share of the error that it cannot remove.
const LEAST_SAMPLING: f64 = 0.15;
/// For the noise in the pilot's estimates and in the run's.
const MARGIN: f64 = 1.12;
/// The cost of a point that settles early, in iterations.
const POINT: f64 = 200.0;

/// Guided thinning adds this variance for each unit of a cell's area: a factor, times a power of the limit.
const GUIDED_VARIANCE: [f64; 2] = [1.1e-8, 0.7];

/// In proportion to the variance of an evenly thinned round, to which each further thinning adds about the same.
fn thinning_noise(limit: u64) -> f64 {
    f64::from(limit.max(LEAST_LIMIT).ilog2()) - 12.0
}

pub(super) struct Lingering<'a>(pub &'a Pilot<'a>);

impl Lingering<'_> {
    /// A time is that of all shards together, and each has `shard_seconds`.
    pub fn aim(&self, goal: Goal, shard_seconds: f64) -> Aim {
        match goal {
            Goal::Error(error) => {
                let reach = |limit| self.first(limit, |aim| MARGIN * aim.error() <= error);
                let aims =
                    self.limits().filter(|&it| self.can_reach_at(it, error)).filter_map(reach);
                let cheapest = aims.min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)));
                let limit = if self.is_whole() { 1 << HIGHEST_LEVEL } else { self.0.round.limit };
                cheapest.unwrap_or_else(|| self.at_floor(limit))
            }
            Goal::Time(time) => {
                let limits =
                    self.limits().filter(|&it| cost::wait(it as f64) < shard_seconds / 4.0);
                let aims = limits.filter_map(|limit| self.in_time(limit, time.as_secs_f64()));
                // A higher limit may settle some of what is open, though the pilot cannot tell how much.
                let is_as_good = |it: &Aim, best: &Aim| {
                    it.error() < best.error() || it.sampling_error <= LEAST_SAMPLING * it.open_error
                };
                let best = aims.reduce(|best, it| if is_as_good(&it, &best) { it } else { best });
                best.unwrap_or_else(|| self.at(self.coarsest(), LEAST_LIMIT))
            }
        }
    }

    /// Whether some limit leaves so little open that this error can be reached.
    pub fn can_reach(&self, error: f64) -> bool {
        self.can_reach_at(1 << HIGHEST_LEVEL, error)
    }

    fn can_reach_at(&self, limit: u64, error: f64) -> bool {
        self.at(MAX_RESOLUTION, limit).open_error <= MOST_OPEN * error
    }

    pub fn seconds_for(&self, round: &Round) -> f64 {
        let rounds = [&self.0.round, round];
        let waits = rounds.map(|it| cost::wait(it.limit as f64));
        self.0.scaled_seconds(rounds.map(|it| self.work(it)), waits)
    }

    /// What to expect of a round.
    pub fn at(&self, resolution: f64, limit: u64) -> Aim {
        let (Pilot { design, round: own, row }, round) = (self.0, self.round(resolution, limit));
        let Row { tail, tail_error, undecided_area, .. } = *row;
        let (facts, worth) = (design.measurand.facts(), round.worth(design.measurand));
        let of_grid = self.0.error_at(resolution);
        let sampling_error = if design.is_guided {
            let [factor, power] = GUIDED_VARIANCE;
            of_grid.hypot(2.0 * (worth * factor * (limit as f64).powf(power)).sqrt())
        } else if facts.is_chaotic() {
            of_grid * (thinning_noise(limit) / thinning_noise(own.limit)).sqrt()
        } else {
            of_grid
        };
        let heaviest = if design.is_guided { 1.0 } else { round.weight_at(limit) as f64 };
        let (unseen, open_error) = if self.is_whole() {
            let tail = tail * (own.limit as f64 / limit as f64).powf(facts.tail.order);
            (0.0, TAIL_ERROR[0] * tail + TAIL_ERROR[1] * (tail * worth * heaviest).sqrt())
        } else {
            let open = (undecided_area + tail_error).min(most_lost(design.measurand.map, limit));
            (poisson95(0.0) * worth * heaviest, open / 2.0)
        };
        Aim {
            resolution,
            limit: limit as f64,
            sampling_error: sampling_error.max(unseen),
            open_error,
            is_at_floor: false,
        }
    }

    fn is_whole(&self) -> bool {
        self.0.design.measurand.is_whole()
    }

    /// Nothing is known of a lower limit than the pilot's.
    fn limits(&self) -> impl Iterator<Item = u64> {
        (self.0.round.limit.ilog2()..=HIGHEST_LEVEL).map(|level| 1 << level)
    }

    fn coarsest(&self) -> f64 {
        if self.is_whole() { LEAST_RESOLUTION } else { COARSEST_IN_REGION }
    }

    fn round(&self, resolution: f64, limit: u64) -> Round {
        Round::new(0, resolution, limit as f64, self.0.design)
    }

    /// In iterations, if all that the pilot left open stays so.
    fn work(&self, round: &Round) -> f64 {
        round.points() * (POINT + self.0.open_share() * round.steps_if_open())
    }

    fn cost(&self, aim: &Aim) -> f64 {
        self.work(&self.round(aim.resolution, aim.limit as u64))
    }

    /// Resolutions that rise by a thirty-second. They are whole numbers, so that a seed gives the same plan on
    /// every machine.
    fn resolutions(&self) -> impl Iterator<Item = f64> {
        let rising =
            std::iter::successors(Some(self.coarsest()), |it| Some((it * 33.0 / 32.0).ceil()));
        rising.take_while(|&it| it <= MAX_RESOLUTION)
    }

    /// The coarsest round under this limit that is good enough.
    fn first(&self, limit: u64, is_enough: impl Fn(&Aim) -> bool) -> Option<Aim> {
        self.resolutions().map(|it| self.at(it, limit)).find(is_enough)
    }

    fn at_floor(&self, limit: u64) -> Aim {
        let aim = self.first(limit, |aim| aim.sampling_error <= LEAST_SAMPLING * aim.open_error);
        Aim { is_at_floor: true, ..aim.unwrap_or(self.at(MAX_RESOLUTION, limit)) }
    }

    /// `None` if not even the coarsest round fits.
    fn in_time(&self, limit: u64, seconds: f64) -> Option<Aim> {
        let fits = |&it: &f64| self.seconds_for(&self.round(it, limit)) <= 0.9 * seconds;
        let finest = self.resolutions().take_while(fits).last()?;
        let floor = Some(limit).filter(|&it| it == 1 << HIGHEST_LEVEL).map(|it| self.at_floor(it));
        Some(floor.filter(|it| it.resolution < finest).unwrap_or(self.at(finest, limit)))
    }
}
