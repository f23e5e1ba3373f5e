//! The rounds of a run: one at first, and more if it is extended or its interval comes out too wide.

use super::round::{Laws, Round};
use super::{ComponentSum, Goal};
use crate::engines::components::{self, Counts};
use crate::error::{Error, Result};
use crate::execute::Method;
use crate::execute::session::Session;
use crate::schedule::{Group, Mismatch, Queue, Seed, Settings, Total, Versions, same_settings};
use serde::{Deserialize, Serialize};

const MOST_LATER_ROUNDS: usize = 64;
/// A later round adds at least this share of the weight before it.
const LEAST_ADDITION: f64 = 0.05;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) seed: Seed,
    pub(super) error: Option<f64>,
    /// In seconds.
    time: Option<f64>,
    first: Round,
    /// The first rounds of other shards, which planned by their own clocks in other directories.
    alternatives: Vec<Round>,
    later: Vec<Round>,
    /// Made in this process, and so gives way to a stored plan for the same goal.
    #[serde(skip)]
    is_proposal: bool,
    #[serde(skip)]
    versions: Versions,
}

impl Plan {
    pub(super) fn new(seed: Seed, goal: Goal, first: Round) -> Self {
        let (error, time) = match goal {
            Goal::Error(error) => (Some(error), None),
            Goal::Time(time) => (None, Some(time.as_secs_f64())),
        };
        let (alternatives, later, versions) = (Vec::new(), Vec::new(), Self::NEWEST);
        Self { seed, error, time, first, alternatives, later, is_proposal: true, versions }
    }

    pub(super) fn first(&self) -> Round {
        self.first
    }

    pub(super) fn laws(&self) -> Laws {
        if self.versions.rules == 1 { Laws::FIRST } else { Laws::NEWEST }
    }

    /// One for each group.
    pub(super) fn rounds(&self) -> impl Iterator<Item = &Round> {
        [&self.first].into_iter().chain(&self.alternatives).chain(&self.later)
    }

    /// It comes from the round's threshold. A weight from the round's own measured variance would
    /// favour the rounds that happened to miss some area.
    pub(super) fn weight(&self, round: &Round) -> f64 {
        let alike = self.rounds().filter(|other| other.stream == round.stream);
        alike.map(|other| self.laws().weight(other)).fold(f64::INFINITY, f64::min)
    }

    fn total_weight(&self) -> f64 {
        [&self.first].into_iter().chain(&self.later).map(|round| self.weight(round)).sum()
    }

    fn with_round(mut self, weight: f64) -> Self {
        let mut round = self.laws().round_for_weight(weight);
        round.stream = 1 + self.later.len() as u64;
        self.later.push(round);
        self
    }

    /// Adds what the plan lacks of the weight of a new run for a smaller error. Every shard
    /// comes to the same round, because no count of the run enters it. For that reason the work of
    /// a timed run, which may differ from directory to directory, is kept but not relied on.
    fn extended(mut self, error: f64) -> Self {
        let unreliable = if self.time.is_some() { self.weight(&self.first) } else { 0.0 };
        let known = self.total_weight() - unreliable;
        let lacking = self.laws().weight(&self.laws().round_for_error(error)) - known;
        self.error = Some(error);
        if lacking > 0.0 { self.with_round(lacking.max(LEAST_ADDITION * known)) } else { self }
    }

    fn describe_goal(&self) -> String {
        match (self.error, self.time) {
            (Some(error), _) => format!("--error {error:e}"),
            (_, time) => format!("--time {}s", time.unwrap_or_default()),
        }
    }
}

impl Settings for Plan {
    const NAME: &'static str = "components";
    const NEWEST: Versions = Versions { rules: 2, cut: 1 };
    const EXTENSIBLE: &'static [&'static str] =
        &["error", "time", "first", "alternatives", "later"];
    type Counters = Counts;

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
        let group = |round| self.laws().group(round);
        let alternatives = self.alternatives.iter().map(|round| group(round).alternative());
        let later = self.later.iter().map(group);
        [group(&self.first)].into_iter().chain(alternatives).chain(later).collect()
    }

    /// No unit can add 2^63 quanta, which is an area of 4.
    fn is_possible(&self, _group: usize, counts: &Counts) -> bool {
        let sums = [&counts.main_molecule, &counts.islands, &counts.moment];
        sums.iter().all(|sum| sum.gains.max(sum.losses) < 1 << 63)
            && counts.iterations.max(counts.cells).max(counts.components).max(counts.failures)
                < 1 << 80
    }

    fn resume(mut self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        self.seed = self.seed.or_stored(stored.seed);
        same_settings(&self, stored)?;
        let other_goal = Mismatch::new("the goal", self.describe_goal(), stored.describe_goal());
        let is_smaller = self.error.is_some_and(|new| stored.error.is_none_or(|old| new < old));
        if self.is_proposal {
            return match self.error {
                Some(error) if error < stored.laws().least_error => {
                    let least = stored.laws().least_error;
                    let limit =
                        format!("{}, by rules that end at {least:e}", stored.describe_goal());
                    Err(Mismatch::new("the goal", self.describe_goal(), limit))
                }
                Some(error) if is_smaller => Ok(stored.clone().extended(error)),
                Some(_) if self.error == stored.error => Ok(stored.clone()),
                None if self.time == stored.time => Ok(stored.clone()),
                _ => Err(other_goal),
            };
        }
        if !(is_smaller || self.error == stored.error) || !self.later.starts_with(&stored.later) {
            return Err(other_goal);
        }
        for round in [&stored.first].into_iter().chain(&stored.alternatives) {
            if *round != self.first && !self.alternatives.contains(round) {
                if self.time.is_none()
                    || self.time != stored.time
                    || !round.can_replace(&self.first)
                {
                    let [here, there] = [&self.first, round].map(Round::name);
                    return Err(Mismatch::new("the plan", here, there));
                }
                self.alternatives.push(*round);
            }
        }
        Ok(self)
    }
}

impl Method for Plan {
    type Output = ComponentSum;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        let Round { threshold, units, .. } = *self.later.last().unwrap_or(&self.first);
        let error = self.laws().expected_error(self.total_weight());
        session.note(format!(
            "seed {}; threshold {threshold:.1e}, {units} units; expect ± {error:.1e}",
            self.seed.value
        ));
        let sampling = |round| self.laws().sampling(round, self.seed);
        let samplings: Vec<_> = self.rounds().map(sampling).collect();
        components::compute(&samplings, queue, session)
    }

    fn summarize(&self, totals: &[Total]) -> ComponentSum {
        ComponentSum::new(self, totals)
    }

    /// The new round is sized from the variance measured so far, so its weight does depend on the
    /// earlier samples. That shifts the mean by about a hundredth of a standard error, and the check
    /// of coverage includes it.
    fn top_up(&self, totals: &[Total]) -> Option<Self> {
        let (error, row) = (self.error?, self.summarize(totals).rows.pop()?);
        if row.ci95 <= error || self.later.len() >= MOST_LATER_ROUNDS {
            return None;
        }
        let room = (0.96 * error - (row.ci95 - row.sampling_error)).max(error / 2.0);
        // A wide interval is usually due to one heavy term, which the new round will not repeat.
        // So that round is expected to follow the power law. With `more` times the weight so far,
        // the variance becomes (found + more × usual) / (1 + more)², and that is to fill the room.
        let usual_error = self.laws().expected_error(self.total_weight());
        let [found, usual] = [row.sampling_error, usual_error].map(|error| (error / room).powi(2));
        let half = 1.0 - usual / 2.0;
        let more = ((half * half + found - 1.0).sqrt() - half).max(LEAST_ADDITION);
        Some(self.clone().with_round(more * self.total_weight()))
    }

    fn pool(runs: &[(Self, Vec<Total>)]) -> Result<ComponentSum> {
        ComponentSum::pooled(runs)
    }
}
