//! The result of a stored run: the best that its plans have come to.

use super::method::{Keeping, Method, Origin, Outcome, Status};
use super::session::Session;
use crate::error::Result;
use crate::schedule::{Holdings, Merged, Request, Total, fields};
use crate::store::Store;
use std::path::Path;

/// The result of the first of these plans, with the rows that the others add to it. `None` if there are none.
pub(crate) fn joined<M: Method>(
    holdings: &Holdings<M>,
    plans: &[(Merged<M>, Vec<Total>)],
    dir: &Path,
) -> Option<Outcome<M::Output>> {
    let ((first, totals), others) = plans.split_first()?;
    let (mut result, mut used) = (first.plan.summarize(totals), vec![first]);
    for (work, totals) in others {
        used.extend(M::add_rows(&mut result, work.plan.summarize(totals)).then_some(work));
    }
    let is_complete = used.iter().all(|work| work.is_finished());
    let plans = Vec::from_iter(used.iter().map(|work| &work.plan));
    let origin = Origin::of(&plans, Some(dir), holdings.history(&used));
    Some(
        Outcome::new(if is_complete { Status::Complete } else { Status::Stopped }, result)
            .with_origin(origin),
    )
}

/// The result of a request that needs no more work, from a directory that is full or cannot be written.
pub(super) fn finished_before<M: Method>(
    request: &impl Request<Plan = M>,
    dir: &Path,
) -> Option<Outcome<M::Output>> {
    let holdings = Holdings::in_dir(dir).ok()?;
    let work = holdings.work_for(request).ok().filter(Merged::is_finished)?;
    let totals = work.totals().ok().filter(|totals| work.plan.top_up(totals).is_none())?;
    joined(&holdings, &[(work, totals)], dir)
}

/// What the result files are to hold after work on this plan.
pub(super) fn to_keep<M: Method>(
    plan: &M,
    store: &Store,
    session: &Session,
) -> Result<Keeping<M::Output>> {
    let holdings = Holdings::<M>::in_dir(&store.folder.path()?)?;
    let finished = holdings.finished()?;
    let is_own = matches!(&finished[..], [(only, _)] if fields(&only.plan) == fields(plan));
    let best =
        session.out.as_ref().filter(|_| !is_own).and_then(|out| joined(&holdings, &finished, out));
    Ok(best.map_or(Keeping::This, |best| Keeping::Other(Box::new(best))))
}
