//! Lists of components, with no sampling: all above an area, or all up to a period.

mod measure;
mod periods;
mod precise;
mod satellites;

pub(crate) use measure::{Measured, measure};
pub(crate) use periods::MAX_LISTED_PERIOD;
pub(super) use precise::PreciseArea;

use super::cpu::drain;
use super::crown::NO_SAMPLING;
use super::lists::Lists;
use super::rules;
use crate::error::{Error, Result};
use crate::execute::for_each;
use crate::execute::session::Session;
use gpu_kernels::components::Item;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::molecule::Drawn;
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::components::sums::Sum;
use std::sync::OnceLock;

/// A rough area is within this factor of the exact one.
const ROUGH_MARGIN: f64 = 1.05;
/// The search for islands goes down to a threshold of their least area over this. That it then
/// finds them all is measured, not proven: see docs/components.md.
pub(super) const THOROUGHNESS: f64 = 2000.0;

/// A component. Of two mirror images, either may stand for both.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listed {
    pub drawn: Drawn,
    /// `None` for a cardioid.
    pub parent_period: Option<u32>,
}

/// Which components to list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    /// A few that are up to a twentieth smaller are listed too, since only rough areas are known.
    pub min_area: f64,
    pub max_period: u32,
    pub cardioids_only: bool,
}

impl Wanted {
    fn admits(&self, drawn: &Drawn) -> bool {
        drawn.component.period <= self.max_period
            && ROUGH_MARGIN * drawn.rough_area() >= self.min_area
    }
}

/// The wanted components, in no particular order. There must be a least area, or
/// a period of at most [`MAX_LISTED_PERIOD`]. A stop leaves the list incomplete.
pub(crate) fn list(wanted: Wanted, session: &Session) -> Result<Vec<Listed>> {
    let islands = match wanted.max_period <= MAX_LISTED_PERIOD {
        true => periods::islands_up_to(wanted.max_period, session)?,
        false => islands_above(wanted.min_area, THOROUGHNESS, session)?,
    };
    let cardioids = [Drawn::main_cardioid(0)].into_iter().chain(islands);
    let cardioids = cardioids.filter(|drawn| wanted.admits(drawn));
    let mut listed: Vec<_> = cardioids.map(|drawn| Listed { drawn, parent_period: None }).collect();
    let mut parents = 0..listed.len();
    while !(wanted.cardioids_only || parents.is_empty()) {
        let children = satellites::of(&listed[parents], wanted, session)?;
        parents = listed.len()..listed.len() + children.len();
        listed.extend(children);
    }
    Ok(listed)
}

/// The quad tree of the area's sum, cut off where that would start to sample.
pub(super) fn islands_above(area: f64, thoroughness: f64, session: &Session) -> Result<Vec<Drawn>> {
    let search = |items: &[Item], threshold: f64, declined| -> Result<_> {
        let least_merit = (threshold / NO_SAMPLING) as f32;
        let mut lists =
            Lists { least_merit, declined, entered: Some(Vec::new()), ..Lists::default() };
        items.iter().for_each(|&item| lists.push(item));
        work_off(&mut lists, NO_SAMPLING, session)?;
        let is_wanted =
            |it: &Drawn| it.kind == Kind::Cardioid && ROUGH_MARGIN * it.rough_area() >= area;
        let islands: Vec<_> = lists.entered.into_iter().flatten().filter(is_wanted).collect();
        Ok((islands, lists.declined.unwrap_or_default()))
    };
    let threshold = (area / thoroughness).min(1e-10);
    let root = [Item::Cell(Cell::upper_half(0))];
    let (mut islands, mut rest) = search(&root, threshold.max(1e-9), Some(Vec::new()))?;
    rest.retain(|item| matches!(item, Item::Cell(_)));
    let below = |cells: &[Item]| Ok(search(cells, threshold, None)?.0);
    islands.extend(in_parallel(&rest.chunks(256).collect::<Vec<_>>(), session, |it| below(it))?);
    Ok(islands)
}

/// Empties the lists, unless the session is stopped. A list has no error budget to put a failure in.
fn work_off(lists: &mut Lists, threshold: f64, session: &Session) -> Result<()> {
    drain(lists, &rules(threshold), session.simd(), &mut || !session.is_stopped());
    match lists.totals[Sum::Failures] {
        0 => Ok(()),
        _ => Err(newton_failed()),
    }
}

fn newton_failed() -> Error {
    Error::Check("Newton's method failed on a component; please report this as a bug".into())
}

/// The results of all the tasks, in their order.
fn in_parallel<I: Sync, T: Send + Sync>(
    tasks: &[I],
    session: &Session,
    work: impl Fn(&I) -> Result<Vec<T>> + Sync,
) -> Result<Vec<T>> {
    let results: Vec<_> = tasks.iter().map(|_| OnceLock::new()).collect();
    for_each(session, tasks.iter().zip(&results), |(task, result)| {
        result.get_or_init(|| work(task));
    })?;
    let mut all = Vec::new();
    for result in results.into_iter().filter_map(OnceLock::into_inner) {
        all.extend(result?);
    }
    Ok(all)
}
