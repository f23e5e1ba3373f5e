//! Shares a stage of a list among the threads, and tells the session how far the whole has come.

use crate::error::Result;
use crate::execute::for_each;
use crate::execute::session::{Event, Session};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A stretch of the work. Its share of the time is known only roughly, so no time left is given.
#[derive(Clone, Copy)]
pub(crate) struct Stage<'a> {
    pub session: &'a Session,
    from: f64,
    share: f64,
}

impl<'a> Stage<'a> {
    pub fn whole(session: &'a Session) -> Self {
        Self { session, from: 0.0, share: 1.0 }
    }

    /// The stretch between these shares of it.
    pub fn part(self, from: f64, to: f64) -> Self {
        Self { from: self.from + self.share * from, share: self.share * (to - from), ..self }
    }

    /// The results of all the tasks, in their order.
    pub(super) fn in_parallel<I: Sync, T: Send + Sync>(
        self,
        tasks: &[I],
        work: impl Fn(&I) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        let (results, finished) =
            (Vec::from_iter(tasks.iter().map(|_| OnceLock::new())), AtomicUsize::new(1));
        for_each(self.session, tasks.iter().zip(&results), |(task, result)| {
            result.get_or_init(|| work(task));
            let done =
                self.from + self.share * finished.fetch_add(1, Relaxed) as f64 / tasks.len() as f64;
            (self.session.observer)(Event::Progress { done, left: None });
        })?;
        let mut all = Vec::new();
        for result in results.into_iter().filter_map(OnceLock::into_inner) {
            all.extend(result?);
        }
        Ok(all)
    }
}
