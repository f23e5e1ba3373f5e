//! The area to a requested error, by stratified sampling with thinned orbits.
//! docs/refine.md derives the estimator.

mod design;
mod domain;
mod lingering;
mod measure;
mod pilot;
mod round;
mod row;
mod scaling;
mod summary;
mod sums;

pub use crate::methods::rounds::Goal;
pub(crate) use round::Round;
pub use row::{Refinement, Row};

use super::description::{Description, Purpose};
use crate::engines::pixels::guided::{Followed, Guided, Strata};
use crate::engines::pixels::{self, Counted, Pixels};
use crate::execute::{Outline, Previewed};
use crate::methods::parameters::OfPixels;
use crate::methods::regions::Measurand;
use crate::methods::rounds::{self, Asked, Brief, Estimator, Interval, Pool, Proposal};
use crate::schedule::{Queue, Tally, Unit};
use crate::{Map, Outcome, Result, Session};
use design::Design;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::rules::Rules;
use lingering::Lingering;
use scaling::Pilot;
use sums::Sums;

pub(crate) type Plan = rounds::Plan<Round>;

pub(crate) const DESCRIPTION: Description = Description {
    name: "refine",
    summary: "Measure the area to a requested error by counting points",
    serves: |_| true,
    purpose: Purpose::Estimate { means: "counting points", usual: rounds::usual::<Round> },
};

/// What to aim for. Start from [`Config::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The map whose set is measured. By default z² + c.
    pub map: Map,
    /// An error or a time.
    pub goal: Goal,
    /// By default the stored seed, or else a drawn one.
    pub seed: Option<u64>,
    /// Up to eight boxes `[re_min, re_max, im_min, im_max]` that do not overlap, for the area of the set
    /// within them. By default the whole set is measured.
    pub regions: Vec<[f64; 4]>,
}

impl Config {
    /// Aims for `goal`, with no fixed seed.
    pub fn new(goal: Goal) -> Self {
        Self { map: Map::MANDELBROT, goal, seed: None, regions: Vec::new() }
    }
}

/// Runs a pilot, plans the work, and measures the area. A stored run is extended to a smaller error.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Refinement>> {
    rounds::run::<Round>(
        Asked {
            measurand: Measurand { map: config.map, regions: &config.regions },
            ..Asked::new(config.goal, config.seed)
        },
        session,
    )
}

impl Estimator for Round {
    type Output = Refinement;

    fn quick_error(map: Map) -> f64 {
        match map {
            Map::MANDELBROT => 2e-6,
            Map::BurningShip => 5e-3,
            _ => 1e-5,
        }
    }

    fn plan(brief: &Brief, session: &Session) -> Result<Option<Proposal<Self>>> {
        pilot::plan(brief, session)
    }

    fn compute(plan: &Plan, queue: &Queue, session: &Session) -> Result<()> {
        session.note(format!("{}, seed {}", plan.map, plan.seed.value));
        pixels::compute(plan, queue, session)
    }

    fn summarize(pool: &Pool<Self>) -> Refinement {
        Refinement::new(pool)
    }

    fn interval(result: &Refinement) -> Option<Interval> {
        result.steering
    }

    fn why_units_are_long(plan: &Plan) -> String {
        pixels::cost::why_units_are_long(
            plan.map,
            plan.rounds().map(|round| round.limit).fold(0, u64::max),
        )
    }
}

impl Plan {
    fn design(&self) -> Design<'_> {
        Design { is_guided: self.first.is_guided, ..Design::new(self.measurand(), self.versions) }
    }
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        // Only the real limit shows what the open orbits of a region cost.
        let (coarsest, highest) = match self.measurand().is_whole() {
            true => (scaling::LEAST_RESOLUTION, pixels::cost::MINIATURE_LIMIT),
            false => (lingering::COARSEST_IN_REGION, 64 * pixels::cost::MINIATURE_LIMIT),
        };
        let (resolution, limit) =
            (coarsest * 1.6_f64.powi(step as i32), self.first.limit.min(highest));
        let round = Round::new(pilot::STREAMS[0], resolution, limit as f64, self.design());
        let goal = Goal::Time(std::time::Duration::ZERO);
        (resolution < 1e8)
            .then(|| Self::new(self.seed, goal, round, self.versions).of(self.measurand()))
    }

    fn outline(&self, miniature: &Self, small: &Refinement, session: &Session) -> Vec<Outline> {
        let resolution = self.total_weight().powf(0.5 / self.design().order());
        let ci95 = small.rows.first().map(|row| {
            let pilot = Pilot { design: self.design(), round: miniature.first, row: row.clone() };
            let sampling_error = pilot.error_at(resolution);
            // With an error to reach, orbits that are not chaotic are given all the steps that they need.
            let is_timed_region = self.time.is_some() && !self.measurand().is_whole();
            let lingers = self.measurand().facts().is_chaotic()
                || (is_timed_region && pilot::lingers(&pilot));
            match lingers {
                true => Lingering(&pilot).at(resolution, self.first.limit).error(),
                false => (1.0 + scaling::TAIL_SHARE) * sampling_error,
            }
        });
        vec![Outline { ci95, bytes: pixels::cost::bytes(session), ..Outline::default() }]
    }
}

impl Pixels for Plan {
    fn rules(&self, group: usize) -> Rules {
        self.round(group)
            .rules(self.seed, self.measurand())
            .tested(OfPixels::of(self.versions).tests)
    }

    fn blocks(&self, unit: Unit) -> Option<Vec<Block>> {
        Some(self.samples(unit))
    }

    fn tally(&self, unit: Unit, blocks: &[Counted]) -> Tally {
        self.round(unit.group).tally(self.measurand(), unit.index, blocks)
    }

    fn strata(&self) -> Option<&dyn Strata> {
        Some(self)
    }
}

impl Strata for Plan {
    fn guided(&self, group: usize) -> Option<Guided> {
        self.round(group).guided(self.seed)
    }

    fn samples(&self, unit: Unit) -> Vec<Block> {
        self.round(unit.group).blocks(self.seed, self.measurand(), unit.index)
    }

    fn tally(&self, followed: &Followed) -> Tally {
        Tally::of(&Sums::of_guided(followed))
    }
}
