//! Does a shard's share of one plan, and saves it on the way.

use super::method::{Method, Status};
use super::session::Session;
use super::watch::watch;
use crate::error::Result;
use crate::schedule::{Cut, Holdings, Progress, Queue, Resumed, Total};
use crate::store::{Activity, CpuClock, History, Save, Shard, ShardFile, Store};
use std::cell::RefCell;

/// How far the work on a plan has come.
pub(super) struct Reached<M> {
    pub plan: M,
    pub totals: Vec<Total>,
    pub history: History,
    pub status: Status,
    /// Why a finished result could not be saved.
    pub unsaved: Option<String>,
}

/// Does the shard's share of its plan, until that is finished or stopped.
pub(super) fn work<M: Method>(
    state: &mut Resumed<M>,
    store: Option<&Store>,
    session: &Session,
    has_advanced: &mut bool,
) -> Result<Reached<M>> {
    let (clock, shard) = (CpuClock::start(), session.shard);
    let cut = Cut::new(state.plan.groups()).with_claims(&state.claims, shard.count);
    let queue = Queue::new(&cut, shard, std::mem::take(&mut state.own), &state.inherited);
    queue.go_on_with(&state.begun, state.timing.take());
    let watched = match store {
        Some(store) => watch_and_save(state, &queue, session, clock, store),
        None => watch(&state.plan, &queue, session, None).map(|()| None),
    };
    *has_advanced |= queue.has_advanced();
    let progress = queue.progress();
    (state.timing, state.own) =
        (Some((progress.hardware.clone(), progress.timing())), queue.records());
    let mut totals = cut.totals(&state.plan, state.own.iter().chain(&state.inherited))?;
    let (saved, unsaved) = match watched {
        // A result is worth more than the files that it came from.
        Err(error)
            if totals.iter().all(Total::is_complete) && state.plan.top_up(&totals).is_none() =>
        {
            session.warn(format!("the result is finished, but not saved: {error}"));
            (None, Some(error.to_string()))
        }
        watched => (watched?, None),
    };
    state.history = saved.unwrap_or_else(|| history(state, &queue, session, clock));
    let (mut plan, mut history) = (state.plan.clone(), state.history.clone());
    history.effort = history.effort.plus(&state.inherited_effort);
    let mut status = if queue.is_finished() { Status::ShardComplete } else { Status::Stopped };
    if let Some(unfinished) = totals.iter_mut().find(|total| !total.is_complete()) {
        match (status, store) {
            (Status::ShardComplete, Some(store)) => match whole_run(state, store, session) {
                Ok(Some(whole)) => (plan, history, totals) = whole,
                // Asking to be started again makes sure that some shard sees the whole run.
                Ok(None) if session.is_stopped() => {
                    (status, *has_advanced) = (Status::Stopped, true)
                }
                Ok(None) => {}
                Err(error) => session.warn(format!(
                    "cannot tell whether the other shards are done: {error}; ask `mandelarea merge`"
                )),
            },
            _ => unfinished.seconds += queue.unrecorded_seconds(),
        }
    }
    let status = if totals.iter().all(Total::is_complete) { Status::Complete } else { status };
    Ok(Reached { plan, totals, history, status, unsaved })
}

/// The plan with the work of all shards in the directory, if this one is the last to finish.
///
/// The search ends at the first shard that has work left, and reads one line of each before it. So
/// of N shards, each opens about ln N files on average, and only the last reads them all.
fn whole_run<M: Method>(
    state: &Resumed<M>,
    store: &Store,
    session: &Session,
) -> Result<Option<(M, History, Vec<Total>)>> {
    let (Shard { index, count }, dir) = (store.shard, store.folder.path()?);
    for other in (1..count).map(|offset| Shard { index: (index + offset) % count, count }) {
        if session.is_stopped() || ShardFile::is_unfinished(&dir, other, &state.run)? {
            return Ok(None);
        }
    }
    let holdings = Holdings::in_dir(&dir)?;
    let work = holdings.work_on(&state.plan);
    let (history, totals) = (holdings.history(&[&work]), work.totals()?);
    Ok(Some((work.plan, history, totals)))
}

/// The processes that have worked on the shard. One that has only mended a file is not among them.
fn history<M>(state: &Resumed<M>, queue: &Queue, session: &Session, clock: CpuClock) -> History {
    let (mut history, hardware) = (state.history.clone(), queue.progress().hardware);
    if !hardware.is_empty() {
        history.effort = history.effort.plus(&clock.effort(queue.workers()));
    }
    if history.processes.is_empty() || !hardware.is_empty() {
        session.provenance(hardware).join(&mut history.processes);
    }
    history
}

/// Gives the history as it was last saved.
fn watch_and_save<M: Method>(
    state: &Resumed<M>,
    queue: &Queue,
    session: &Session,
    clock: CpuClock,
    store: &Store,
) -> Result<Option<History>> {
    let Progress { done, all, .. } = queue.progress();
    if done > 0.0 {
        session.note(format!("resuming: {:.1} % is done", 100.0 * done / all));
    }
    if queue.is_finished() && state.stored_as_finished {
        return Ok(Some(state.history.clone()));
    }
    let saved = RefCell::new(None);
    let save = |goes_on: bool| {
        let (history, next_save) =
            (history(state, queue, session, clock), goes_on.then_some(session.save_every));
        saved.replace(Some(history.clone()));
        // Asked after the records, it might say so of some that are not among them.
        let finished = queue.is_finished();
        let (mut records, begun) = (queue.records(), queue.begun());
        records.extend_from_slice(&state.spare);
        let activity = Some(Activity::now(next_save, queue.progress().timing()));
        store.save(&state.run, Save { history, finished, records, begun, activity })
    };
    // Saving first finds a directory that cannot be written before any work is at stake.
    save(!queue.is_finished())?;
    if !queue.is_finished() {
        watch(&state.plan, queue, session, Some(&save))?;
    }
    Ok(saved.take())
}
