//! A proven verdict for each random point of an enclosure. docs/enclose.md is the derivation.
//!
//! The `tiles` settle most of the `grid`. In each other cell two points are drawn. The `sieve` tries them in
//! doubles, and the `ladder` a random share of those that need more digits. A point that is given up only
//! widens the bounds.

mod draws;
mod grid;
mod ladder;
mod members;
mod sieve;
#[cfg(test)]
mod tests;
mod tiles;
mod verdicts;

pub(crate) use grid::Grid;
pub(crate) use members::MemberTest;
pub(crate) use verdicts::Counts;

use crate::hardware::simd::Simd;
use draws::Draws;
use grid::{Corner, GRAIN};
use ladder::Ladder;
use sieve::Sieve;
use tiles::{BATCH, Tiled};
use verdicts::{Verdict, Verdicts};

/// How far a point is followed before it is given up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Effort {
    pub(crate) test: MemberTest,
    /// How many rungs of the ladder are used, up to 7.
    pub(crate) rungs: usize,
    /// The most steps of an orbit: a power of two, and at least 16.
    pub(crate) limit: u32,
    /// The ladder takes one in so many of the points that need it: a power of two. Nearly all of them
    /// escape, so this adds little variance.
    pub(crate) thinning: u32,
    /// The most blocks of a unit. It takes many to have enough long orbits to fill the lanes.
    pub(crate) blocks: u64,
}

/// The counts of one unit, or `None` once `carry_on` has said no.
pub(crate) fn count(
    simd: Simd,
    (grid, effort): (Grid, Effort),
    seed: u64,
    unit: u64,
    carry_on: &dyn Fn() -> bool,
) -> Option<Counts> {
    let mut blocks = grid.blocks_of(unit, grid.units(effort.blocks));
    let mut tiled = Tiled::default();
    let open = std::iter::from_fn(|| {
        let batch = Vec::from_iter(blocks.by_ref().take(BATCH));
        (!batch.is_empty()).then(|| grid.tile((simd, effort.test), &batch, &mut tiled))
    });
    let cells = open.flatten().flat_map(|tile| grid.cells_of(tile));
    let mut verdicts = judge(simd, effort, &mut Draws::new(seed, grid, unit), cells, carry_on)?;
    verdicts.iterations += tiled.iterations;
    Some(verdicts.counts(tiled.inside))
}

/// Draws two points in each cell, and proves what it can of them.
fn judge(
    simd: Simd,
    Effort { test, rungs, limit, thinning, .. }: Effort,
    draws: &mut Draws,
    cells: impl Iterator<Item = Corner>,
    carry_on: &dyn Fn() -> bool,
) -> Option<Verdicts> {
    let (mut sieve, mut verdicts) =
        (Sieve::new(simd, GRAIN, test, limit, carry_on), Verdicts::default());
    let mut drawn = Vec::new();
    let mut thin = |sieve: &mut Sieve, draws: &Draws, verdicts: &mut Verdicts| {
        for point in sieve.blurred.drain(..) {
            let is_drawn = draws.is_drawn(point, thinning);
            verdicts.of_points[point.place] =
                if is_drawn { Verdict::UndecidedOnLadder } else { Verdict::LeftOut };
            drawn.extend(is_drawn.then_some(point));
        }
    };
    for cell in cells {
        sieve.add(draws.corner(cell), &mut verdicts)?;
        sieve.add(draws.corner(cell), &mut verdicts)?;
        if !sieve.blurred.is_empty() {
            thin(&mut sieve, draws, &mut verdicts);
        }
    }
    sieve.finish(&mut verdicts)?;
    thin(&mut sieve, draws, &mut verdicts);
    let mut ladder = Ladder { simd, draws, limit, verdicts: &mut verdicts, carry_on };
    (0..rungs).try_fold(drawn, |points, top| ladder.descend(top, points))?;
    Some(verdicts)
}
