//! The area as a sum over hyperbolic components, of which the small ones are sampled.
//! docs/components.md derives the estimator.

mod laws;
mod round;
mod summary;
mod tail;
#[cfg(test)]
mod tests;
mod weighing;

pub use crate::methods::rounds::Goal;
pub(crate) use round::Round;
pub use summary::{ComponentSum, Levels, Row};

use super::description::{Description, Purpose, is_quadratic};
use crate::engines::components;
use crate::execute::{self, Outline, Previewed};
use crate::hardware::clock::Moment;
use crate::methods::rounds::{self, Asked, Brief, Estimator, Interval, Pool, Proposal};
use crate::schedule::{Planned, Queue, Seed, Versions};
use crate::{Map, Outcome, Result, Session};
use laws::{COARSEST, FINEST, Laws};
use round::NOMINAL_SPEED;
use std::time::Duration;

pub(crate) type Plan = rounds::Plan<Round>;

/// A pilot is long enough to trust once it has taken this share of the time, or this long.
const PILOT_SHARE: f64 = 0.01;
const LONGEST_PILOT: Duration = Duration::from_secs(5);

pub(crate) const DESCRIPTION: Description = Description {
    name: "components",
    summary: "Measure the area to a requested error by summing its components: the fastest way",
    serves: is_quadratic,
    purpose: Purpose::Estimate { means: "summing components", usual: rounds::usual::<Round> },
};

/// What to aim for. Start from [`Config::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// An error of at least 1e-12, or a time.
    pub goal: Goal,
    /// By default the stored seed, or else a drawn one.
    pub seed: Option<u64>,
}

impl Config {
    /// Aims for `goal`, with no fixed seed.
    pub fn new(goal: Goal) -> Self {
        Self { goal, seed: None }
    }
}

/// Measures the area. A stored run is extended to a smaller error.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<ComponentSum>> {
    rounds::run::<Round>(Asked::new(config.goal, config.seed), session)
}

impl Estimator for Round {
    type Output = ComponentSum;

    fn quick_error(_: Map) -> f64 {
        1e-7
    }

    fn plan(brief: &Brief, session: &Session) -> Result<Option<Proposal<Self>>> {
        let Brief { goal, versions, .. } = *brief;
        let laws = Laws::of(versions);
        let round = match goal {
            Goal::Error(error) => Some(Self::for_error(error, laws)),
            Goal::Time(time) => round_for_time(time, versions, session)?,
        };
        let Some(mut round) = round else { return Ok(None) };
        let finest = laws.threshold_for_error(laws.least_error);
        let ends_early = round.threshold < finest;
        if ends_early {
            round.threshold = finest;
            session.note(format!(
                "the run stops at ± {:e}, before its time is up: errors that no sampling removes \
                 would take up too much of a smaller interval",
                laws.least_error
            ));
        }
        let work = match goal {
            Goal::Error(_) => laws.work(round.threshold),
            Goal::Time(time) => {
                let nominal = NOMINAL_SPEED * f64::from(session.shard.count) * time.as_secs_f64();
                nominal.min(laws.work(finest))
            }
        };
        let plan = brief.plan(round).with_early(Self::early(work, laws));
        Ok(Some(Proposal::new(plan, laws.floor, ends_early)))
    }

    fn compute(plan: &Plan, queue: &Queue, session: &Session) -> Result<()> {
        let laws = Laws::of(plan.versions);
        let error = laws.expected_error(plan.total_weight());
        session.note(format!("seed {}; expect ± {error:.1e}", plan.seed.value));
        let samplings: Vec<_> = plan.rounds().map(|it| it.sampling(plan.seed, laws)).collect();
        components::compute(&samplings, queue, session)
    }

    fn summarize(pool: &Pool<Self>) -> ComponentSum {
        ComponentSum::new(pool)
    }

    fn interval(sum: &ComponentSum) -> Option<Interval> {
        sum.rows.first().map(|row| Interval { ci95: row.ci95, sampling: row.sampling_error })
    }

    fn why_units_are_long(_: &Plan) -> String {
        "The pieces of a long run take seconds each, and some far more".into()
    }
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        let laws = Laws::of(self.versions);
        let threshold = laws.threshold_for_work(laws.work(COARSEST) * 3_f64.powi(step as i32));
        let (seed, goal) = (Seed::given_or_drawn(Some(0)), Goal::Time(Duration::ZERO));
        (threshold > FINEST)
            .then(|| Plan::new(seed, goal, Round::at(threshold, laws), self.versions))
    }

    fn outline(&self, _: &Self, _: &ComponentSum, session: &Session) -> Vec<Outline> {
        let bytes = self.rounds().map(|round| round.bytes(session.threads())).fold(0, u64::max);
        let ci95 = Some(Laws::of(self.versions).expected_error(self.total_weight()));
        vec![Outline { ci95, bytes, ..Outline::default() }]
    }
}

/// Times ever larger pilots, whose sums are thrown away. `None` if one was stopped.
fn round_for_time(time: Duration, versions: Versions, session: &Session) -> Result<Option<Round>> {
    let longest = if session.is_dry { LONGEST_PILOT / 10 } else { LONGEST_PILOT };
    let (start, enough) = (Moment::now(), time.mul_f64(PILOT_SHARE).min(longest));
    let laws = Laws::of(versions);
    let mut pilot = Round::for_error(1e-6, laws);
    loop {
        let plan = Plan::new(Seed::given_or_drawn(Some(0)), Goal::Time(time), pilot, versions);
        let outcome = execute::run(&Planned(plan), &session.after(start.elapsed()).aside())?;
        let Some(row) = outcome.result.rows.first() else { return Ok(None) };
        let done = laws.work(pilot.threshold);
        if row.seconds >= enough.as_secs_f64() {
            let left = time.saturating_sub(start.elapsed()).as_secs_f64();
            let shards = f64::from(session.shard.count);
            let work = 0.95 * shards * left * done / row.seconds;
            return Ok(Some(Round::for_time(shards * time.as_secs_f64(), work, laws)));
        }
        pilot = Round::at(laws.threshold_for_work(3.0 * done), laws);
    }
}
