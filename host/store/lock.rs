//! Keeps two processes from doing the same work, or from changing the run file at the same moment.
//!
//! The locks only save effort. Counts stay right without them, because each file is replaced whole
//! and records that overlap are never added.

use super::read::shards_with;
use super::{RUN_LOCK, Shard};
use crate::error::{Error, Result};
use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

/// Locks a shard until the file is closed, however the process ends. Where the file system has no locks,
/// the file is only kept open.
pub(super) fn acquire(dir: &Path, shard: Shard) -> Result<File> {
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
        Err(TryLockError::WouldBlock) => Err(busy(dir, shard)),
        _ => refuse_at_work(dir, |other| other.count != shard.count).map(|()| lock),
    }
}

/// Waits for the right to change the run file, which lasts until this file is closed. Where there are
/// no locks, a plan may be lost from that file, and is found again in its shard's header.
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

/// Fails if a shard that is `in_the_way` is at work. Those of another count have shares that overlap.
pub(super) fn refuse_at_work(dir: &Path, in_the_way: impl Fn(Shard) -> bool) -> Result<()> {
    let mut others = shards_with(dir, "lock")?.into_iter();
    let other = others.find(|&other| in_the_way(other) && is_at_work(dir, other));
    other.map_or(Ok(()), |other| Err(busy(dir, other)))
}

pub(super) fn busy(dir: &Path, shard: Shard) -> Error {
    let dir = dir.display();
    Error::Store(format!(
        "another process is working on shard {shard} of {dir}; wait for it or stop it"
    ))
}
