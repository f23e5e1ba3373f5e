//! Classes the tiles by distance bounds in floating point. A CPU thread walks one unit at a time,
//! and a GPU many at once.

pub(crate) mod areas;
mod cpu;
#[cfg(feature = "cuda")]
mod cuda;

use super::tree::{Batch, Tile, Tree, Units, descend, side};
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::execute::{Engine, Finished, GpuEngine, Supervisor, Worker, each_unit};
#[cfg(feature = "cuda")]
use crate::hardware::cuda::{Device, Gpu, Kernels};
use crate::hardware::simd::Simd;
use crate::schedule::{Queue, Tally, Unit};
use crate::store::Counters;
use areas::Areas;
use cpu::Lists;
#[cfg(feature = "cuda")]
use cuda::Walker;
use gpu_kernels::tiles::{Classified, Criteria, published};
use std::convert::Infallible;

/// Tiles that a CPU thread classes together: enough that the few long orbits still fill the lanes.
const CPU_BATCH: usize = 8192;
/// Roughly the iterations that one tile takes.
const TILE_COST: u64 = 100;

/// What decides the class of every tile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quadtree {
    pub depth: u32,
    pub alpha: u32,
    pub as_published: bool,
}

impl Quadtree {
    /// How the tiles of one depth are classed.
    pub fn criteria(&self, depth: u32) -> Criteria {
        Criteria {
            side: side(depth),
            alpha: self.alpha.into(),
            // An orbit that needs n steps belongs to a feature about 1/n² wide.
            limit: match self.as_published {
                true => published::LIMIT,
                false => (256 << depth.div_ceil(2)).min(published::LIMIT),
            },
            as_published: self.as_published,
        }
    }

    /// Classes and counts a batch on this CPU thread.
    fn judge(&self, simd: Simd, batch: Batch, lists: &mut Lists, areas: &mut Areas) {
        let mut classes = vec![Classified::UNDECIDED; batch.tiles.len()];
        lists.judge(simd, self.criteria(batch.depth), batch.tiles, &mut classes);
        areas.count(batch, &classes);
    }
}

/// Walks the queue's units of `tree` on the session's back end.
pub(crate) fn compute(rules: Quadtree, tree: Tree, queue: &Queue, session: &Session) -> Result<()> {
    #[cfg(feature = "cuda")]
    let trial = |device: &Device, pipelines| {
        let gpus = (0..pipelines)
            .map(|_| Gpu::open(device, Kernels::Quadtree))
            .collect::<Result<Vec<_>>>()?;
        let walker = |gpu| {
            Walker::<()>::new(gpu, Gpu::threads(gpu), rules, tree.root_depth(), session.simd())
        };
        let _held = gpus.iter().map(walker).collect::<Result<Vec<_>>>()?;
        cuda::self_test(&Gpu::open(device, Kernels::Quadtree)?, rules, session.simd())?()
    };
    #[cfg(not(feature = "cuda"))]
    let trial = crate::hardware::cuda::try_out;
    let mut supervisor = Supervisor::new(session, &trial)?;
    // Every unit rests on the crown, and no audit would cover it. So the CPU walks it.
    let (simd, mut lists, mut crown) = (session.simd(), Lists::default(), Areas::zero());
    let units = tree.crown(CPU_BATCH, |batch| {
        rules.judge(simd, batch, &mut lists, &mut crown);
        if queue.is_stopped() { Err(()) } else { Ok(()) }
    });
    let Ok(units) = units else { return Ok(()) };
    supervisor
        .run(&QuadtreeEngine { rules, root_depth: tree.root_depth(), units, crown, simd }, queue)
}

struct QuadtreeEngine {
    rules: Quadtree,
    root_depth: u32,
    units: Units,
    crown: Areas,
    simd: Simd,
}

impl QuadtreeEngine {
    /// A unit's unsettled roots, and what it counts above them.
    fn top(&self, unit: Unit, lists: &mut Lists) -> (Vec<Tile>, Areas) {
        let mut areas = if unit.index == 0 { self.crown.clone() } else { Areas::zero() };
        let Ok(roots) = self.units.roots(unit.index, |batch| {
            self.rules.judge(self.simd, batch, lists, &mut areas);
            Ok::<(), Infallible>(())
        });
        (roots, areas)
    }

    /// `None` once `go_on` has answered false.
    fn walk(
        &self,
        unit: Unit,
        lists: &mut Lists,
        mut go_on: impl FnMut() -> bool,
    ) -> Option<Finished> {
        let ((roots, mut areas), mut cost) = (self.top(unit, lists), 0);
        let walked = descend(roots, self.root_depth, self.rules.depth, CPU_BATCH, |batch| {
            cost += TILE_COST * batch.tiles.len() as u64;
            self.rules.judge(self.simd, batch, lists, &mut areas);
            if go_on() { Ok(()) } else { Err(()) }
        });
        walked.ok().map(|()| Finished::uncounted(Tally::of(&areas), cost))
    }
}

impl Engine for QuadtreeEngine {
    fn on_cpu(&self, worker: Worker) -> Result<()> {
        let mut lists = Lists::default();
        each_unit(worker, |unit| Ok(self.walk(unit, &mut lists, || !worker.is_halted())))
    }
}

#[cfg(feature = "cuda")]
impl GpuEngine for QuadtreeEngine {
    type Gpu = Gpu;

    fn open(&self, device: &Device) -> Result<Gpu> {
        Gpu::open(device, Kernels::Quadtree)
    }

    fn on_gpu(&self, gpu: &Gpu, worker: Worker) -> Result<()> {
        let mut walker = Walker::new(gpu, gpu.threads(), self.rules, self.root_depth, self.simd)?;
        let mut lists = Lists::default();
        while !worker.is_halted() {
            while walker.wants_units()
                && let Some(lease) = worker.take()
            {
                let (roots, top) = self.top(lease.unit, &mut lists);
                walker.accept((lease, Tally::of(&top)), &roots);
            }
            if walker.is_empty() {
                break;
            }
            for ((lease, mut tally), below, tiles) in walker.advance()? {
                tally.add(&Tally::of(&below)).map_err(|_| Error::wrong_results("its areas"))?;
                worker.finish(lease, Finished::uncounted(tally, TILE_COST * tiles));
            }
        }
        Ok(())
    }

    fn self_test(&self, gpu: &Gpu) -> Result<impl FnMut() -> Result<()>> {
        cuda::self_test(gpu, self.rules, self.simd)
    }

    fn recount(&self, unit: Unit, go_on: &mut dyn FnMut() -> bool) -> Result<Option<Tally>> {
        Ok(self.walk(unit, &mut Lists::default(), go_on).map(|finished| finished.tally))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_vector_path_classes_as_the_rule_for_one_tile_does() {
        // A patch around the period-3 bulb has tiles of every settled and unsettled class.
        let tiles: Vec<_> = (1460..1640)
            .step_by(5)
            .flat_map(|i| (520..720).step_by(7).map(move |j| Tile { i, j }))
            .collect();
        for as_published in [false, true] {
            let criteria = Quadtree { depth: 11, alpha: 1, as_published }.criteria(11);
            let judge =
                |tile: &Tile| gpu_kernels::tiles::judge(tile.centre(criteria.side), &criteria);
            let expected: Vec<_> = tiles.iter().map(judge).collect();
            let classes: std::collections::HashSet<_> =
                expected.iter().map(|class| class.class() as u8).collect();
            assert!(classes.len() >= 4, "{classes:?}");
            for simd in Simd::available() {
                let mut classes = vec![Classified::UNDECIDED; tiles.len()];
                Lists::default().judge(simd, criteria, &tiles, &mut classes);
                assert_eq!(classes, expected, "{simd}");
            }
        }
    }
}
