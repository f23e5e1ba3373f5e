//! All that some directories hold of a run: its plans, and its shards' files.

use super::cut::Total;
use super::disjoint;
use super::merge::{LastSave, Merged};
use super::plans::{Plans, run_in};
use super::settings::{Request, Settings};
use crate::error::{Error, Result};
use crate::store::{Claims, Effort, History, Record, Shard, ShardFile, shards_in};
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

pub(crate) struct Holdings<S> {
    pub plans: Plans<S>,
    /// Of the plans that each directory was asked for last, that of most merit.
    current: S,
    /// A line for each damaged file.
    pub damage: Vec<String>,
    /// The count that the run was last started with.
    shards: u32,
    claims: Claims,
    files: Vec<ShardFile>,
}

impl<S: Settings> Holdings<S> {
    pub fn in_dir(dir: &Path) -> Result<Self> {
        Self::read(&[dir.to_owned()])
    }

    pub fn read(dirs: &[PathBuf]) -> Result<Self> {
        let first = dirs.first().ok_or_else(|| Error::Invalid("give a run directory".into()))?;
        let mut plans = Plans::<S>::parse(&run_in(first)?.0, first)?;
        let (mut files, mut damage, mut shards) = (Vec::new(), Vec::new(), 1);
        let mut current = plans.current().clone();
        for dir in dirs {
            let (run, damaged) = run_in(dir)?;
            damage.extend(damaged.then(|| format!("{}: run.conf is damaged", dir.display())));
            let present = shards_in(dir)?;
            let stated = run.shards.filter(|&count| Shard::new(0, count).is_ok());
            let count = stated.or(present.iter().map(|shard| shard.count).max());
            shards = shards.max(count.unwrap_or(1));
            let own = present.into_iter().map(|shard| ShardFile::read(dir, shard, &run));
            let own: Vec<_> = own.collect::<Result<_>>()?;
            let found = Plans::<S>::read(&run, &own, dir)?;
            if dir != first && found.current().merit() > current.merit() {
                current = found.current().clone();
            }
            plans.include(found, dir, first)?;
            files.extend(own);
        }
        disjoint::sift::<S::Counters>(&mut files)?;
        for ShardFile { path, damage: what, .. } in &files {
            damage.extend(what.iter().map(|what| format!("{}: {what}", path.display())));
        }
        Ok(Self { plans, current, damage, shards, claims: Claims::read(first)?, files })
    }

    /// The work that serves a plan.
    pub fn work_on(&self, plan: &S) -> Merged<'_, S> {
        Merged::new(self.plans.widened(plan.clone()), &self.files, &self.claims, self.shards)
    }

    /// That for the plan which is being worked on, or was last.
    pub fn current(&self) -> Merged<'_, S> {
        self.work_on(&self.current)
    }

    /// That for the plan which this request would get.
    pub fn work_for(&self, request: &impl Request<Plan = S>) -> Result<Merged<'_, S>> {
        let mut plans = self.plans.clone();
        plans.ask(request).map(|()| self.work_on(plans.current()))
    }

    /// The work on each plan, in falling order of merit. A plan that lies within a finished one is left out.
    pub fn each(&self) -> impl Iterator<Item = Merged<'_, S>> {
        let mut plans = Vec::from_iter(self.plans.all().iter().rev().map(|it| (it.merit(), it)));
        plans.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut finished: Vec<HashSet<String>> = Vec::new();
        plans.into_iter().filter_map(move |(_, plan)| {
            let names = HashSet::from_iter(plan.groups().into_iter().map(|group| group.name));
            let is_new = !finished.iter().any(|larger| names.is_subset(larger));
            let work = is_new.then(|| self.work_on(plan))?;
            finished.extend(work.is_finished().then_some(names));
            Some(work)
        })
    }

    /// Those that are finished, with their totals.
    pub fn finished(&self) -> Result<Vec<(Merged<'_, S>, Vec<Total>)>> {
        let finished = self.each().filter(Merged::is_finished);
        finished.map(|work| work.totals().map(|totals| (work, totals))).collect()
    }

    /// The shards that the run was last started with, those that never began too.
    pub fn shards(&self) -> impl Iterator<Item = Shard> {
        let count = self.shards;
        (0..count).map(move |index| Shard { index, count })
    }

    /// Whether all the shards of some count have stored their work here.
    pub fn has_every_shard(&self) -> bool {
        let shards = HashSet::<Shard>::from_iter(self.files.iter().map(|file| file.shard));
        let of_count = |count| shards.iter().filter(|shard| shard.count == count).count();
        shards.iter().any(|shard| shard.index == 0 && of_count(shard.count) == shard.count as usize)
    }

    /// Of the latest copy of each shard's file.
    pub fn last_saves(&self) -> BTreeMap<Shard, LastSave> {
        let saves = self.files.iter().filter_map(|file| Some((file.shard, LastSave::of(file)?)));
        let mut saves = Vec::from_iter(saves);
        saves.sort_by_key(|(_, save)| save.time);
        saves.into_iter().collect()
    }

    /// The effort is that of the files that this work is from, and of only the fullest among the copies of a shard.
    pub fn history(&self, work: &[&Merged<'_, S>]) -> History {
        let sources = HashSet::<&Path>::from_iter(work.iter().flat_map(|work| work.sources()));
        let counts = |file: &&ShardFile| file.records.is_empty() || sources.contains(&*file.path);
        let mut counted = Vec::from_iter(self.files.iter().filter(counts));
        counted.sort_by_cached_key(|file| file.records.iter().map(Record::units_done).sum::<u64>());
        let efforts =
            BTreeMap::from_iter(counted.iter().map(|file| (file.shard, file.history().effort)));
        let processes = self.files.iter().flat_map(|file| file.history().processes).collect();
        History { processes, effort: Effort::total(efforts.values()) }
    }
}
