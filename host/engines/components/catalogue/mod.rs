//! Lists of components, with no sampling: all above an area, or all up to a period.

mod area;
mod id;
mod measure;
mod periods;
mod satellites;
mod stage;

pub(crate) use super::boxes::Boxes;
pub(super) use area::PreciseArea;
pub(crate) use measure::{Measured, measure};
pub(crate) use periods::MAX_LISTED_PERIOD;
pub(crate) use stage::Stage;

use super::cpu::drain;
use super::crown::NO_SAMPLING;
use super::lists::Lists;
use crate::error::{Error, Result};
use crate::execute::session::Session;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::components::sums::Sum;
use gpu_kernels::components::{Item, Parameters, Rules};
use id::{Id, OfCardioid};

/// A rough area is within this factor of the exact one.
const ROUGH_MARGIN: f64 = 1.05;
/// A molecule lies within this many times |a₁| of its first nucleus. The main one needs 2.81.
const EXTENT: f64 = 3.5;
/// The search for islands goes down to a threshold of their least area over this. That it then
/// finds them all is measured, not proven: see docs/components.md.
pub(super) const THOROUGHNESS: f64 = 2000.0;

/// A component. Of two mirror images, either may stand for both.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub drawn: Drawn,
    pub id: Id,
    /// `None` for a cardioid.
    pub parent_period: Option<u32>,
}

/// Which components to list.
#[derive(Clone, Debug)]
pub(crate) struct Wanted {
    /// A few that are up to a twentieth smaller are listed too, since only rough areas are known.
    pub min_area: f64,
    pub max_period: u32,
    pub cardioids_only: bool,
    /// One of them holds the nucleus, or its mirror image.
    pub boxes: Boxes,
}

impl Wanted {
    /// Whether the component is wanted, or a satellite in its molecule may be.
    fn leads_to(&self, drawn: &Drawn) -> bool {
        drawn.component.period <= self.max_period
            && ROUGH_MARGIN * drawn.rough_area() >= self.min_area
            && self.boxes.are_near(drawn.component.c, EXTENT * drawn.component.a1.norm().sqrt())
    }
}

/// The wanted components, in no particular order. There must be a least area, or
/// a period of at most [`MAX_LISTED_PERIOD`]. A stop leaves the list incomplete.
pub(crate) fn list(wanted: &Wanted, stage: Stage) -> Result<Vec<Listed>> {
    let searching = stage.part(0.0, 0.9);
    let islands = match wanted.max_period <= MAX_LISTED_PERIOD {
        true => periods::islands_up_to(wanted.max_period, searching)?,
        false => islands_above(wanted, THOROUGHNESS, searching)?,
    };
    let cardioids = [Drawn::main_cardioid(0)].into_iter().chain(islands);
    let cardioids = Vec::from_iter(cardioids.filter(|drawn| wanted.leads_to(drawn)));
    let named = |&drawn: &Drawn| {
        let id = stage.session.simd().run(OfCardioid(drawn.component)).ok_or_else(newton_failed)?;
        Ok(Listed { drawn, id, parent_period: None })
    };
    let batches = Vec::from_iter(cardioids.chunks(256));
    let mut listed =
        stage.part(0.9, 0.92).in_parallel(&batches, |it| it.iter().map(named).collect())?;
    let (mut parents, mut rest) = (0..listed.len(), stage.part(0.92, 1.0));
    while !(wanted.cardioids_only || parents.is_empty()) {
        let children = satellites::of(&listed[parents], wanted, rest.part(0.0, 0.4))?;
        (parents, rest) = (listed.len()..listed.len() + children.len(), rest.part(0.4, 1.0));
        listed.extend(children);
    }
    listed.retain(|it| wanted.boxes.are_near(it.drawn.component.c, 0.0));
    Ok(listed)
}

/// The quad tree of the area's sum, cut off where that would start to sample.
pub(super) fn islands_above(
    wanted: &Wanted,
    thoroughness: f64,
    stage: Stage,
) -> Result<Vec<Drawn>> {
    /// The top of the tree is walked by one thread, until it has so many cells to share out.
    const SHARED: usize = 1 << 14;
    let search = |items: &[Item], threshold: f64, declined| -> Result<_> {
        let (least_importance, islands_near) =
            ((threshold / NO_SAMPLING) as f32, Some(wanted.boxes.clone()));
        let mut lists = Lists {
            least_importance,
            declined,
            entered: Some(Vec::new()),
            islands_near,
            ..Lists::default()
        };
        items.iter().for_each(|&item| lists.push(item));
        work_off(&mut lists, NO_SAMPLING, stage.session)?;
        let is_wanted = |it: &Drawn| {
            it.kind == Kind::Cardioid && ROUGH_MARGIN * it.rough_area() >= wanted.min_area
        };
        let islands: Vec<_> = lists.entered.into_iter().flatten().filter(is_wanted).collect();
        Ok((islands, lists.declined.unwrap_or_default()))
    };
    let threshold = (wanted.min_area / thoroughness).min(1e-10);
    let (mut islands, mut rest, mut top) =
        (Vec::new(), vec![Item::Cell(Cell::upper_half(0))], 1e-9);
    while top > threshold && rest.len() < SHARED {
        let (found, declined) = search(&rest, top, Some(Vec::new()))?;
        islands.extend(found);
        (rest, top) = (declined, top / 4.0);
    }
    let below = |cells: &&[Item]| Ok(search(cells, threshold, None)?.0);
    islands.extend(stage.in_parallel(&Vec::from_iter(rest.chunks(128)), below)?);
    Ok(islands)
}

fn rules(threshold: f64) -> Rules<'static> {
    Rules { parameters: Parameters::BY_FORMULA, ..super::rules(threshold) }
}

/// Empties the lists, unless the session is stopped. A list has no error budget to put a failure in.
fn work_off(lists: &mut Lists, threshold: f64, session: &Session) -> Result<()> {
    lists.allows_for_rounding = true;
    drain(lists, &rules(threshold), session.simd(), &mut || !session.is_stopped());
    match lists.totals[Sum::Failures] {
        0 => Ok(()),
        _ => Err(newton_failed()),
    }
}

fn newton_failed() -> Error {
    Error::Check("Newton's method failed on a component; please report this as a bug".into())
}
