//! The cells that points are drawn in, and the tiles of cells that a proof settles whole.
//!
//! A *block* is a square of 64 × 64 cells. A unit takes blocks from all over the plane, so that all
//! units cost about the same, and each has enough long orbits to fill the lanes.

use super::sieve::Sieve;
use super::verdicts::{Verdict, Verdicts};
use crate::engines::certify::upper::Judge;
use crate::hardware::simd::Simd;
use crate::numerics::limbs::unit;
use gpu_kernels::Complex;
use gpu_kernels::hash::GOLDEN;

/// Lengths are whole numbers of this, the unit of a second limb. Below 4 they are exact doubles.
pub(super) const GRAIN: f64 = unit(1);
/// The set lies in |c| ≤ 2. This is that length, in grains.
const TWO: i64 = (2.0 / GRAIN) as i64;
/// The cells along the side of a block.
const BLOCK: i64 = 64;
/// To judge a smaller tile would cost more than its points do.
const LEAST_TILE: i64 = 4;
/// A tile is followed for so many steps. More would seldom settle it.
const TILE_STEPS: u32 = 128;
const BLOCKS_IN_UNIT: u64 = 1 << 15;
/// Enough to share a small run among threads and shards.
const LEAST_UNITS: u64 = 16;

/// A lower left corner, in grains.
pub(super) type Corner = [i64; 2];

pub(super) fn position([x, y]: Corner) -> Complex<f64> {
    Complex::new(x as f64, y as f64).scaled(GRAIN)
}

/// Square cells that cover [−2, 2] × [0, 2], from its lower left corner on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    /// That of a cell, in grains.
    pub(super) side: i64,
}

/// What the proofs by tiles make of a unit.
#[derive(Default)]
pub(super) struct Tiled {
    /// The cells that lie in the set.
    pub(super) inside: u64,
    /// The tiles of [`LEAST_TILE`] that are not settled.
    pub(super) open: Vec<Corner>,
    pub(super) iterations: u64,
}

impl Grid {
    /// With about so many cells to a length of 1, which must be from 128 to 2^24.
    pub(crate) fn new(cells: f64) -> Self {
        Self { side: (1.0 / GRAIN / cells) as i64 }
    }

    /// The side of a cell, exactly.
    pub(crate) fn side(self) -> f64 {
        self.side as f64 * GRAIN
    }

    /// The columns and rows of blocks.
    fn blocks(self) -> (u64, u64) {
        let across = |length: i64| (length as u64).div_ceil((BLOCK * self.side) as u64);
        (across(2 * TWO), across(TWO))
    }

    pub(crate) fn cells(self) -> u64 {
        self.blocks().0 * self.blocks().1 * (BLOCK * BLOCK) as u64
    }

    pub(crate) fn units(self) -> u64 {
        let (columns, rows) = self.blocks();
        (columns * rows / BLOCKS_IN_UNIT).next_power_of_two().max(LEAST_UNITS)
    }

    /// The cells of an open tile.
    pub(super) fn cells_of(self, [x, y]: Corner) -> impl Iterator<Item = Corner> {
        (0..LEAST_TILE * LEAST_TILE)
            .map(move |k| [x + k % LEAST_TILE * self.side, y + k / LEAST_TILE * self.side])
    }

    pub(super) fn blocks_of(self, index: u64) -> Vec<Corner> {
        let ((columns, rows), units, block) = (self.blocks(), self.units(), BLOCK * self.side);
        // Shifting each row by the golden section spreads a unit's blocks evenly.
        let in_row = |row: u64| {
            let shift = (u128::from(row.wrapping_mul(GOLDEN)) * u128::from(units)) >> 64;
            let columns = ((index + shift as u64) % units..columns).step_by(units as usize);
            columns.map(move |column| [column as i64 * block - TWO, row as i64 * block])
        };
        (0..rows).flat_map(in_row).collect()
    }

    /// Splits the blocks of a unit until each tile is settled, or is of the least size.
    pub(super) fn tile(self, simd: Simd, index: u64) -> Tiled {
        let (mut tiled, mut judge) = (Tiled::default(), Judge::default());
        self.descend(simd, &self.blocks_of(index), BLOCK, &mut judge, &mut tiled);
        tiled
    }

    /// Judges tiles with so many cells along a side.
    fn descend(
        self,
        simd: Simd,
        tiles: &[Corner],
        cells: i64,
        judge: &mut Judge,
        tiled: &mut Tiled,
    ) {
        let (half, side) = (cells / 2 * self.side, cells as f64 * self.side());
        for tiles in tiles.chunks(4096) {
            let (mut sieve, mut verdicts) =
                (Sieve::new(simd, side, TILE_STEPS, &|| true), Verdicts::default());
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
            let mut findings = judge.examine(simd, &centres, side, TILE_STEPS).iter();
            tiled.iterations += findings.clone().map(|it| u64::from(it.steps)).sum::<u64>();
            open.retain(|_| !findings.next().is_some_and(|it| it.is_clear()));
            if cells == LEAST_TILE {
                tiled.open.append(&mut open);
            } else {
                let children =
                    |&[x, y]: &Corner| [[x, y], [x + half, y], [x, y + half], [x + half, y + half]];
                self.descend(
                    simd,
                    &Vec::from_iter(open.iter().flat_map(children)),
                    cells / 2,
                    judge,
                    tiled,
                );
            }
        }
    }
}
