//! The rounds of a run, and how more are added.

use super::{Goal, Interval, Round};
use crate::Map;
use crate::error::Setting;
use crate::methods::regions::Measurand;
use crate::schedule::maps;
use crate::schedule::{Seed, Versions};
use serde::{Deserialize, Serialize};

const MOST_LATER_ROUNDS: usize = 64;
/// A later round adds at least this share of the weight before it.
const LEAST_ADDITION: f64 = 0.05;

#[derive(Clone, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Plan<R: Round> {
    #[serde(flatten, with = "maps::stored")]
    pub map: Map,
    pub seed: Seed,
    /// The boxes within which the area is measured. None stand for the whole set.
    #[serde(default)]
    pub regions: Vec<[f64; 4]>,
    pub(super) error: Option<f64>,
    /// The seconds that the first round was planned for.
    pub(super) time: Option<f64>,
    #[serde(alias = "plan")]
    pub first: R,
    /// The first rounds of shards that planned by their own clocks, in other directories. They have
    /// the same units as `first`, but each is as dense as that shard's speed allowed.
    #[serde(default)]
    pub(super) alternatives: Vec<R>,
    /// In the order of their streams.
    #[serde(alias = "top_ups")]
    pub(super) later: Vec<R>,
    /// Rounds of an extension that was stored beside a greater one. Each shares its random numbers
    /// with one of `later`, so its work is kept but cannot enter the result.
    #[serde(default)]
    pub(super) superseded: Vec<R>,
    /// The requests that lead to these rounds, in order. Runs of earlier releases have none.
    #[serde(default)]
    pub(super) requests: Vec<Request>,
    #[serde(default)]
    pub pilot: Option<R::Pilot>,
    /// Present if the plan was made in this process, and has yet to meet the stored one.
    #[serde(skip)]
    pub(super) proposal: Option<Standing<R>>,
    /// Of a plan that was made in this process: the part of its error that no sampling removes, and whether
    /// it leaves some of its time unused because of that.
    #[serde(skip)]
    pub floor: f64,
    #[serde(skip)]
    pub ends_early: bool,
    #[serde(skip)]
    pub versions: Versions,
}

/// A goal that was given to a run.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Request {
    pub error: Option<f64>,
    pub time: Option<f64>,
    /// So many of the run's rounds must be named with it, because the goal alone would not give them
    /// again: they depend on a clock, or on how far the run had come when it was extended.
    pub named: usize,
}

/// What was in the directory when a plan was proposed for it.
#[derive(Clone)]
pub(super) struct Standing<R> {
    pub holds_every_shard: bool,
    /// The rounds, if all were finished, and the half-width of their interval.
    pub finished: Option<(Vec<R>, f64)>,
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
            superseded: Vec::new(),
            requests: vec![Request { error, time, named: time.is_some().into() }],
            pilot: None,
            proposal: Some(Standing { holds_every_shard: false, finished: None }),
            floor: 0.0,
            ends_early: false,
            versions,
        }
    }

    pub fn of(self, Measurand { map, regions }: Measurand) -> Self {
        Self { map, regions: regions.to_vec(), ..self }
    }

    pub fn measurand(&self) -> Measurand<'_> {
        Measurand { map: self.map, regions: &self.regions }
    }

    /// One for each group.
    pub fn rounds(&self) -> impl Iterator<Item = &R> {
        let first = [&self.first].into_iter().chain(&self.alternatives);
        first.chain(&self.later).chain(&self.superseded)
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

    /// The goal, in words.
    pub(super) fn goal(&self) -> String {
        match (self.error, self.time) {
            (Some(error), _) => format!("{} {error:e}", Setting("error")),
            (_, time) => format!("{} {}s", Setting("time"), time.unwrap_or_default()),
        }
    }

    /// Whether this error asks for more than the plan's goal.
    pub(super) fn falls_short_of(&self, error: f64) -> bool {
        self.error.is_none_or(|planned| error < planned)
    }

    /// Whether all its rounds were finished, and came to at most this error.
    fn is_within(&self, error: f64, standing: &Standing<R>) -> bool {
        standing.finished.as_ref().is_some_and(|it| it.0 == self.counted() && it.1 <= error)
    }

    /// Whether it is a timed run that needs no more work for this error. Any other run is extended by
    /// its plan alone, so that shards in separate directories, which see no interval, do the same.
    pub(super) fn has_met(&self, error: f64, standing: &Standing<R>) -> bool {
        self.time.is_some() && self.is_within(error, standing)
    }

    /// The one request that gives all the rounds so far.
    pub(super) fn naming_all(&self) -> Request {
        let time = self.time.filter(|_| self.error.is_none());
        Request { error: self.error, time, named: 1 + self.later.len() }
    }

    fn with_round(mut self, weight: f64, model: R) -> Self {
        let stream = self.first.stream() + 1 + self.later.len() as u64;
        let others = [&[model], &self.later[..]].concat();
        let round = R::of_weight(weight, stream, &others, self.measurand(), self.versions);
        self.later.push(round);
        self
    }

    /// Adds the weight that the plan lacks of `fresh`, the plan of a new run for a smaller `error`.
    pub(super) fn extended(mut self, error: f64, fresh: &Self, standing: &Standing<R>) -> Self {
        // Timed shards in separate directories have first rounds of different weights. They can
        // agree on the next round only by leaving those out.
        let is_uncertain = self.time.is_some() && !standing.holds_every_shard;
        let known = self.total_weight() - if is_uncertain { self.weight(&self.first) } else { 0.0 };
        let lacking =
            if self.has_met(error, standing) { 0.0 } else { fresh.total_weight() - known };
        let follows_from_goals = self.time.is_none()
            && !self.requests.is_empty()
            && self.error.is_some_and(|old| self.is_within(old, standing));
        self.error = Some(error);
        if lacking > 0.0 {
            self = self.with_round(lacking.max(LEAST_ADDITION * known), fresh.first);
        }
        match follows_from_goals {
            true => self.requests.push(Request { error: self.error, time: None, named: 0 }),
            false => self.requests = vec![self.naming_all()],
        }
        self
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
