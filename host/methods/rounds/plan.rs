//! The rounds that a goal needs, and how more are added.

use super::{Goal, Interval, Round};
use crate::Map;
use crate::methods::regions::Measurand;
use crate::schedule::maps;
use crate::schedule::{Seed, Versions};
use serde::{Deserialize, Serialize};

const MOST_LATER_ROUNDS: usize = 64;
/// A later round adds at least this share of the weight before it.
const LEAST_ADDITION: f64 = 0.05;

#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Plan<R: Round> {
    #[serde(flatten, with = "maps::stored")]
    pub map: Map,
    pub seed: Seed,
    /// The boxes within which the area is measured. None stand for the whole set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<[f64; 4]>,
    pub(super) error: Option<f64>,
    /// The seconds that the first round was planned for.
    pub time: Option<f64>,
    pub first: R,
    /// The first rounds of shards that planned by their own clocks, in other directories. They have
    /// the same units as `first`, but each is as dense as that shard's speed allowed.
    pub(super) alternatives: Vec<R>,
    /// In the order of their streams.
    pub(super) later: Vec<R>,
    /// The commands that give these rounds in a new directory, in order. With none, one command names them all.
    pub(super) steps: Vec<Step>,
    pub pilot: Option<R::Pilot>,
    /// Whether every smaller error builds on it. Shards in other directories may have done so, under a release before 0.1.3.
    pub(super) is_always_extended: bool,
    #[serde(skip)]
    pub versions: Versions,
}

/// A command's goal.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Step {
    pub error: Option<f64>,
    pub time: Option<f64>,
    /// So many of the plan's rounds must be named with it, because the goal alone would not give them
    /// again: they depend on a clock, or on how far the run had come when it was extended.
    pub named: usize,
}

impl<R: Round> Plan<R> {
    pub fn new(seed: Seed, goal: Goal, first: R, versions: Versions) -> Self {
        let (error, time) = match goal {
            Goal::Error(error) => (Some(error), None),
            Goal::Time(time) => (None, Some(time.as_secs_f64())),
        };
        Self {
            map: Map::MANDELBROT,
            seed,
            regions: Vec::new(),
            error,
            time,
            first,
            alternatives: Vec::new(),
            later: Vec::new(),
            steps: vec![Step { error, time, named: time.is_some().into() }],
            pilot: None,
            is_always_extended: false,
            versions,
        }
    }

    pub fn of(self, Measurand { map, regions }: Measurand) -> Self {
        Self { map, regions: regions.to_vec(), ..self }
    }

    /// With a short round besides, which is done first.
    pub fn with_early(mut self, early: Option<R>) -> Self {
        self.later.extend(early);
        if self.time.is_some() {
            self.steps = vec![self.naming_all()];
        }
        self
    }

    pub fn measurand(&self) -> Measurand<'_> {
        Measurand { map: self.map, regions: &self.regions }
    }

    /// One for each group.
    pub fn rounds(&self) -> impl Iterator<Item = &R> {
        [&self.first].into_iter().chain(&self.alternatives).chain(&self.later)
    }

    pub fn round(&self, group: usize) -> &R {
        self.rounds().nth(group).expect("each group is a round")
    }

    /// The rounds that enter the result, one for each stream.
    pub fn counted(&self) -> Vec<R> {
        [&[self.first], &self.later[..]].concat()
    }

    /// A first round with alternatives is only as good as the coarsest of them.
    pub(super) fn weight(&self, round: &R) -> f64 {
        let shares_units = |other: &&R| other.stream() == round.stream();
        let alike = [&self.first].into_iter().chain(&self.alternatives).filter(shares_units);
        alike
            .chain([round])
            .map(|it| it.weight(self.versions, self.map))
            .fold(f64::INFINITY, f64::min)
    }

    pub fn total_weight(&self) -> f64 {
        self.counted().iter().map(|round| self.weight(round)).sum()
    }

    pub(super) fn has_goal_of(&self, other: &Self) -> bool {
        self.error == other.error && (self.error.is_some() || self.time == other.time)
    }

    /// The one command that gives all the rounds so far.
    pub(super) fn naming_all(&self) -> Step {
        let time = self.time.filter(|_| self.error.is_none());
        Step { error: self.error, time, named: 1 + self.later.len() }
    }

    fn with_round(mut self, weight: f64, model: R) -> Self {
        let stream = self.first.stream() + 1 + self.later.len() as u64;
        let others = [&[model], &self.later[..]].concat();
        let round = R::of_weight(weight, stream, &others, self.measurand(), self.versions);
        self.later.push(round);
        self
    }

    /// The plan for a smaller `error` that has these rounds, and one of the weight that is `lacking`, if any
    /// is. That is as thorough as the `model`. If this plan came to its goal, the two goals in turn give the new one again.
    pub(super) fn extended(
        mut self,
        error: f64,
        lacking: f64,
        model: R,
        came_to_goal: bool,
    ) -> Self {
        self.error = Some(error);
        if lacking > 0.0 {
            self = self.with_round(lacking, model);
        }
        match came_to_goal && self.time.is_none() && !self.steps.is_empty() {
            true => self.steps.push(Step { error: self.error, time: None, named: 0 }),
            false => self.steps = vec![self.naming_all()],
        }
        self
    }

    /// The weight to add to what is `known`, for that of this plan.
    pub(super) fn lacking(&self, known: f64) -> f64 {
        let lacking = self.total_weight() - known;
        if lacking > 0.0 { lacking.max(LEAST_ADDITION * known) } else { 0.0 }
    }

    /// The plan with one more round, if the finished ones have missed the goal.
    ///
    /// That round is sized from the variance measured so far, so its weight does depend on the earlier
    /// samples. This shifts the mean by about a hundredth of a standard error, and the checks of
    /// coverage include it.
    pub(super) fn topped_up(&self, Interval { ci95, sampling }: Interval) -> Option<Self> {
        let error =
            self.error.filter(|&error| ci95 > error && self.later.len() < MOST_LATER_ROUNDS)?;
        // More rounds shrink only the sampling error.
        if ci95 - sampling > error {
            return None;
        }
        let room = (0.96 * error - (ci95 - sampling)).max(error / 2.0);
        // A wide interval is often due to one heavy term, which the new round will not repeat. With
        // `more` times the weight so far, the variance becomes (found + more × usual) / (1 + more)²,
        // and that is to fill the room.
        let usual_error = R::usual_error(self.total_weight(), self.versions).unwrap_or(sampling);
        let [found, usual] = [sampling, usual_error].map(|error| (error / room).powi(2));
        let half = 1.0 - usual / 2.0;
        let more = ((half * half + found - 1.0).sqrt() - half).max(LEAST_ADDITION);
        Some(self.clone().with_round(more * self.total_weight(), self.first))
    }
}
