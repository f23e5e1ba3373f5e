//! The tiles of cells that a proof settles whole, so that no point need be drawn in them.

use super::grid::{BLOCK, Corner, Grid, position};
use super::members::MemberTest;
use super::sieve::Sieve;
use super::verdicts::{Verdict, Verdicts};
use crate::engines::certify::upper::Judge;
use crate::hardware::simd::Simd;

/// To judge a smaller tile would cost more than its points do.
const LEAST_TILE: i64 = 4;
/// A tile is followed for so many steps. More would seldom settle it.
const TILE_STEPS: u32 = 128;

/// So many tiles are judged together.
pub(super) const BATCH: usize = 4096;

/// What the proofs by tiles make of a unit.
#[derive(Default)]
pub(super) struct Tiled {
    /// The cells that lie in the set.
    pub(super) inside: u64,
    /// The tiles of [`LEAST_TILE`] that are not settled.
    open: Vec<Corner>,
    judge: Judge,
    pub(super) iterations: u64,
}

impl Grid {
    /// The cells of an open tile.
    pub(super) fn cells_of(self, [x, y]: Corner) -> impl Iterator<Item = Corner> {
        (0..LEAST_TILE * LEAST_TILE)
            .map(move |k| [x + k % LEAST_TILE * self.side, y + k / LEAST_TILE * self.side])
    }

    /// Splits the blocks until each tile is settled, or is of the least size. Gives those that are not settled.
    pub(super) fn tile(
        self,
        how: (Simd, MemberTest),
        blocks: &[Corner],
        tiled: &mut Tiled,
    ) -> Vec<Corner> {
        self.descend(how, blocks, BLOCK, tiled);
        std::mem::take(&mut tiled.open)
    }

    /// Judges tiles with so many cells along a side.
    fn descend(
        self,
        (simd, test): (Simd, MemberTest),
        tiles: &[Corner],
        cells: i64,
        tiled: &mut Tiled,
    ) {
        let (half, side) = (cells / 2 * self.side, cells as f64 * self.side());
        for tiles in tiles.chunks(BATCH) {
            let (mut sieve, mut verdicts) =
                (Sieve::new(simd, side, test, TILE_STEPS, &|| true), Verdicts::default());
            tiles.iter().try_for_each(|&tile| sieve.add(position(tile), &mut verdicts));
            sieve.finish(&mut verdicts);
            tiled.iterations += verdicts.iterations;
            let mut open = Vec::new();
            for (&tile, verdict) in tiles.iter().zip(verdicts.of_points) {
                match verdict {
                    Verdict::Member => tiled.inside += (cells * cells) as u64,
                    Verdict::Escaped => {}
                    _ => open.push(tile),
                }
            }
            // A ball's orbit blurs long before the bound on the distance from its centre fails.
            let centres = Vec::from_iter(open.iter().map(|&[x, y]| position([x + half, y + half])));
            let mut findings = tiled.judge.examine(simd, &centres, side, TILE_STEPS).iter();
            tiled.iterations += findings.clone().map(|it| u64::from(it.steps)).sum::<u64>();
            open.retain(|_| !findings.next().is_some_and(|it| it.is_clear()));
            if cells == LEAST_TILE {
                tiled.open.append(&mut open);
            } else {
                let children =
                    |&[x, y]: &Corner| [[x, y], [x + half, y], [x, y + half], [x + half, y + half]];
                self.descend(
                    (simd, test),
                    &Vec::from_iter(open.iter().flat_map(children)),
                    cells / 2,
                    tiled,
                );
            }
        }
    }
}
