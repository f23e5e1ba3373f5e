//! A plan as a run directory stores it, and when two plans are of one run.

use super::plan::{Plan, Request};
use super::{Goal, Round};
use crate::error::{Error, Result, Setting};
use crate::methods::regions::{Measurand, check_regions};
use crate::schedule::maps::{self, check_map};
use crate::schedule::{Group, Mismatch, Seed, Settings, Versions, fields, same_settings};
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value, json};
use std::time::Duration;

impl<R: Round> Serialize for Plan<R> {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        let (mut map, [first, later]) = (to.serialize_map(None)?, R::KEYS);
        maps::stored::keys(self.map)
            .try_for_each(|(key, value)| map.serialize_entry(&key, &value))?;
        map.serialize_entry("seed", &self.seed)?;
        if !self.regions.is_empty() {
            map.serialize_entry("regions", &self.regions)?;
        }
        map.serialize_entry("error", &self.error)?;
        map.serialize_entry("time", &self.time)?;
        map.serialize_entry(first, &self.first)?;
        map.serialize_entry("alternatives", &self.alternatives)?;
        map.serialize_entry(later, &self.later)?;
        map.serialize_entry("superseded", &self.superseded)?;
        map.serialize_entry("requests", &self.requests)?;
        map.serialize_entry("pilot", &self.pilot)?;
        map.end()
    }
}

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
        Ok(Self { requests: vec![plan.naming_all()], ..plan })
    }

    /// What this proposal makes of the stored plan.
    fn applied_to(&self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        let is_named = self.requests.iter().any(|it| it.named > 0) && self.time.is_none();
        let show = |plan: &Self| Vec::from_iter(plan.counted().iter().map(spell)).join(" ");
        match self.error.zip(self.proposal.as_ref()) {
            _ if is_named && !stored.counted().starts_with(&self.counted()) => {
                Err(Mismatch::new(Setting("round"), show(self), show(stored)))
            }
            Some((error, standing)) if stored.falls_short_of(error) => {
                Ok(stored.clone().extended(error, self, standing))
            }
            Some(_) if self.error == stored.error => Ok(stored.clone()),
            None if self.time == stored.time => Ok(stored.clone()),
            _ => Err(Mismatch::new("the goal", self.goal(), stored.goal())),
        }
    }

    /// Takes in the first rounds of another directory, whose shards planned by their own clocks.
    fn with_alternatives(mut self, other: &Self) -> std::result::Result<Self, Mismatch> {
        // An earlier release merged such shards whatever their times, and its runs must still open.
        let are_old = self.requests.is_empty() && other.requests.is_empty();
        let are_timed_alike = self.time.zip(other.time).is_some_and(|(a, b)| a == b || are_old);
        for round in [&other.first].into_iter().chain(&other.alternatives) {
            if *round != self.first && !self.alternatives.contains(round) {
                if !(are_timed_alike && round.can_replace(&self.first)) {
                    let show = |plan: &Self, round| format!("{} for {}", spell(round), plan.goal());
                    let (here, there) = (show(&self, &self.first), show(other, round));
                    return Err(Mismatch::new("the first round", here, there));
                }
                self.alternatives.push(*round);
            }
        }
        Ok(self)
    }
}

impl<R: Round> Settings for Plan<R> {
    const NAME: &'static str = R::NAME;
    const NEWEST: Versions = R::NEWEST;
    const EXTENSIBLE: &'static [&'static str] = &[
        "error",
        "time",
        R::KEYS[0],
        "alternatives",
        R::KEYS[1],
        "superseded",
        "requests",
        "pilot",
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
        groups.extend(self.later.iter().map(group));
        groups.extend(self.superseded.iter().map(|round| group(round).superseded()));
        groups
    }

    fn is_possible(&self, group: usize, counters: &R::Counters) -> bool {
        self.round(group).could_give(counters)
    }

    fn resume(mut self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        self.seed = self.seed.or_stored(stored.seed);
        same_settings(&self, stored)?;
        if self.proposal.is_some() {
            return self.applied_to(stored);
        }
        let aims_as_low =
            self.error == stored.error || self.error.is_some_and(|it| stored.falls_short_of(it));
        let is_kept = |round| self.later.contains(round) || self.superseded.contains(round);
        match aims_as_low && stored.later.iter().chain(&stored.superseded).all(is_kept) {
            true => self.with_alternatives(stored),
            false => Err(Mismatch::new("the goal", self.goal(), stored.goal())),
        }
    }

    /// Of the rounds that share a stream, the one of most weight counts.
    fn reconcile(self, other: &Self) -> Option<Self> {
        let mut plan = self.with_alternatives(other).ok()?;
        let mut rounds = [&plan, other].map(|it| [&it.later[..], &it.superseded].concat()).concat();
        let (versions, map) = (plan.versions, plan.map);
        rounds.sort_by_key(|it| (it.stream(), !it.weight(versions, map).to_bits(), spell(it)));
        rounds.dedup();
        let rivals = || rounds.chunk_by(|a, b| a.stream() == b.stream());
        plan.later = rivals().map(|alike| alike[0]).collect();
        plan.superseded = rivals().flat_map(|alike| &alike[1..]).copied().collect();
        plan.error = plan.error.into_iter().chain(other.error).reduce(f64::min);
        plan.requests = vec![plan.naming_all()];
        // The coarse cut of `refine` names a group by its stream alone, which would mix their records.
        let is_told_apart =
            |pair: &[R]| pair[0].group(versions, map).name != pair[1].group(versions, map).name;
        rounds.windows(2).all(is_told_apart).then_some(plan)
    }

    fn requests(&self) -> Vec<Map<String, Value>> {
        let spelled = |Request { error, time, named }: Request| {
            let time = time.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
            let time =
                time.map(|time| humantime::format_duration(time).to_string().replace(' ', ""));
            let round = Vec::from_iter(self.counted().iter().take(named).map(spell));
            let request = json!({ "error": error, "time": time, "regions": self.regions, "round": round, "seed": self.seed });
            maps::stored::keys(self.map).chain(fields(&request)).collect()
        };
        match &self.requests[..] {
            // Which units were done at which density is not a matter of the plan.
            _ if !self.alternatives.is_empty() => Vec::new(),
            [] => vec![spelled(self.naming_all())],
            requests => requests.iter().copied().map(spelled).collect(),
        }
    }
}
