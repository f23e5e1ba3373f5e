//! Reading stored runs of any method: [`merge`], [`pool`], [`status`] and [`verify`].
//!
//! None of them writes to a run directory. Damage is reported to the session's observer.

mod any_run;
mod shards;

pub use any_run::AnyResult;

use crate::error::{Result, Setting, check_range};
use crate::execute::session::Session;
use crate::execute::{Outcome, Preview, Status};
use crate::methods::series;
use crate::schedule::{Fields, Seed};
use crate::store::{RunFile, Shard, holds_run, shards_in};
use any_run::operations;
use serde::Serialize;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// How far a run has come, and its result so far.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// The name of the method's command.
    pub method: &'static str,
    /// The share that is done of the work that was asked for last, from 0 to 1.
    pub done: f64,
    /// Whether any process is at work on it.
    pub running: bool,
    /// Of the slowest shard, at its rate so far or else at that of the others.
    pub seconds_left: Option<f64>,
    /// Each of the shards that the run was last started with.
    pub shards: Vec<ShardProgress>,
    /// What the finished work supports.
    #[serde(flatten)]
    pub outcome: Outcome<AnyResult>,
    /// Whether that is a finished result, though a later request may not be.
    #[serde(skip)]
    pub(crate) is_result_finished: bool,
    #[serde(skip)]
    pub(crate) seconds: f64,
}

/// How far one shard has come.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ShardProgress {
    /// As I/N.
    pub shard: String,
    /// From 0 to 1, and exactly 1 when it is finished.
    pub done: f64,
    /// The running time behind that.
    pub seconds: f64,
    /// At its rate so far.
    pub seconds_left: Option<f64>,
    /// That rate: the share of its work that it does in a second.
    pub done_per_second: Option<f64>,
    /// Whether a process is at work on it.
    pub running: bool,
    /// What has become of it.
    pub state: ShardState,
    /// The time of its last save, in UTC as RFC 3339 writes it.
    pub saved_at: Option<String>,
    #[serde(skip)]
    pub(crate) seconds_since_save: Option<f64>,
}

/// What has become of a shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ShardState {
    /// It has saved nothing.
    NotStarted,
    /// A process is at work on it.
    Running,
    /// Its process has saved and ended, with work left.
    Stopped,
    /// Its process has ended without a last save. It can be resumed all the same.
    Dead,
    /// Its share is done.
    Finished,
}

/// The result of [`verify`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The map of the run.
    #[serde(flatten, serialize_with = "crate::schedule::maps::named")]
    pub map: crate::Map,
    /// Whether all the records that were chosen have been computed.
    pub status: Status,
    /// Repeats the choice of records.
    pub seed: u64,
    /// How many were chosen.
    pub sampled: usize,
    /// The records that were computed again. A stop leaves some out.
    pub rows: Vec<CheckedRecord>,
    /// Whether any of the run's files is damaged.
    pub damaged: bool,
}

/// A stored record that was computed again.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckedRecord {
    /// The name of its group of units.
    pub group: String,
    /// Its part of that group.
    pub part: u64,
    /// How many units it holds.
    pub units: u64,
    /// Whether it came out the same.
    pub agrees: bool,
}

fn owned(dirs: &[impl AsRef<Path>]) -> Vec<PathBuf> {
    dirs.iter().map(|dir| dir.as_ref().to_owned()).collect()
}

/// The best result of the requests that all shards have finished, as the unsharded run would have given it.
/// Fails if there is none.
pub fn merge(dirs: &[impl AsRef<Path>], session: &Session) -> Result<Outcome<AnyResult>> {
    let dirs = owned(dirs);
    (operations(&dirs)?.merge)(&dirs, session)
}

/// One result from finished runs with different seeds, each weighed by the variance that its plan
/// predicts. A run may lie in several of the directories.
pub fn pool(dirs: &[impl AsRef<Path>], session: &Session) -> Result<Outcome<AnyResult>> {
    let dirs = owned(dirs);
    let result = (operations(&dirs)?.pool)(&by_run(&dirs)?, session)?;
    Ok(Outcome::new(Status::Complete, result))
}

/// The progress of a run, which may be under way, and may lie in several directories.
pub fn status(dirs: &[impl AsRef<Path>], session: &Session) -> Result<Progress> {
    let dirs = owned(dirs);
    (operations(&dirs)?.status)(&dirs, session)
}

/// Computes `records` random records of a run again, on the session's hardware, and compares. The
/// choice is drawn unless a `seed` is given.
pub fn verify(
    dirs: &[impl AsRef<Path>],
    records: usize,
    seed: Option<u64>,
    session: &Session,
) -> Result<Verification> {
    let (dirs, seed) = (owned(dirs), sampling(records, seed, session)?);
    (operations(&dirs)?.verify)(&dirs, records, seed, session)
}

/// The dry run of [`verify`].
pub(crate) fn preview_verify(
    dirs: &[PathBuf],
    records: usize,
    seed: Option<u64>,
    session: &Session,
) -> Result<Preview> {
    (operations(dirs)?.preview_verify)(dirs, records, sampling(records, seed, session)?, session)
}

/// Checks what is asked of [`verify`], and gives its seed.
fn sampling(records: usize, seed: Option<u64>, session: &Session) -> Result<u64> {
    session.validate()?;
    check_range(Setting("records"), records, 1..=u32::MAX as usize)?;
    Ok(Seed::given_or_drawn(seed).value)
}

/// The settings of each request that was made of the run of this method in `dir`, if it holds one. The current one is last.
pub(crate) fn requests(method: &str, dir: &Path) -> Result<Vec<Fields>> {
    let run = if holds_run(dir) { RunFile::read(dir)?.run } else { None };
    match run.filter(|run| run.method == method) {
        None => Ok(Vec::new()),
        Some(run) if method == series::NAME => Ok(vec![run.config]),
        Some(_) => (operations(&[dir.to_owned()])?.commands)(dir),
    }
}

/// Sorts directories into the runs that they hold, in the order of their first mention.
fn by_run(dirs: &[PathBuf]) -> Result<Vec<Vec<PathBuf>>> {
    let mut runs: Vec<Vec<PathBuf>> = Vec::new();
    'dirs: for dir in dirs {
        for run in &mut runs {
            if (operations(run)?.same_run)(&run[0], dir)? {
                run.push(dir.clone());
                continue 'dirs;
            }
        }
        runs.push(vec![dir.clone()]);
    }
    Ok(runs)
}

/// Sorts directories into runs, and keeps apart those that did the same work again, on other hardware perhaps.
pub(crate) fn by_sitting(dirs: &[PathBuf]) -> Result<Vec<Vec<PathBuf>>> {
    let done =
        |dirs: &[PathBuf]| status(dirs, &Session::default().aside()).map(|progress| progress.done);
    let (mut all, mut seen) = (Vec::new(), HashSet::new());
    for run in by_run(dirs)? {
        let mut sittings: Vec<(Vec<PathBuf>, Vec<Shard>)> = Vec::new();
        'dirs: for dir in
            run.into_iter().filter(|dir| seen.insert(dir.canonicalize().unwrap_or(dir.clone())))
        {
            let own = shards_in(&dir)?;
            for (dirs, shards) in &mut sittings {
                // This settles nearly every case, and spares reading a thousand shards a thousand times.
                let are_siblings = own.iter().all(|new| {
                    shards.iter().all(|old| old.count == new.count && old.index != new.index)
                });
                let joined = [&dirs[..], std::slice::from_ref(&dir)].concat();
                if are_siblings
                    || done(&joined)? > done(dirs)?.max(done(std::slice::from_ref(&dir))?)
                {
                    *dirs = joined;
                    shards.extend(own);
                    continue 'dirs;
                }
            }
            sittings.push((vec![dir], own));
        }
        all.extend(sittings.into_iter().map(|sitting| sitting.0));
    }
    Ok(all)
}
