//! Computes on another thread, while this one reports progress, saves, and passes on a stop.

use super::method::Method;
use super::session::{Event, Session};
use super::threads::spawn;
use crate::error::{Error, Result, Setting};
use crate::schedule::Queue;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How often the stop flag is looked at. A launcher may follow its signal with a kill very soon.
const TICK: Duration = Duration::from_millis(10);
const REPORT_EVERY: Duration = Duration::from_millis(100);
/// Work that has not returned so long after a signal is stuck, most likely in a call to a GPU's driver.
const STUCK: Duration = Duration::from_millis(1500);
/// A run is long when it is worth this many iterations, or is seen to need this much time.
const LONG_COST: f64 = 2e12;
const LONG_TIME: Duration = Duration::from_secs(120);

/// For work of several runs: sets the session's stop flag once its time limit has passed.
pub(crate) fn within_time_limit<T>(
    session: &Session,
    work: impl FnOnce(&Session) -> Result<T>,
) -> Result<T> {
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let _working = working;
        if let Some(limit) = session.time_limit {
            spawn(scope, move || {
                if ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout) {
                    session.stop.store(true, Relaxed);
                }
            })?;
        }
        work(&Session { time_limit: None, ..session.clone() })
    })
}

/// `save` is told whether the work will go on after it.
pub(super) fn watch<M: Method>(
    method: &M,
    queue: &Queue,
    session: &Session,
    save: Option<&dyn Fn(bool) -> Result<()>>,
) -> Result<()> {
    let start = Instant::now();
    let mut unresumable = save.is_none() && !session.is_aside;
    let mut warn_if_long = |long: bool| {
        if long && std::mem::take(&mut unresumable) {
            session.warn(format!(
                "this is a long run, and without {} it cannot be resumed",
                Setting("out")
            ));
        }
    };
    warn_if_long(queue.progress().all > LONG_COST);
    let mut report = || {
        let (progress, seconds) = (queue.progress(), start.elapsed().as_secs_f64());
        let left = progress.seconds_left().and_then(|left| Duration::try_from_secs_f64(left).ok());
        warn_if_long(seconds > 5.0 && left.is_some_and(|left| left > LONG_TIME));
        (session.observer)(Event::Progress { done: progress.done / progress.all, left });
    };
    let save = |goes_on| save.map_or(Ok(()), |save| save(goes_on));
    let mut saved = Ok(());
    let computed = std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        // With the queue's flag, a time limit or a failed save stops the work as a signal does.
        let inner = Session { stop: queue.stop_flag(), ..session.clone() };
        spawn(scope, move || sender.send(method.compute(queue, &inner)))?;
        let (mut last_save, mut last_report, mut signalled) = (start, start, None);
        loop {
            let overdue = session.time_limit.is_some_and(|limit| start.elapsed() >= limit);
            let stopping =
                (overdue || session.is_stopped() || saved.is_err()) && !queue.is_stopped();
            if stopping {
                queue.stop();
            }
            match receiver.recv_timeout(TICK.min(session.save_every)) {
                Ok(computed) => return computed,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            if last_report.elapsed() >= REPORT_EVERY {
                report();
                last_report = Instant::now();
            }
            // A GPU's last audit takes a moment, so what is finished is saved without waiting.
            if saved.is_ok() && (stopping || last_save.elapsed() >= session.save_every) {
                saved = save(!queue.is_stopped());
                last_save = Instant::now();
            }
            if let Some(abandon) = session.abandon.filter(|_| session.is_stopped())
                && signalled.get_or_insert_with(Instant::now).elapsed() > STUCK
                && saved.is_ok()
            {
                saved = save(false).map(|()| abandon());
            }
        }
    });
    // What was finished before a failure is still worth saving.
    saved.and_then(|()| save(false))?;
    computed?;
    if queue.is_finished() || queue.is_stopped() {
        return Ok(());
    }
    Err(Error::Check("some of the work was left undone; please report this as a bug".into()))
}
