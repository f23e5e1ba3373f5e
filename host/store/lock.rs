//! Keeps two processes from doing the same work, or from extending a run at the same moment.
//!
//! The locks only save effort. Counts stay right without them, because each file is replaced whole
//! and records that overlap are never added.

use super::read::shards_with;
use super::{RUN_LOCK, Shard};
use crate::error::{Error, Result};
use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

/// Locks a shard until the file is closed, however the process ends. `None` where the file system
/// has no locks.
pub(super) fn acquire(dir: &Path, shard: Shard, warn: impl Fn(String)) -> Result<Option<File>> {
    let path = dir.join(shard.file_name("lock"));
    let lock = File::create(&path).map_err(Error::io("create", &path))?;
    // A process that only asks whether the shard is at work holds its lock for a moment.
    let mut attempt = lock.try_lock();
    for milliseconds in [1, 10, 100] {
        if matches!(attempt, Err(TryLockError::WouldBlock)) {
            std::thread::sleep(Duration::from_millis(milliseconds));
            attempt = lock.try_lock();
        }
    }
    match attempt {
        Ok(()) => refuse_other_counts(dir, shard).map(|()| Some(lock)),
        Err(TryLockError::WouldBlock) => Err(busy(dir, shard)),
        Err(TryLockError::Error(error)) => {
            let path = path.display();
            warn(format!(
                "cannot lock {path} ({error}); a second process on this shard will not be noticed"
            ));
            Ok(None)
        }
    }
}

/// Waits for the right to change the run file, which lasts until this file is closed. Where there are
/// no locks, two extensions may both be stored, and are reconciled when they are read.
pub(super) fn wait_for_run_file(dir: &Path) -> Option<File> {
    File::create(dir.join(RUN_LOCK)).ok().filter(|file| file.lock().is_ok())
}

fn is_at_work(dir: &Path, shard: Shard) -> bool {
    // A shared lock, so that processes which look at the same moment do not see each other.
    let probe = File::open(dir.join(shard.file_name("lock"))).map(|file| file.try_lock_shared());
    matches!(probe, Ok(Err(TryLockError::WouldBlock)))
}

/// The shards whose locks are held.
pub(crate) fn shards_at_work(dir: &Path) -> Result<Vec<Shard>> {
    Ok(shards_with(dir, "lock")?.into_iter().filter(|&shard| is_at_work(dir, shard)).collect())
}

/// Shards of another count have shares that overlap this one's, so they must have stopped.
fn refuse_other_counts(dir: &Path, shard: Shard) -> Result<()> {
    let is_in_the_way = |other: &Shard| other.count != shard.count && is_at_work(dir, *other);
    let other = shards_with(dir, "lock")?.into_iter().find(is_in_the_way);
    other.map_or(Ok(()), |other| Err(busy(dir, other)))
}

fn busy(dir: &Path, shard: Shard) -> Error {
    let dir = dir.display();
    Error::Store(format!(
        "another process is working on shard {shard} of {dir}; wait for it or stop it"
    ))
}
