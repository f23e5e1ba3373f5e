//! Whether the process that last saved a shard is still at work, where its lock does not tell.
//!
//! Some network file systems keep each node's locks to itself, and the nodes' clocks may be hours apart. So
//! the only proof of life from another machine is that the shard's file is saved again.

use super::{Activity, Header, Shard};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

/// Clocks that are kept in step differ by less than so many seconds.
const CLOCKS_APART: f64 = 30.0;
/// A save may come so many seconds after its time.
const LATE: f64 = 3.0;
const LONGEST_WAIT: f64 = 15.0;
const NAP: Duration = Duration::from_millis(100);

/// A process that has saved a shard, and meant to go on.
#[derive(Clone)]
pub(crate) struct Tenant {
    dir: PathBuf,
    shard: Shard,
    activity: Activity,
    next_save: f64,
    seen: Instant,
    /// The seconds since the save, by the process's own clock and by the file's, unless it lies in the future.
    ages: [Option<f64>; 2],
}

impl Tenant {
    pub fn of(dir: &Path, shard: Shard, activity: Activity) -> Option<Self> {
        let modified = dir.join(shard.file_name("state")).metadata().and_then(|it| it.modified());
        let age = |time: SystemTime| match time.elapsed() {
            Ok(age) => Some(age.as_secs_f64()),
            Err(ahead) => (ahead.duration().as_secs_f64() < CLOCKS_APART).then_some(0.0),
        };
        let ages = [age(activity.saved_at()), modified.ok().and_then(age)];
        let (dir, next_save) = (dir.to_owned(), activity.next_save?);
        Some(Self { dir, shard, activity, next_save, seen: Instant::now(), ages })
    }

    /// The seconds between its saves.
    pub fn next_save(&self) -> f64 {
        self.next_save
    }

    /// Whether it is at work, if that is certain without waiting.
    pub(super) fn is_known_to_work(&self) -> Option<bool> {
        let is_overdue = self.due_in() <= 0.0;
        self.holds_lock_file().or(is_overdue.then_some(false))
    }

    fn holds_lock_file(&self) -> Option<bool> {
        self.activity.has_open(&self.dir.join(self.shard.file_name("lock")))
    }

    /// The seconds from when it was seen until its next save is late, by the clock that gives it longest.
    fn due_in(&self) -> f64 {
        self.next_save + LATE - self.ages.into_iter().flatten().reduce(f64::min).unwrap_or(0.0)
    }

    /// Whether its next save may come too late to be waited for.
    pub(super) fn is_slow(&self) -> bool {
        self.due_in() > LONGEST_WAIT
    }

    /// Waits for its next save, and gives what that says. `None` if there is none in time, or `go_on` says no.
    pub(super) fn saves_again(&self, go_on: impl Fn() -> bool) -> Option<Activity> {
        loop {
            let saved =
                Header::read(&self.dir, self.shard).ok().flatten().and_then(|it| it.activity);
            let saved = saved.filter(|it| it.saved_at != self.activity.saved_at);
            let is_over = self.seen.elapsed().as_secs_f64() > self.due_in().min(LONGEST_WAIT);
            if saved.is_some() || is_over || !go_on() {
                return saved;
            }
            std::thread::sleep(NAP);
        }
    }

    /// For a report of progress. Only if the clocks disagree does this wait, for as long as `go_on` allows.
    pub fn seems_at_work(&self, go_on: impl Fn() -> bool) -> bool {
        let is_recent =
            |age: Option<f64>| age.is_some_and(|it| it < 3.0 * self.next_save + CLOCKS_APART);
        self.holds_lock_file().unwrap_or_else(|| {
            self.ages.into_iter().all(is_recent)
                || (self.is_slow() && is_recent(self.ages[1]))
                || self.saves_again(go_on).is_some_and(|saved| saved.next_save.is_some())
        })
    }
}
