//! The result of a stored run: the best that its plans have come to.

use super::method::{Method, Origin, Outcome, Status};
use crate::schedule::{Holdings, Merged, Total};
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
