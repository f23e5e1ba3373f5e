//! The cells that points are drawn in.
//!
//! A *block* is a square of 64 × 64 cells. A unit takes blocks from all over the plane, so that all
//! units cost about the same, and each has enough long orbits to fill the lanes.

use crate::numerics::words::unit;
use gpu_kernels::Complex;
use gpu_kernels::hash::GOLDEN;

/// Lengths are whole numbers of this, the unit of a second word. Below 4 they are exact doubles.
pub(super) const GRAIN: f64 = unit(1);
/// The set lies in |c| ≤ 2. This is that length, in grains.
const TWO: i64 = (2.0 / GRAIN) as i64;
/// The cells along the side of a block.
pub(super) const BLOCK: i64 = 64;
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

    /// The units, if each is to have at most about so many blocks.
    pub(crate) fn units(self, blocks: u64) -> u64 {
        let (columns, rows) = self.blocks();
        (columns * rows / blocks).next_power_of_two().max(LEAST_UNITS)
    }

    pub(super) fn blocks_of(self, index: u64, units: u64) -> impl Iterator<Item = Corner> {
        let ((columns, rows), block) = (self.blocks(), BLOCK * self.side);
        // Shifting each row by the golden section spreads a unit's blocks evenly.
        let in_row = move |row: u64| {
            let shift = (u128::from(row.wrapping_mul(GOLDEN)) * u128::from(units)) >> 64;
            let columns = ((index + shift as u64) % units..columns).step_by(units as usize);
            columns.map(move |column| [column as i64 * block - TWO, row as i64 * block])
        };
        (0..rows).flat_map(in_row)
    }
}
