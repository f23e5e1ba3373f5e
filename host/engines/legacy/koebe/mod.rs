//! Proves Koebe's discs about the tiles' centres to be inside or outside the set.
//!
//! These are rules 1 of `certify`, which runs that began with them keep. docs/koebe.md is the proof.

mod cover;
mod guide;
mod interior;
pub(crate) mod proven;
mod prover;
#[cfg(test)]
mod tests;

use crate::engines::certify::faulty_arithmetic;
use crate::engines::tiles::tree::{Batch, Tile, Tree, descend};
use crate::error::Result;
use crate::execute::{self, session::Session};
use crate::hardware::simd::Simd;
use crate::schedule::{Queue, Tally};
use crate::store::Counters;
use proven::{Proven, all_subtiles};
use prover::Prover;

/// Tiles examined together: enough to fill the lanes to the end, few enough to stay in cache.
const BATCH: usize = 2048;

/// Walks the queue's units of `tree` on the CPU.
pub(crate) fn compute(tree: Tree, queue: &Queue, session: &Session) -> Result<()> {
    let simd = session.simd();
    if !is_outside(Tile { i: 1, j: 0 }, simd) {
        return Err(faulty_arithmetic());
    }
    let examine = |prover: &mut Prover, proven: &mut Proven, batch: Batch| {
        let findings = prover.examine(simd, batch.depth, batch.tiles);
        proven.count(batch, findings);
        if queue.is_stopped() { Err(()) } else { Ok(()) }
    };
    let (mut prover, mut crown) = (Prover::default(), Proven::zero());
    let Ok(units) = tree.crown(BATCH, |batch| examine(&mut prover, &mut crown, batch)) else {
        return Ok(());
    };
    execute::on_cpu(queue, session, |unit| {
        let mut prover = Prover::default();
        let mut proven = if unit.index == 0 { crown.clone() } else { Proven::zero() };
        units.walk(unit.index, BATCH, |batch| examine(&mut prover, &mut proven, batch)).ok()?;
        Some(Tally::of(&proven))
    })
}

/// Whether a square of the root's size is proven to miss the set. The upper bound needs this of
/// the root's right neighbour, since only |c| ≤ 2 is known beforehand.
fn is_outside(square: Tile, simd: Simd) -> bool {
    const DEPTH: u32 = 9;
    let (mut prover, mut proven) = (Prover::default(), Proven::zero());
    let Ok(()) = descend(vec![square], 0, DEPTH, BATCH, |batch| {
        let findings = prover.examine(simd, batch.depth, batch.tiles);
        proven.count(batch, findings);
        Ok::<(), std::convert::Infallible>(())
    });
    proven.outside(DEPTH) == all_subtiles(DEPTH)
}
