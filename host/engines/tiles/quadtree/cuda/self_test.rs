//! A GPU's known-answer test for the quad tree.

use super::Walker;
use crate::engines::tiles::quadtree::areas::Areas;
use crate::engines::tiles::quadtree::{CPU_BATCH, Quadtree, cpu};
use crate::engines::tiles::tree::{Tile, descend};
use crate::error::{Error, Result};
use crate::hardware::cuda::{BareLoop, Gpu};
use crate::hardware::simd::Simd;
use crate::store::{Counters, Tally};

/// Where the period-3 bulb meets the cardioid. Its tiles reach every kernel.
const ROOT: Tile = Tile { i: 24, j: 8 };
const ROOT_DEPTH: u32 = 5;
const LAST_DEPTH: u32 = 8;
const THREADS: usize = 128;
/// A sound GPU needs a few dozen at most. A faulty one might never finish.
const MOST_BATCHES: usize = 1000;

/// The test walks a small tree with the run's arithmetic, and runs the bare loop in every thread.
pub(in crate::engines::tiles::quadtree) fn self_test(
    gpu: &Gpu,
    rules: Quadtree,
    simd: Simd,
) -> Result<impl FnMut() -> Result<()>> {
    let rules = Quadtree { depth: LAST_DEPTH, ..rules };
    let (mut lists, mut answer) = (cpu::Lists::default(), Areas::zero());
    let Ok(()) = descend(vec![ROOT], ROOT_DEPTH, LAST_DEPTH, CPU_BATCH, |batch| {
        rules.judge(simd, batch, &mut lists, &mut answer);
        Ok::<(), std::convert::Infallible>(())
    });
    let (mut walker, mut bare) =
        (Walker::new(gpu, THREADS, rules, ROOT_DEPTH, simd)?, BareLoop::new(gpu)?);
    Ok(move || {
        bare.check()?;
        walker.accept((), &[ROOT]);
        for _ in 0..MOST_BATCHES {
            match walker.advance()?.pop() {
                Some((_, given, _)) if Tally::of(&given) == Tally::of(&answer) => return Ok(()),
                Some(_) => break,
                None => {}
            }
        }
        Err(Error::wrong_results("the known-answer test"))
    })
}
