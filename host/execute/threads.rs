//! The one place that starts threads for computation.

use super::session::Session;
use crate::error::{Error, Result, Setting};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};
use std::thread::{Scope, ScopedJoinHandle};

pub(super) fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>> {
    std::thread::Builder::new().spawn_scoped(scope, work).map_err(|error| {
        Error::Check(format!(
            "cannot start a thread ({error}); raise the limit on processes or memory, or lower {}",
            Setting("threads")
        ))
    })
}

/// Runs `work` on `count` threads, each with its number, and gives their results in that order.
pub(crate) fn side_by_side<T: Send>(
    count: usize,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    cooperating(count, || {}, work)
}

/// As [`side_by_side`], for threads that wait for each other. `on_failure` is called as soon as one
/// fails, so that the others can be told not to wait for it.
pub(super) fn cooperating<T: Send>(
    count: usize,
    on_failure: impl Fn() + Sync,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let broken = |_| Err(Error::Check("a thread failed; please report this as a bug".into()));
    let guarded = |number| {
        let result = catch_unwind(AssertUnwindSafe(|| work(number))).unwrap_or_else(broken);
        result.inspect_err(|_| on_failure())
    };
    std::thread::scope(|scope| {
        let start = |number| spawn(scope, move || guarded(number));
        let threads =
            (0..count).map(start).collect::<Result<Vec<_>>>().inspect_err(|_| on_failure())?;
        threads.into_iter().map(|thread| thread.join().unwrap_or_else(broken)).collect()
    })
}

/// Shares out items that have no tally, such as the rows of a picture, among the session's
/// threads. A stop leaves the later items undone.
pub(crate) fn for_each<I: ExactSizeIterator + Send>(
    session: &Session,
    items: I,
    work: impl Fn(I::Item) + Sync,
) -> Result<()> {
    let threads = session.threads().min(items.len());
    let items = Mutex::new(items);
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    let serve = |_| {
        while !session.is_stopped()
            && let Some(item) = next()
        {
            work(item);
        }
        Ok(())
    };
    side_by_side(threads, serve).map(drop)
}
