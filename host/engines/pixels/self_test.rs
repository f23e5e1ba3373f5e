//! A GPU's known-answer test.

use super::Counted;
use super::count::{count_on_cpu, include};
use super::cuda::{HandOverRoom, Pipeline};
use crate::error::{Error, Result};
use crate::hardware::cuda::{BareLoop, Device, Gpu};
use crate::hardware::simd::Simd;
use gpu_kernels::Complex;
use gpu_kernels::pixels::block::{Block, Pattern};
use gpu_kernels::pixels::rules::{Rules, Schedule};
use std::sync::OnceLock;

/// These reach every kernel and every verdict.
const TEST_RULES: Rules =
    Rules { resolution: 512, thin_from: 1024, list_undecided: true, ..Rules::plain(1500) }
        .tested(Schedule::FromLeafCentre);

/// A sound GPU needs a few dozen at most. A faulty one might never finish.
const MOST_BATCHES: usize = 1000;

/// The period-3 bulb and its surroundings.
fn test_block() -> Block {
    let lattice = Block::lattice([-0.26, 0.6], 1.0 / 256.0, [0, 0], [72, 70]);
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
}

impl<'a> SelfTest<'a> {
    pub fn new(gpu: &'a Gpu) -> Result<Self> {
        Ok(Self { pipeline: Pipeline::small(gpu, TEST_RULES)?, bare: BareLoop::new(gpu)? })
    }

    pub fn run(&mut self) -> Result<()> {
        static ANSWER: OnceLock<Option<Counted>> = OnceLock::new();
        let answer = ANSWER.get_or_init(|| {
            count_on_cpu(&[test_block()], TEST_RULES, Simd::best(), || true)?.pop()
        });
        self.bare.check()?;
        let mut given = [Counted::empty(test_block())];
        self.pipeline.accept(0, vec![test_block()]);
        for _ in 0..MOST_BATCHES {
            if self.pipeline.is_empty() {
                break;
            }
            include(&mut given, &self.pipeline.advance(HandOverRoom::default())?.0);
        }
        match answer.as_ref().is_some_and(|answer| agree(answer, &given[0])) {
            true => Ok(()),
            false => Err(Error::wrong_results("the known-answer test")),
        }
    }
}

/// Whether a GPU has the memory for this many pipelines, and passes the known-answer test.
pub(crate) fn try_out(device: &Device, pipelines: usize) -> Result<()> {
    let gpus = (0..pipelines).map(|_| Gpu::open(device)).collect::<Result<Vec<_>>>()?;
    let held = gpus.iter().map(|gpu| Pipeline::new(gpu, Rules::plain(1)));
    let _held = held.collect::<Result<Vec<_>>>()?;
    SelfTest::new(&Gpu::open(device)?)?.run()
}
