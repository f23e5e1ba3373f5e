//! Runs a method from start to end: resumes it, and adds work if it falls short.

use super::method::{Keeping, Method, Origin, Outcome, Status};
use super::result::{finished_before, to_keep};
use super::session::Session;
use super::share::{Reached, work};
use crate::error::{Error, Result};
use crate::schedule::{Cut, Planned, Request, Resumed};
use crate::store::{Effort, Shard, Store};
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
            "this job has saved nothing new: only finished pieces of work are stored, and none was \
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
            match state.run.plans.len() {
                1 => Keeping::This,
                _ => to_keep(&plan, &store, session)
                    .unwrap_or_else(|it| Keeping::Failed(it.to_string())),
            }
        }
        _ => Keeping::Nothing,
    };
    Ok(Outcome { keeping, ..Outcome::new(status, plan.summarize(&totals)).with_origin(origin) })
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
