//! The area to a requested error, by stratified sampling with thinned orbits.
//! docs/refine.md derives the estimator.

mod pilot;
mod round;
mod row;
mod summary;

pub use crate::methods::rounds::Goal;
pub(crate) use round::Round;
pub use row::{Refinement, Row};

use crate::engines::pixels::{self, Counted, Pixels};
use crate::methods::rounds::{self, Estimator, Interval, Pool};
use crate::schedule::{Queue, Seed, Tally, Unit, Versions};
use crate::{Outcome, Result, Session};
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::rules::{Rules, Schedule};

pub(crate) type Plan = rounds::Plan<Round>;

/// What to aim for. Start from [`Config::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// An error or a time.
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

/// Runs a pilot, plans the work, and measures the area. A stored run is extended to a smaller error.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Refinement>> {
    rounds::run::<Round>(config.goal, config.seed, &[], session)
}

impl Estimator for Round {
    type Output = Refinement;

    fn plan(goal: Goal, seed: Seed, versions: Versions, session: &Session) -> Result<Option<Plan>> {
        pilot::plan(seed, goal, versions, session)
    }

    fn compute(plan: &Plan, queue: &Queue, session: &Session) -> Result<()> {
        session.note(format!("seed {}", plan.seed.value));
        pixels::compute(plan, queue, session).map(drop)
    }

    fn summarize(pool: &Pool<Self>) -> Refinement {
        Refinement::new(pool)
    }

    fn interval(result: &Refinement) -> Option<Interval> {
        result.rows.first().map(|row| Interval { ci95: row.ci95, sampling: row.sampling_error })
    }

    fn why_units_are_long(plan: &Plan) -> String {
        pixels::why_units_are_long(plan.rounds().map(|round| round.limit).fold(0, u64::max))
    }
}

impl Pixels for Plan {
    fn rules(&self, group: usize) -> Rules {
        self.round(group).rules(self.seed).tested(Schedule::of_version(self.versions.rules))
    }

    fn blocks(&self, unit: Unit) -> Vec<Block> {
        self.round(unit.group).blocks(self.seed, unit.index)
    }

    fn tally(&self, unit: Unit, blocks: &[Counted]) -> Tally {
        self.round(unit.group).tally(self.seed, blocks)
    }
}
