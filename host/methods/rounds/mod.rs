//! The planner for methods that reach a goal in *rounds*, each an independent estimate of the area.
//!
//! A plan begins with one round. It has more if it builds on that of a larger error, or if its
//! interval comes out too wide. The result is their mean, with each weighed by the inverse of the
//! variance that was *expected* of it. The measured variance would not do: a round that misses some
//! small feature shows both less area and less variance, and would be favoured.

mod plan;
mod pool;
mod proposal;
mod stored;
#[cfg(test)]
mod tests;

pub(crate) use plan::Plan;
pub(crate) use pool::{Finished, Pool};
pub(crate) use proposal::{LEAST_ERROR, Proposal, check_error, propose};

use crate::execute::{self, Method, Preview, Previewed};
use crate::methods::regions::Measurand;
use crate::schedule::{Fields, Group, Queue, Seed, Total, Versions, fields};
use crate::store::{Counters, Effort};
use crate::{Map, Outcome, Result, Session, Status};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The error of either method falls about as its time to this power.
const ERROR_ORDER: f64 = 0.75;
/// A run with a shorter time goal may overrun it, by up to so many seconds.
const SHORTEST_RUN: f64 = 0.5;

/// When to be content.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// The half-width of the 95 % interval, at least 1e-11, or 1e-12 for `components`.
    Error(f64),
    /// As many digits as fit in about this time, on each shard.
    Time(Duration),
}

/// What a method's rounds are. A round is stored as a struct of numbers, with its stream first.
pub(crate) trait Round: Copy + PartialEq + Serialize + DeserializeOwned + Sync {
    /// The command's name, and the highest versions that a run may have.
    const NAME: &'static str;
    const NEWEST: Versions;
    /// The most regions that a run may be given.
    const MAX_REGIONS: usize = 0;
    /// Whether it serves other maps than z² + c.
    const HAS_MAPS: bool = false;
    type Counters: Counters;
    /// What a run keeps of the pilot that planned it.
    type Pilot: Clone + Serialize + DeserializeOwned + Sync;

    /// Names its random numbers. Only rounds of different streams are independent.
    fn stream(&self) -> u64;
    fn is_valid(&self) -> bool;
    /// Whether the two have the same units, so that each may do some of them.
    fn can_replace(&self, other: &Self) -> bool;
    /// Whether some of its units could add up to these counters.
    fn could_give(&self, counters: &Self::Counters, versions: Versions) -> bool;
    fn group(&self, versions: Versions, map: Map) -> Group;
    /// The inverse of its expected variance, in units that all runs of the method and map share.
    fn weight(&self, versions: Versions, map: Map) -> f64;
    /// A round of about this weight, which is at least as thorough as the `others` in all else.
    fn of_weight(
        weight: f64,
        stream: u64,
        others: &[Self],
        measurand: Measurand,
        versions: Versions,
    ) -> Self;

    /// The versions that a new run takes.
    fn newest(_: Measurand) -> Versions {
        Self::NEWEST
    }

    /// Whether it can measure this.
    fn serves(&self, _: Measurand) -> bool {
        true
    }

    /// The sampling error that rounds of this weight usually have, if a law tells it.
    fn usual_error(_weight: f64, _versions: Versions) -> Option<f64> {
        None
    }

    /// The least error that a run under these versions can be extended to.
    fn least_error(_versions: Versions) -> f64 {
        LEAST_ERROR
    }
}

/// How a method plans its first round, computes its rounds, and sums them up.
pub(crate) trait Estimator: Round {
    type Output;

    /// An error that a few cores reach in seconds.
    fn quick_error(map: Map) -> f64;
    /// The plan that starts afresh. `None` if its pilot was stopped.
    fn plan(brief: &Brief, session: &Session) -> Result<Option<Proposal<Self>>>;
    fn compute(plan: &Plan<Self>, queue: &Queue, session: &Session) -> Result<()>;
    fn summarize(pool: &Pool<Self>) -> Self::Output;
    /// `None` until a round is finished.
    fn interval(output: &Self::Output) -> Option<Interval>;
    fn why_units_are_long(plan: &Plan<Self>) -> String;
}

/// What a command asks for.
#[derive(Clone, Copy)]
pub(crate) struct Asked<'a> {
    pub goal: Goal,
    pub seed: Option<u64>,
    pub measurand: Measurand<'a>,
    /// If any rounds are named, as [`Settings::commands`](crate::schedule::Settings::commands) names
    /// them, the plan is made of those.
    pub named: &'a [String],
}

impl Asked<'_> {
    pub fn new(goal: Goal, seed: Option<u64>) -> Self {
        Self { goal, seed, measurand: Measurand::default(), named: &[] }
    }
}

/// What a first round is to be planned for.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub goal: Goal,
    pub seed: Seed,
    pub measurand: Measurand<'a>,
    pub versions: Versions,
}

impl Brief<'_> {
    pub fn plan<R: Round>(&self, first: R) -> Plan<R> {
        Plan::new(self.seed, self.goal, first, self.versions).of(self.measurand)
    }
}

/// The half-width of a 95 % interval, and the part of it that more rounds would shrink.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub ci95: f64,
    pub sampling: f64,
}

/// What a command with no settings asks for.
pub(crate) fn usual<R: Estimator>() -> Fields {
    let error = R::quick_error(Map::MANDELBROT);
    fields(&serde_json::json!({ "error": error, "time": null, "regions": [], "round": [] }))
}

/// Plans for the goal, building on a stored run if there is one, and does the work.
pub(crate) fn run<R: Estimator>(asked: Asked, session: &Session) -> Result<Outcome<R::Output>> {
    let start = Instant::now();
    let session = &Session { pilots: Some(Arc::new(Effort::NONE.into())), ..session.holding() };
    match propose::<R>(asked, session)? {
        Some(proposal) => execute::run(&proposal, &session.after(start.elapsed())),
        None => Ok(Outcome::new(
            Status::Stopped,
            R::summarize(&Pool::empty(asked.seed, asked.measurand)),
        )),
    }
}

/// The dry run of [`run`].
pub(crate) fn preview<R: Estimator>(asked: Asked, session: &Session) -> Result<Preview>
where
    Plan<R>: Previewed,
{
    let start = Instant::now();
    let proposal = propose::<R>(asked, session)?.ok_or_else(Preview::untimed)?;
    let Proposal { floor, ends_early, is_planned, .. } = proposal;
    let has_piloted = is_planned && proposal.plan.pilot.is_some();
    let pilot = if has_piloted { start.elapsed().as_secs_f64() } else { 0.0 };
    let mut preview = execute::preview(&proposal, &session.after(start.elapsed()))?;
    for row in &mut preview.rows {
        // The run itself has a pilot too. With a time goal that is a longer one, which fills the time.
        row.expected_seconds += pilot;
        if let (Goal::Time(time), true) = (asked.goal, is_planned && !ends_early) {
            let planned = row.expected_seconds;
            row.expected_seconds = time.as_secs_f64().max(planned.min(SHORTEST_RUN));
            let gain = (planned / row.expected_seconds).powf(ERROR_ORDER);
            // More time shrinks only the sampling error.
            row.expected_ci95 =
                row.expected_ci95.map(|ci95| floor + (ci95 - floor).max(0.0) * gain);
        }
        preview.expected_seconds = row.expected_seconds;
    }
    Ok(preview)
}

impl<R: Estimator> Method for Plan<R> {
    type Output = R::Output;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        R::compute(self, queue, session)
    }

    fn summarize(&self, totals: &[Total]) -> R::Output {
        R::summarize(&Pool::of_run(self, totals))
    }

    fn top_up(&self, totals: &[Total]) -> Option<Self> {
        self.topped_up(R::interval(&self.summarize(totals))?)
    }

    fn why_units_are_long(&self) -> String {
        R::why_units_are_long(self)
    }

    fn pool(runs: &[(Self, Vec<Total>)]) -> Result<R::Output> {
        Pool::of_runs(runs).map(|pool| R::summarize(&pool))
    }
}
