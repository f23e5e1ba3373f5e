//! The pixel pipeline: fill, drain with depth doubling, recycle the survivors, and leave the
//! slowest orbits to a pool that the CPU works on while the next blocks are already under way.

pub(crate) mod census;
mod control;
pub(crate) mod cost;
mod count;
pub(crate) mod cpu;
#[cfg(feature = "cuda")]
mod cuda;
pub(crate) mod guided;
mod in_flight;
mod pool;
#[cfg(feature = "cuda")]
mod self_test;
mod stages;

pub(crate) use count::count_on_cpu;

use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{Engine, GpuEngine, Supervisor, Worker};
use crate::hardware::cuda::Device;
#[cfg(feature = "cuda")]
use crate::hardware::cuda::{Gpu, Kernels};
use crate::hardware::simd::Simd;
use crate::schedule::{Queue, Tally, Unit};
use cpu::CpuStages;
use gpu_kernels::Map;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::counts::Counts;
use gpu_kernels::pixels::rules::Rules;
use guided::{GuidedEngine, Strata};
use in_flight::InFlight;
use pool::Pool;
#[cfg(feature = "cuda")]
use self_test::SelfTest;
use std::sync::PoisonError;

/// A block and what became of its points.
#[derive(Clone)]
pub(crate) struct Counted {
    pub block: Block,
    pub counts: Counts,
    /// (i, j) within the block, in no order, if the rules ask for them.
    pub undecided: Vec<(u32, u32)>,
}

impl Counted {
    fn empty(block: Block) -> Self {
        Self { block, counts: Counts::ZERO, undecided: Vec::new() }
    }

    /// Whether every point has its verdict.
    fn is_whole(&self) -> bool {
        self.counts.settled() == self.block.points()
    }
}

/// The points of a method's units.
pub(crate) trait Pixels: Sync {
    /// All groups have the same map.
    fn rules(&self, group: usize) -> Rules;
    /// Any number of blocks, none of them empty. `None` if the run was stopped while they were sought.
    fn blocks(&self, unit: Unit) -> Option<Vec<Block>>;
    fn tally(&self, unit: Unit, blocks: &[Counted]) -> Tally;

    /// Present if the thinning of some groups may be guided. Those are counted as strata.
    fn strata(&self) -> Option<&dyn Strata> {
        None
    }
}

/// Tries whether a GPU has the memory for so many pipelines, and counts this map as the CPU does.
#[cfg(feature = "cuda")]
pub(crate) fn trial(map: Map) -> impl Fn(&Device, usize) -> Result<()> + Sync {
    move |device, pipelines| self_test::try_out(device, pipelines, map)
}

#[cfg(not(feature = "cuda"))]
pub(crate) fn trial(_: Map) -> impl Fn(&Device, usize) -> Result<()> + Sync {
    crate::hardware::cuda::try_out
}

/// Counts the queue's units on the session's back end.
pub(crate) fn compute(job: &dyn Pixels, queue: &Queue, session: &Session) -> Result<()> {
    let mut supervisor = Supervisor::new(session, &trial(job.rules(0).map))?;
    // Groups under the same rules flow through the pipelines without a pause.
    while let Some(group) = queue.next_group() {
        if let Some(job) = guiding(job, group) {
            supervisor.run(&GuidedEngine { job, simd: session.simd() }, queue)?;
            continue;
        }
        let lanes = CpuStages::new(job.rules(group), session.simd()).lanes();
        let engine = PixelEngine {
            job,
            rules: job.rules(group),
            simd: session.simd(),
            in_flight: InFlight::new(job),
            pool: Pool::new(session.threads(), lanes, session.pipelines(supervisor.gpus().len())),
        };
        supervisor.run(&engine, queue)?;
        session
            .stage_times
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .add(&engine.in_flight.times());
    }
    Ok(())
}

fn guiding(job: &dyn Pixels, group: usize) -> Option<&dyn Strata> {
    job.strata().filter(|strata| strata.guided(group).is_some())
}

/// The pipelines of all processors under one set of rules, and what they share.
struct PixelEngine<'a> {
    job: &'a dyn Pixels,
    rules: Rules,
    simd: Simd,
    in_flight: InFlight<'a>,
    pool: Pool,
}

impl Engine for PixelEngine<'_> {
    fn accepts(&self, group: usize) -> bool {
        self.job.rules(group) == self.rules && guiding(self.job, group).is_none()
    }

    /// Each thread runs a pipeline of its own, and serves the pool between its cycles.
    fn on_cpu(&self, worker: Worker) -> Result<()> {
        let Self { in_flight, pool, .. } = self;
        let mut helper = CpuStages::new(self.rules, self.simd);
        let mut stages = CpuStages::new(self.rules, self.simd);
        control::drive(&mut stages, worker, in_flight, pool, || {
            pool.serve_while_full(&mut helper, worker, in_flight)
        })?;
        pool.serve_until_empty(&mut helper, worker, in_flight)
    }
}

#[cfg(feature = "cuda")]
impl GpuEngine for PixelEngine<'_> {
    type Gpu = Gpu;

    fn open(&self, device: &Device) -> Result<Gpu> {
        Gpu::open(device, Kernels::Pixels(self.rules.map))
    }

    fn on_gpu(&self, gpu: &Gpu, worker: Worker) -> Result<()> {
        cuda::drive(gpu, self.rules, worker, &self.in_flight, &self.pool)
    }

    fn self_test(&self, gpu: &Gpu) -> Result<impl FnMut() -> Result<()>> {
        let mut test = SelfTest::new(gpu, self.rules.map)?;
        Ok(move || test.run())
    }

    fn recount(&self, unit: Unit, go_on: &mut dyn FnMut() -> bool) -> Result<Option<Tally>> {
        let count = |blocks: Vec<Block>| count_on_cpu(&blocks, self.rules, self.simd, go_on);
        Ok(self.job.blocks(unit).and_then(count).map(|blocks| self.job.tally(unit, &blocks)))
    }
}
