//! Runs a method from start to end: resumes it, saves it, and adds work if it falls short.

use super::method::{Keeping, Method, Origin, Outcome, Status};
use super::result::joined;
use super::session::Session;
use super::watch::watch;
use crate::error::{Error, Result};
use crate::schedule::{
    Cut, Holdings, Merged, Planned, Progress, Queue, Request, Resumed, Total, fields,
};
use crate::store::{Activity, CpuClock, Effort, History, Save, Shard, ShardFile, Store};
use std::cell::RefCell;
use std::path::Path;
use std::sync::PoisonError;
use std::time::Instant;

pub(crate) fn run<M: Method>(
    request: &impl Request<Plan = M>,
    session: &Session,
) -> Result<Outcome<M::Output>> {
    let (start, fresh) = (Instant::now(), request.plan(&[]));
    session.validate()?;
    fresh.validate()?;
    let open = || -> Result<_> {
        let Some(store) = session.store()? else { return Ok(None) };
        Ok(Some((Resumed::load(request, &store, |text| session.warn(text))?, store)))
    };
    let (mut state, store) = match (open(), &session.out) {
        (Ok(Some((state, store))), _) => (state, Some(store)),
        (Ok(None), None) => (Resumed::fresh(fresh), None),
        (Ok(None), Some(_)) => {
            let nothing = Cut::new(fresh.groups()).totals(&fresh, [])?;
            return Ok(Outcome::new(Status::Stopped, fresh.summarize(&nothing)));
        }
        (Err(error @ Error::Io { .. }), Some(dir)) => {
            return finished_before(request, dir)
                .inspect(|_| session.warn(error.to_string()))
                .ok_or(error);
        }
        (Err(error), _) => return Err(error),
    };
    let pilots =
        || session.pilots.as_ref().map(|it| it.lock().unwrap_or_else(PoisonError::into_inner));
    if let Some(pilots) = pilots().filter(|_| !session.is_aside) {
        state.history.effort = state.history.effort.plus(&pilots);
    }
    let mut has_advanced = false;
    let Reached { plan, totals, history, status, unsaved } = loop {
        let session = &session.after(start.elapsed());
        let mut reached = work(&mut state, store.as_ref(), session, &mut has_advanced)?;
        let is_sound = reached.status == Status::Complete && reached.unsaved.is_none();
        let Some(more) = is_sound.then(|| reached.plan.top_up(&reached.totals)).flatten() else {
            break reached;
        };
        if !take_on(more, &reached.plan, &mut state, store.as_ref(), session)? {
            reached.status = Status::ShardComplete;
            break reached;
        }
    };
    match &store {
        Some(store) if status == Status::Complete => store.sweep(true),
        Some(_) if !has_advanced && status == Status::Stopped => session.warn(format!(
            "this job has saved nothing new: only finished units of work are stored, and none was \
             finished in its {:.1} s. {}; give each job more time",
            start.elapsed().as_secs_f64(),
            plan.why_units_are_long()
        )),
        _ => {}
    }
    if let Some(mut pilots) = pilots().filter(|_| session.is_aside) {
        *pilots = Effort::total([&*pilots, &history.effort]);
    }
    let origin = Origin::of(&[&plan], session.out.as_deref(), history);
    let keeping = match (unsaved, store) {
        (Some(why), _) => Keeping::Failed(why),
        (None, Some(store)) if session.shard == Shard::WHOLE || status == Status::Complete => {
            let to_keep = || {
                to_keep(&plan, &store, session).unwrap_or_else(|it| Keeping::Failed(it.to_string()))
            };
            if state.run.plans.len() > 1 { to_keep() } else { Keeping::This }
        }
        _ => Keeping::Nothing,
    };
    Ok(Outcome { keeping, ..Outcome::new(status, plan.summarize(&totals)).with_origin(origin) })
}

/// The result of a request that needs no more work, from a directory that is full or cannot be written.
fn finished_before<M: Method>(
    request: &impl Request<Plan = M>,
    dir: &Path,
) -> Option<Outcome<M::Output>> {
    let holdings = Holdings::in_dir(dir).ok()?;
    let work = holdings.work_for(request).ok().filter(Merged::is_finished)?;
    let totals = work.totals().ok().filter(|totals| work.plan.top_up(totals).is_none())?;
    joined(&holdings, &[(work, totals)], dir)
}

/// How far the work on a plan has come.
struct Reached<M> {
    plan: M,
    totals: Vec<Total>,
    history: History,
    status: Status,
    unsaved: Option<String>,
}

/// Does the shard's share of its plan, until that is finished or stopped.
fn work<M: Method>(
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

/// What the result files are to hold after work on this plan.
fn to_keep<M: Method>(plan: &M, store: &Store, session: &Session) -> Result<Keeping<M::Output>> {
    let holdings = Holdings::<M>::in_dir(&store.folder.path()?)?;
    let finished = holdings.finished()?;
    let is_own = matches!(&finished[..], [(only, _)] if fields(&only.plan) == fields(plan));
    let best =
        session.out.as_ref().filter(|_| !is_own).and_then(|out| joined(&holdings, &finished, out));
    Ok(best.map_or(Keeping::This, |best| Keeping::Other(Box::new(best))))
}

/// Makes `more`, a top-up of `finished`, this shard's work. False if another shard has taken it on.
///
/// The other shards have ended by now, and their jobs with them, so nobody would do their shares.
fn take_on<M: Method>(
    more: M,
    finished: &M,
    state: &mut Resumed<M>,
    store: Option<&Store>,
    session: &Session,
) -> Result<bool> {
    let mut alone = "";
    if let Some(store) = store.filter(|store| store.shard != Shard::WHOLE) {
        let done = finished.groups();
        for group in more.groups().iter().filter(|new| done.iter().all(|old| old.name != new.name))
        {
            if !store.claim(&group.name)? {
                return Ok(false);
            }
        }
        alone = ", which this shard does alone. To share it out, stop this shard and start the run \
                 with another number of shards";
    }
    session.note(format!("the interval is still too wide; adding work{alone}"));
    match store {
        Some(store) => *state = Resumed::load(&Planned(more), store, |text| session.warn(text))?,
        None => state.plan = more,
    }
    Ok(true)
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
