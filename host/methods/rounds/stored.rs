//! A plan as a run directory stores it, and the commands that repeat it.

use super::plan::{Plan, Step};
use super::{Goal, Round};
use crate::error::{Error, Result, Setting};
use crate::methods::regions::{Measurand, check_regions};
use crate::schedule::maps::{self, check_map};
use crate::schedule::{Fields, Group, Seed, Settings, Versions, fields};
use serde_json::{Map, Value, json};
use std::time::Duration;

/// A round with under this share of the work of the first is done before it, so that there soon is a result.
const SHORT_ROUND: f64 = 0.1;

pub(super) fn check_measurand<R: Round>(Measurand { map, regions }: Measurand) -> Result<()> {
    check_map(map)?;
    if !R::HAS_MAPS && map != crate::Map::MANDELBROT {
        return Err(Error::Invalid(format!("`{}` cannot serve {map}; use `refine`", R::NAME)));
    }
    if regions.is_empty() { Ok(()) } else { check_regions(regions, R::MAX_REGIONS) }
}

/// A round's numbers, with slashes between them. The stream is left out: it follows from the round's
/// place, and so no two rounds can be given the same.
fn spell(round: &impl Round) -> String {
    let fields = json!(round);
    let numbers = fields.as_object().into_iter().flat_map(Map::values).skip(1);
    Vec::from_iter(numbers.map(Value::to_string)).join("/")
}

impl<R: Round> Plan<R> {
    /// The plan of a new run that starts with these rounds, of which there must be one.
    pub(super) fn named(
        seed: Seed,
        goal: Goal,
        named: &[String],
        measurand: Measurand,
    ) -> Result<Self> {
        let read = |(stream, text): (usize, &String)| {
            let round = serde_json::from_str(&format!("[{stream},{}]", text.replace('/', ",")));
            round.ok().filter(|it: &R| it.is_valid() && it.serves(measurand)).ok_or_else(|| {
                Error::Invalid(format!(
                    "{} {text:?} is not a round of `{}`; copy it from the commands of a run",
                    Setting("round"),
                    R::NAME
                ))
            })
        };
        let mut later = named.iter().enumerate().map(read).collect::<Result<Vec<R>>>()?;
        let plan = Self::new(seed, goal, later.remove(0), R::newest(measurand)).of(measurand);
        let plan = Self { later, ..plan };
        Ok(Self { steps: vec![plan.naming_all()], ..plan })
    }

    fn spelled(&self, Step { error, time, named }: Step) -> Fields {
        let time = time.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let time = time.map(|time| humantime::format_duration(time).to_string().replace(' ', ""));
        let round = Vec::from_iter(self.counted().iter().take(named).map(spell));
        let own = json!({ "error": error, "time": time, "regions": self.regions, "round": round, "seed": self.seed });
        maps::stored::keys(self.map).chain(fields(&own)).collect()
    }
}

impl<R: Round> Settings for Plan<R> {
    const NAME: &'static str = R::NAME;
    const NEWEST: Versions = R::NEWEST;
    const OF_REQUEST: &'static [&'static str] = &[
        "error",
        "time",
        "first",
        "alternatives",
        "later",
        "steps",
        "pilot",
        "is_always_extended",
    ];
    type Counters = R::Counters;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn map(&self) -> crate::Map {
        self.map
    }

    fn newest(&self) -> Versions {
        R::newest(self.measurand())
    }

    fn validate(&self) -> Result<()> {
        check_measurand::<R>(self.measurand())?;
        match self.rounds().all(|round| round.is_valid() && round.serves(self.measurand()))
            && self.alternatives.iter().all(|other| other.can_replace(&self.first))
            && self.counted().is_sorted_by(|a, b| a.stream() < b.stream())
        {
            true => Ok(()),
            false => Err(Error::Invalid("a round of the plan is out of range".into())),
        }
    }

    fn groups(&self) -> Vec<Group> {
        let group = |round: &R| round.group(self.versions, self.map);
        let mut groups = vec![group(&self.first)];
        groups.extend(self.alternatives.iter().map(|round| group(round).alternative()));
        let short = SHORT_ROUND * groups[0].cost;
        groups.extend(self.later.iter().map(|round| group(round).early_if_under(short)));
        groups
    }

    fn is_possible(&self, group: usize, counters: &R::Counters) -> bool {
        self.round(group).could_give(counters, self.versions)
    }

    /// One of the two may have been topped up, or have been planned by another shard's clock.
    fn absorb(&mut self, other: &Self) -> bool {
        // Release 0.1.0 merged timed shards whatever their times, and kept no steps.
        let is_any_time = self.steps.is_empty() && other.steps.is_empty();
        let are_timed_alike = self.time.zip(other.time).is_some_and(|(a, b)| a == b || is_any_time);
        let starts_alike = match are_timed_alike {
            true => other.first == self.first || other.first.can_replace(&self.first),
            false => other.first == self.first && self.has_goal_of(other),
        };
        let goes_on_alike = self.later.iter().zip(&other.later).all(|(own, other)| own == other);
        if self.error != other.error || !starts_alike || !goes_on_alike {
            return false;
        }
        for round in [&other.first].into_iter().chain(&other.alternatives) {
            if *round != self.first && !self.alternatives.contains(round) {
                self.alternatives.push(*round);
            }
        }
        if other.later.len() > self.later.len() {
            (self.later, self.steps) = (other.later.clone(), other.steps.clone());
        }
        true
    }

    fn merit(&self) -> f64 {
        self.total_weight()
    }

    fn commands(&self) -> Vec<Fields> {
        match &self.steps[..] {
            // Which units were done at which density is not a matter of the plan.
            _ if !self.alternatives.is_empty() => Vec::new(),
            [] => vec![self.spelled(self.naming_all())],
            steps => steps.iter().map(|&step| self.spelled(step)).collect(),
        }
    }

    fn command(&self) -> Fields {
        self.spelled(Step { named: 0, ..self.naming_all() })
    }
}
