//! The plans of a run: for each request that was made of it, the groups of work that it needs.
//!
//! A plan only says where a result is to be found. The work belongs to the run, and serves every plan that names it.

use super::settings::{Request, Settings, same_settings, split};
use crate::error::{Error, Result, Setting};
use crate::store::{FORMAT_VERSION, Fields, Run, RunFile, Shard, ShardFile, Versions, holds_run};
use serde_json::Value;
use std::collections::HashSet;
use std::path::Path;

/// There is at least one, and the last is the current one: that which was asked for last.
#[derive(Clone)]
pub(crate) struct Plans<S>(Vec<S>);

impl<S: Settings> Plans<S> {
    pub(super) fn of(plan: S) -> Self {
        Self(vec![plan])
    }

    /// Those that the run file of a directory names, if it has a run yet.
    pub fn in_dir(dir: Option<&Path>) -> Result<Option<Self>> {
        let Some(dir) = dir.filter(|dir| holds_run(dir)) else { return Ok(None) };
        RunFile::read(dir)?.run.map(|run| Self::parse(&run, dir)).transpose()
    }

    /// Those in a line that was read from `place`.
    pub(super) fn parse(run: &Run, place: &Path) -> Result<Self> {
        let (place, name) = (place.display(), S::NAME);
        if run.method != name {
            return Err(Error::Invalid(format!(
                "{place} holds a run of `{}`, not of `{name}`; use another directory",
                run.method
            )));
        }
        let Versions { rules, cut } = run.versions;
        if !(1..=S::NEWEST.rules).contains(&rules) || !(1..=S::NEWEST.cut).contains(&cut) {
            return Err(Error::Store(format!(
                "{place} holds a run of `{name}` with rules {rules} and cut {cut}, which this \
                 release does not know; use a newer mandelarea"
            )));
        }
        let unusable =
            |why: String| Error::Store(format!("{place} holds unusable settings: {why}"));
        let parse = |own: &Fields| {
            let all = Value::from_iter(own.clone().into_iter().chain(run.config.clone()));
            let mut plan: S = serde_json::from_value(all).map_err(|it| unusable(it.to_string()))?;
            *plan.versions() = run.versions;
            plan.validate().map(|()| plan).map_err(|error| unusable(error.to_string()))
        };
        let plans = run.plans.iter().map(parse).collect::<Result<Vec<S>>>()?;
        if plans.is_empty() { Err(unusable("there is no plan".into())) } else { Ok(Self(plans)) }
    }

    /// Those of the run in `dir`, and any others that the headers of these files name.
    pub(super) fn read(run: &Run, files: &[ShardFile], dir: &Path) -> Result<Self> {
        let mut plans = Self::parse(run, dir)?;
        let says = |it: &Run| (it.versions, it.method.clone(), it.config.clone(), it.plans.clone());
        for (path, header) in files.iter().filter_map(|it| Some((&it.path, it.header.as_ref()?))) {
            if says(&header.run) != says(run) {
                plans.include(Self::parse(&header.run, path)?, path, dir)?;
            }
        }
        Ok(plans)
    }

    /// Adds the plans from `place`, and refuses them unless they are of the run from `origin`.
    pub(super) fn include(&mut self, others: Self, place: &Path, origin: &Path) -> Result<()> {
        same_settings(others.current(), self.current()).map_err(|mismatch| {
            let (place, origin) = (place.display(), origin.display());
            Error::Store(format!("{place} is a different run from {origin}: {mismatch}"))
        })?;
        for other in others.0 {
            if !self.0.iter_mut().any(|known| known.absorb(&other)) {
                self.0.insert(self.0.len() - 1, other);
            }
        }
        Ok(())
    }

    pub fn all(&self) -> &[S] {
        &self.0
    }

    pub fn current(&self) -> &S {
        &self.0[self.0.len() - 1]
    }

    /// Makes the plan for this request the current one. It takes the versions of the run.
    pub(super) fn ask(&mut self, request: &impl Request<Plan = S>) -> Result<()> {
        let mut plan = request.plan(&self.0);
        *plan.versions() = *self.0[0].versions();
        same_settings(&plan, self.current())?;
        plan.validate()?;
        let known = self.0.iter_mut().rposition(|known| known.absorb(&plan));
        let plan = known.map_or(plan, |place| self.0.remove(place));
        self.0.push(plan);
        Ok(())
    }

    /// A plan with all that the run knows of it and of other ways to do it.
    pub(super) fn widened(&self, mut plan: S) -> S {
        self.0.iter().for_each(|known| _ = plan.absorb(known));
        plan.among(&self.0)
    }

    /// The line that stores them. A run keeps its `id`, if it has one.
    pub(super) fn line(&self, id: Option<u32>, shard: Shard) -> Run {
        let (versions, config) = (*self.current().clone().versions(), split(self.current()).0);
        let Versions { rules, cut } = versions;
        let identity = format!("{} {rules} {cut} {}", S::NAME, Value::Object(config.clone()));
        Run {
            format: FORMAT_VERSION,
            method: S::NAME.to_owned(),
            versions,
            id: id.unwrap_or_else(|| crc32fast::hash(identity.as_bytes())),
            config,
            plans: self.0.iter().map(|plan| split(plan).1).collect(),
            shards: Some(shard.count),
        }
    }
}

/// The run in a directory that must have one, and whether its run file is damaged.
pub(super) fn run_in(dir: &Path) -> Result<(Run, bool)> {
    let RunFile { run, damaged } = RunFile::read(dir)?;
    let none = || {
        let dir = dir.display();
        Error::Store(format!(
            "{dir} holds no readable run; give a directory that was written with {}",
            Setting("out")
        ))
    };
    Ok((run.ok_or_else(none)?, damaged))
}

/// The name of the method whose run is stored in `dir`.
pub(crate) fn method_in(dir: &Path) -> Result<String> {
    Ok(run_in(dir)?.0.method)
}

/// Whether two directories hold shards or stages of one run: they have the same settings, and need some of the same work.
pub(crate) fn same_run<S: Settings>(first: &Path, other: &Path) -> Result<bool> {
    let (first_run, other_run) = (run_in(first)?.0, run_in(other)?.0);
    if first_run.method != other_run.method {
        return Ok(false);
    }
    let (own, others) = (Plans::<S>::parse(&first_run, first)?, Plans::parse(&other_run, other)?);
    let names = |plans: &Plans<S>, beside: &Plans<S>| -> HashSet<String> {
        let groups = plans.0.iter().flat_map(|plan| beside.widened(plan.clone()).groups());
        groups.map(|group| group.name).collect()
    };
    Ok(same_settings(own.current(), others.current()).is_ok()
        && (first_run.plans == other_run.plans
            || !names(&own, &others).is_disjoint(&names(&others, &own))))
}
