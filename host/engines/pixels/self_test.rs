//! A GPU's known-answer test.

use super::Counted;
use super::count::count_on_cpu;
use super::cuda::Pipeline;
use crate::error::{Error, Result};
use crate::hardware::cuda::{BareLoop, Device, Gpu, Kernels};
use crate::hardware::simd::Simd;
use gpu_kernels::pixels::block::{Block, Pattern};
use gpu_kernels::pixels::rules::{CycleTests, Rules};
use gpu_kernels::{Complex, Facts, Map};

/// These reach every kernel and every verdict.
fn test_rules(map: Map) -> Rules {
    Rules { thin_from: 1024, list_undecided: true, ..Rules::plain(1500) }
        .of(map, 512)
        .tested(CycleTests::FROM_LEAF_CENTRE)
}

/// A sound GPU needs a few dozen at most. A faulty one might never finish.
const MOST_BATCHES: usize = 1000;

/// For z² + c the period-3 bulb and its surroundings, and for another map the whole set.
fn test_block(map: Map) -> Block {
    let (origin, side) = match map {
        Map::MANDELBROT => ([-0.26, 0.6], 72.0 / 256.0),
        other => Facts::of(other).raster_square(),
    };
    let lattice = Block::lattice(origin, side / 72.0, [0, 0], [72, 70]);
    Block { pattern: Pattern::Golden, shift: Complex::new(0.25, 0.5), ..lattice }
}

fn agree(a: &Counted, b: &Counted) -> bool {
    let undecided = |counted: &Counted| {
        counted.undecided.iter().copied().collect::<std::collections::BTreeSet<_>>()
    };
    a.counts == b.counts && undecided(a) == undecided(b)
}

/// A GPU's known-answer test.
pub(super) struct SelfTest<'a> {
    pipeline: Pipeline<'a>,
    bare: BareLoop<'a>,
    block: Block,
    answer: Option<Counted>,
}

impl<'a> SelfTest<'a> {
    pub fn new(gpu: &'a Gpu, map: Map) -> Result<Self> {
        let (rules, block) = (test_rules(map), test_block(map));
        let answer =
            count_on_cpu(&[block], rules, Simd::best(), || true).and_then(|mut it| it.pop());
        Ok(Self {
            pipeline: Pipeline::small(gpu, rules)?,
            bare: BareLoop::new(gpu)?,
            block,
            answer,
        })
    }

    pub fn run(&mut self) -> Result<()> {
        self.bare.check()?;
        let mut batches = 0..MOST_BATCHES;
        let given = self.pipeline.count(&[self.block], || batches.next().is_some())?;
        match self.answer.as_ref().zip(given).is_some_and(|(answer, it)| agree(answer, &it[0])) {
            true => Ok(()),
            false => Err(Error::wrong_results("the known-answer test")),
        }
    }
}

pub(super) fn try_out(device: &Device, pipelines: usize, map: Map) -> Result<()> {
    let open = || Gpu::open(device, Kernels::Pixels(map));
    let gpus = (0..pipelines).map(|_| open()).collect::<Result<Vec<_>>>()?;
    let held = gpus.iter().map(|gpu| Pipeline::new(gpu, Rules::plain(1)));
    let _held = held.collect::<Result<Vec<_>>>()?;
    SelfTest::new(&open()?, map)?.run()
}
