//! The pixel pipeline: fill, drain with depth doubling, recycle the survivors, and leave the
//! slowest orbits to a pool that the CPU works on while the next blocks are already under way.

pub(crate) mod census;
mod control;
pub(crate) mod cpu;
#[cfg(feature = "cuda")]
mod cuda;
mod in_flight;
mod pool;
#[cfg(feature = "cuda")]
mod self_test;
pub(crate) mod stages;

#[cfg(feature = "cuda")]
pub(crate) use self_test::try_out;

use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{Engine, GpuEngine, Supervisor, Worker};
#[cfg(not(feature = "cuda"))]
pub(crate) use crate::hardware::cuda::try_out;
#[cfg(feature = "cuda")]
use crate::hardware::cuda::{Device, Gpu};
use crate::hardware::simd::Simd;
use crate::schedule::{Queue, Tally, Unit};
use cpu::CpuStages;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::counts::Counts;
use gpu_kernels::pixels::rules::Rules;
use in_flight::InFlight;
use pool::Pool;
#[cfg(feature = "cuda")]
use self_test::{SelfTest, count_on_cpu};
use stages::StageTimes;
use std::time::Duration;

/// A block and what became of its points.
#[derive(Clone)]
pub(crate) struct Counted {
    pub block: Block,
    pub counts: Counts,
    /// (i, j) within the block, in no order, if the rules ask for them.
    pub undecided: Vec<(u32, u32)>,
}

impl Counted {
    /// Whether every point has its verdict.
    fn is_whole(&self) -> bool {
        self.counts.settled() == self.block.points()
    }
}

/// A method that counts pixels.
pub(crate) trait Pixels: Sync {
    fn rules(&self, group: usize) -> Rules;
    /// At least one block, and none of them empty.
    fn blocks(&self, unit: Unit) -> Vec<Block>;
    fn tally(&self, unit: Unit, blocks: &[Counted]) -> Tally;
}

/// Counts the queue's units on the session's back end.
pub(crate) fn compute(job: &dyn Pixels, queue: &Queue, session: &Session) -> Result<StageTimes> {
    let mut supervisor = Supervisor::new(session, &try_out)?;
    let mut times = StageTimes::default();
    // Groups under the same rules flow through the pipelines without a pause.
    while let Some(group) = queue.next_group() {
        let lanes = CpuStages::new(job.rules(group), session.simd()).lanes();
        let engine = PixelEngine {
            job,
            rules: job.rules(group),
            simd: session.simd(),
            in_flight: InFlight::new(job),
            pool: Pool::new(session.threads(), lanes, session.pipelines(supervisor.gpus().len())),
        };
        supervisor.run(&engine, queue)?;
        times.add(&engine.in_flight.times());
    }
    Ok(times)
}

/// Why a unit under this iteration limit may outlast a job.
pub(crate) fn why_units_are_long(limit: u64) -> String {
    // Each step of a lone orbit waits for the one before, so no hardware does much better.
    const STEPS_PER_SECOND: u64 = 400_000_000;
    let time = Duration::from_secs(limit.div_ceil(STEPS_PER_SECOND));
    format!(
        "A block of points waits for its longest orbit, and one of {limit} steps takes about {}",
        humantime::format_duration(time)
    )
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
        self.job.rules(group) == self.rules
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
        Gpu::open(device)
    }

    fn on_gpu(&self, gpu: &Gpu, worker: Worker) -> Result<()> {
        cuda::drive(gpu, self.rules, worker, &self.in_flight, &self.pool)
    }

    fn self_test(&self, gpu: &Gpu) -> Result<impl FnMut() -> Result<()>> {
        let mut test = SelfTest::new(gpu)?;
        Ok(move || test.run())
    }

    fn recount(&self, unit: Unit, go_on: &mut dyn FnMut() -> bool) -> Result<Option<Tally>> {
        let count = |block| count_on_cpu(block, self.rules, self.simd, &mut *go_on);
        let blocks: Vec<_> = self.job.blocks(unit).into_iter().map(count).collect::<Result<_>>()?;
        Ok(blocks.iter().all(Counted::is_whole).then(|| self.job.tally(unit, &blocks)))
    }
}
