//! The stored work that serves one plan, from any number of directories and shards.

use super::Settings;
use super::cut::{Cut, Part, Total};
use super::disjoint::{self, Found};
use crate::error::Result;
use crate::store::{Claims, Record, Shard, ShardFile, Tenant, Timing};
use std::collections::BTreeMap;
use std::path::Path;
use std::time::SystemTime;

/// How far one shard has come.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    /// The cost of the share, and of what is left of it.
    pub all: f64,
    pub left: f64,
    /// The running time behind the rest.
    pub seconds: f64,
    /// The [waits](super::Group::wait) of its unfinished groups.
    pub wait: f64,
}

impl Share {
    fn of(shard: Shard, cut: &Cut, found: &BTreeMap<Part, Vec<Found>>) -> Self {
        let (mut all, mut left, mut seconds, mut wait) = (0.0, 0.0, 0.0, 0.0);
        for (place, group) in cut.groups.iter().enumerate() {
            let left_before = left;
            for (part, positions) in group.share(shard) {
                let mut undone = positions.end - positions.start;
                all += undone as f64 * group.unit_cost();
                for Found { record, .. } in found.get(&(place, part)).into_iter().flatten() {
                    let common = record.done.overlapping(&positions).map(|range| {
                        range.end.min(positions.end) - range.start.max(positions.start)
                    });
                    let done: u64 = common.sum();
                    undone -= if cut.ends_route(record) { done } else { 0 };
                    let share = done as f64 / record.units_done() as f64;
                    seconds += share * record.nanoseconds as f64 * 1e-9;
                }
                left += undone as f64 * group.unit_cost();
            }
            wait += if left > left_before { group.wait } else { 0.0 };
        }
        Self { all, left, seconds, wait }
    }

    /// From 0 to 1, and exactly 1 when it is finished.
    pub fn done(&self) -> f64 {
        if self.left > 0.0 { (1.0 - self.left / self.all).min(1.0 - f64::EPSILON) } else { 1.0 }
    }
}

/// What is known of the last save of a shard's file.
#[derive(Clone)]
pub(crate) struct LastSave {
    pub time: SystemTime,
    /// Its process, if that meant to go on.
    pub tenant: Option<Tenant>,
    pub timing: Option<Timing>,
}

impl LastSave {
    pub(super) fn of(file: &ShardFile) -> Option<Self> {
        let header = file.header.as_ref()?;
        let modified = file.path.metadata().and_then(|it| it.modified()).ok();
        let modified = modified.filter(|&time| time > SystemTime::UNIX_EPOCH);
        // A copy is newer than its save, and so is the time by a clock that is ahead.
        let time = header.activity.map(|it| it.saved_at()).into_iter().chain(modified).min()?;
        let tenant = header.activity.and_then(|it| Tenant::of(file.path.parent()?, file.shard, it));
        Some(Self { time, tenant, timing: header.timing().map(|it| it.1) })
    }
}

pub(crate) struct Merged<'a, S> {
    pub plan: S,
    pub cut: Cut,
    /// Of the whole plan.
    pub overall: Share,
    /// No two of them count for the same unit.
    found: BTreeMap<Part, Vec<Found<'a>>>,
}

impl<'a, S: Settings> Merged<'a, S> {
    pub(super) fn new(plan: S, files: &'a [ShardFile], claims: &Claims, shards: u32) -> Self {
        let cut = Cut::new(plan.groups());
        let mut found = disjoint::by_part(files, &cut);
        found.values_mut().for_each(|found| *found = disjoint::fullest(found, &cut));
        // A group that a shard has claimed is in no other share, not even the whole one.
        let overall = Share::of(Shard::WHOLE, &cut, &found);
        Self { plan, cut: cut.with_claims(claims, shards), overall, found }
    }

    pub fn records(&self) -> impl Iterator<Item = &'a Record> {
        self.found.values().flatten().map(|one| one.record)
    }

    /// The file of each record.
    pub(super) fn sources(&self) -> impl Iterator<Item = &'a Path> {
        self.found.values().flatten().map(|one| &*one.file.path)
    }

    pub fn totals(&self) -> Result<Vec<Total>> {
        self.cut.totals(&self.plan, self.records())
    }

    pub fn is_finished(&self) -> bool {
        self.overall.left == 0.0
    }

    pub fn share(&self, shard: Shard) -> Share {
        Share::of(shard, &self.cut, &self.found)
    }
}
