//! The rounds of a run: one at first, and more if it is extended or its interval comes out too wide.

use super::pilot::PilotResult;
use super::round::{Round, Strata};
use super::{Goal, Refinement};
use crate::engines::pixels::{self, Counted, Pixels};
use crate::error::{Error, Result};
use crate::execute::Method;
use crate::execute::session::Session;
use crate::schedule::{
    CutVersion, Group, Mismatch, Queue, Seed, Settings, Tally, Total, Unit, Versions, same_settings,
};
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::rules::{Rules, Schedule};
use serde::{Deserialize, Serialize};

/// The sampling error falls as resolution^−ORDER. It is measured. A wrong value would cost work, but
/// add no bias.
pub(super) const ORDER: f64 = 1.4;
const MOST_LATER_ROUNDS: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) seed: Seed,
    pub(super) error: Option<f64>,
    /// In seconds.
    time: Option<f64>,
    #[serde(rename = "plan")]
    first: Round,
    /// Shards that plan by the clock in directories of their own agree on the strata, but each
    /// samples its share at the density that its own speed allows. These are the others' plans.
    #[serde(default)]
    alternatives: Vec<Round>,
    #[serde(rename = "top_ups")]
    later: Vec<Round>,
    /// Stands in for the result until a round is finished, and never enters it.
    pub(super) pilot: Option<PilotResult>,
    /// Made in this process, and so gives way to a stored plan for the same goal.
    #[serde(skip)]
    is_proposal: bool,
    #[serde(skip)]
    pub(super) versions: Versions,
}

impl Plan {
    pub(super) fn new(seed: Seed, goal: Goal, first: Round, versions: Versions) -> Self {
        let (error, time) = match goal {
            Goal::Error(error) => (Some(error), None),
            Goal::Time(time) => (None, Some(time.as_secs_f64())),
        };
        let (alternatives, later) = (Vec::new(), Vec::new());
        Self {
            seed,
            error,
            time,
            first,
            alternatives,
            later,
            pilot: None,
            is_proposal: true,
            versions,
        }
    }

    pub(super) fn first(&self) -> Round {
        self.first
    }

    /// One for each group.
    pub(super) fn rounds(&self) -> impl Iterator<Item = &Round> {
        [&self.first].into_iter().chain(&self.alternatives).chain(&self.later)
    }

    fn round(&self, group: usize) -> &Round {
        self.rounds().nth(group).expect("each group is a round")
    }

    /// The inverse of a round's expected variance, in arbitrary units. It comes from the plan alone:
    /// a weight from the measured variance would favour rounds that happened to miss some area.
    pub(super) fn weight(&self, round: &Round) -> f64 {
        let alike = self.rounds().filter(|other| other.stream == round.stream);
        alike.map(Round::resolution).fold(f64::INFINITY, f64::min).powf(2.0 * ORDER)
    }

    fn total_weight(&self) -> f64 {
        [&self.first].into_iter().chain(&self.later).map(|round| self.weight(round)).sum()
    }

    /// Whether this goal asks for more than the plan's.
    pub(super) fn falls_short_of(&self, error: f64) -> bool {
        self.error.is_none_or(|planned| error < planned)
    }

    /// The plan with one more round, of this weight and at least this iteration limit.
    fn with_round(mut self, weight: f64, limit: u64) -> Self {
        let stream = self.first.stream + 1 + self.later.len() as u64;
        let limit = self.later.iter().map(|round| round.limit).fold(limit, u64::max);
        let resolution = weight.powf(0.5 / ORDER);
        self.later.push(Round::new(stream, resolution, limit as f64, self.versions.cut()));
        self
    }

    /// Adds what the plan lacks of `fresh`, the plan of a new run for a smaller error. Every shard
    /// comes to the same round, because no count of the run enters it.
    fn extended(mut self, fresh: &Self) -> Self {
        // How much the shards of a timed run have done may differ from directory to directory.
        let known =
            if self.time.is_some() && self.first.is_elastic { 0.0 } else { self.total_weight() };
        let lacking = fresh.total_weight() - known;
        self.error = fresh.error;
        match lacking > 0.0 {
            true => self.with_round(lacking.max(0.05 * known), fresh.first.limit),
            false => self,
        }
    }

    fn describe_goal(&self) -> String {
        match (self.error, self.time) {
            (Some(error), _) => format!("--error {error:e}"),
            (_, time) => format!("--time {}s", time.unwrap_or_default()),
        }
    }
}

impl Settings for Plan {
    const NAME: &'static str = "refine";
    const NEWEST: Versions = Versions::new(Schedule::NEWEST, CutVersion::Balanced);
    const EXTENSIBLE: &'static [&'static str] =
        &["error", "time", "plan", "alternatives", "top_ups", "pilot"];
    type Counters = Strata;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn validate(&self) -> Result<()> {
        match self.rounds().all(Round::is_valid)
            && self.alternatives.iter().all(|other| other.can_replace(&self.first))
        {
            true => Ok(()),
            false => Err(Error::Invalid("a round of the plan is out of range".into())),
        }
    }

    fn groups(&self) -> Vec<Group> {
        let group = |(place, round): (usize, &Round)| {
            let group = round.group(self.versions.cut());
            if (1..=self.alternatives.len()).contains(&place) { group.alternative() } else { group }
        };
        self.rounds().enumerate().map(group).collect()
    }

    fn is_possible(&self, group: usize, strata: &Strata) -> bool {
        self.round(group).could_give(strata)
    }

    fn resume(mut self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        self.seed = self.seed.or_stored(stored.seed);
        same_settings(&self, stored)?;
        let other_goal = Mismatch::new("the goal", self.describe_goal(), stored.describe_goal());
        let smaller = self.error.is_some_and(|error| stored.falls_short_of(error));
        if self.is_proposal {
            return match self.error {
                _ if smaller => Ok(stored.clone().extended(&self)),
                Some(_) if self.error == stored.error => Ok(stored.clone()),
                None if self.time == stored.time => Ok(stored.clone()),
                _ => Err(other_goal),
            };
        }
        if !(smaller || self.error == stored.error) || !self.later.starts_with(&stored.later) {
            return Err(other_goal);
        }
        for round in [&stored.first].into_iter().chain(&stored.alternatives) {
            if *round != self.first && !self.alternatives.contains(round) {
                if !round.can_replace(&self.first) {
                    let points = |round: &Round| format!("{:.3e} points", round.points());
                    let what = format!("the plan for {}", self.describe_goal());
                    return Err(Mismatch::new(&what, points(&self.first), points(round)));
                }
                self.alternatives.push(*round);
            }
        }
        // One order, so that the sums do not depend on which directory was named first.
        self.alternatives.sort_by_key(|round| (round.side, round.limit));
        Ok(self)
    }
}

impl Method for Plan {
    type Output = Refinement;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        session.note(format!("seed {}", self.seed.value));
        pixels::compute(self, queue, session).map(drop)
    }

    fn summarize(&self, totals: &[Total]) -> Refinement {
        Refinement::new(self, totals)
    }

    /// Whether to go on depends on the differences within strata, and the area on their sums.
    /// The two are uncorrelated but for skewness, so this does not bias the area noticeably.
    fn top_up(&self, totals: &[Total]) -> Option<Self> {
        let (error, row) = (self.error?, self.summarize(totals).rows.pop()?);
        if row.ci95 <= error || self.later.len() >= MOST_LATER_ROUNDS {
            return None;
        }
        let room = (0.96 * error - (row.ci95 - row.sampling_error)).max(error / 2.0);
        let more = self.total_weight() * ((row.sampling_error / room).powi(2) - 1.0).max(0.05);
        Some(self.clone().with_round(more, self.first.limit))
    }

    fn pool(runs: &[(Self, Vec<Total>)]) -> Result<Refinement> {
        Refinement::pooled(runs)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Backend, Shard, Status, execute};

    const ERROR: f64 = 6e-5;

    fn too_coarse() -> Plan {
        let (seed, versions) = (Seed::given_or_drawn(Some(3)), Plan::NEWEST);
        Plan::new(seed, Goal::Error(ERROR), Round::new(0, 1024.0, 1e6, versions.cut()), versions)
    }

    fn session(dir: &tempfile::TempDir, shard: Shard) -> Session {
        Session { backend: Backend::Cpu, out: Some(dir.path().into()), shard, ..Session::default() }
    }

    #[test]
    fn a_plan_that_falls_short_is_topped_up_and_resumes_as_topped_up() {
        let dir = tempfile::tempdir().unwrap();
        let session = &session(&dir, Shard::WHOLE);
        let row = execute::run(too_coarse(), session).unwrap().result.rows.remove(0);
        assert!(row.points as f64 > 2.0 * too_coarse().first.points());
        assert!((4e-5..=ERROR).contains(&row.ci95), "{}", row.ci95);
        assert!((row.area - 1.5065918837).abs() < 2.0 * row.ci95);
        let again = execute::run(too_coarse(), session).unwrap().result.rows.remove(0);
        assert_eq!((again.area, again.iterations), (row.area, row.iterations));
    }

    #[test]
    fn the_last_shard_to_finish_does_the_top_up_and_gets_the_unsharded_result() {
        let [whole, shared] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let expected = execute::run(too_coarse(), &session(&whole, Shard::WHOLE)).unwrap();
        let run = |index| {
            execute::run(too_coarse(), &session(&shared, Shard::new(index, 3).unwrap())).unwrap()
        };
        assert_eq!([run(2).status, run(0).status], [Status::ShardComplete; 2]);
        for outcome in [run(1), run(0)] {
            assert_eq!(outcome.status, Status::Complete);
            assert_eq!(outcome.result.rows[0].area, expected.result.rows[0].area);
        }
    }
}
