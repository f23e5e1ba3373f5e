//! How a raster is cut into blocks.
//!
//! Nearly all the work is in the eighth of the raster that lies near the boundary. Shards get equal
//! work only if that part is cut into many blocks. But the host pays for each block, and a fast GPU
//! would wait for it if the rest were cut as finely. So blocks are small near the boundary, and large
//! elsewhere. Any cut gives the same area; a poor one only costs time.

use crate::schedule::CutVersion;
use gpu_kernels::Complex;
use gpu_kernels::pixels::block::MAX_SIDE;
use gpu_kernels::pixels::orbit::is_bounded;
use gpu_kernels::shapes::in_shape;
use std::ops::Range;
use std::sync::LazyLock;

/// The side of the square that a raster covers, before its random stretch.
pub(super) const SPAN: f64 = 2.6;
/// Its lower left corner, before the random shift.
pub(super) const CORNER: [f64; 2] = [-2.05, -1.3];
/// Smaller rasters are over at once, and larger ones have enough blocks of the largest side.
const GRADED_SIZES: Range<u64> = 4097..1 << 19;
/// Cells along a side of [`NEAR_BOUNDARY`].
const CELLS: u64 = 256;
/// An orbit that lasts this long, outside the cardioid and the disc, is taken to be near the boundary.
const STEPS: u32 = 24;

/// A coarse picture of a raster with the mean stretch, by rows.
static NEAR_BOUNDARY: LazyLock<Vec<bool>> = LazyLock::new(|| {
    let along = |cell: u64| SPAN * 1.015 * (cell as f64 + 0.5) / CELLS as f64;
    let is_near = |cell: u64| {
        let [re, im] = CORNER;
        let c = Complex::new(re + along(cell % CELLS), im + along(cell / CELLS));
        let orbit = std::iter::successors(Some(c), |z| Some(z.step(c)));
        !in_shape(c) && orbit.take(STEPS as usize).all(is_bounded)
    };
    (0..CELLS * CELLS).map(is_near).collect()
});

/// The indices of a block's first pixel, and its side before it is clipped to the raster.
pub(super) type Square = ([u64; 2], u64);

#[derive(Debug)]
pub(super) enum Layout {
    /// Equal blocks, by rows.
    Even { side: u64, across: u64 },
    /// The leaves of a quad tree under each square of the largest side.
    Graded(Vec<Square>),
}

impl Layout {
    /// The layout under a version of the cut. The coarse cut has equal blocks at every size.
    pub fn new(size: u64, cut: CutVersion) -> Self {
        let largest = u64::from(MAX_SIDE);
        if cut == CutVersion::Coarse || !GRADED_SIZES.contains(&size) {
            let side = (size / 64).next_power_of_two().clamp(64, largest);
            return Self::Even { side, across: size.div_ceil(side) };
        }
        let mut squares = Vec::new();
        let corners = || (0..size).step_by(MAX_SIDE as usize);
        for j in corners() {
            corners().for_each(|i| grade(([i, j], largest), size, &mut squares));
        }
        Self::Graded(squares)
    }

    pub fn blocks(&self) -> u64 {
        match self {
            Self::Even { across, .. } => across * across,
            Self::Graded(squares) => squares.len() as u64,
        }
    }

    pub fn square(&self, index: u64) -> Square {
        match *self {
            Self::Even { side, across } => ([index % across * side, index / across * side], side),
            Self::Graded(ref squares) => squares[index as usize],
        }
    }
}

/// Adds the blocks that a square is cut into.
fn grade((first, side): Square, size: u64, squares: &mut Vec<Square>) {
    if first.iter().any(|&index| index >= size) {
        return;
    }
    // One more cell on each side covers the rasters' different stretches.
    let [columns, rows] = first.map(|index| {
        (index * CELLS / size).saturating_sub(1)
            ..(((index + side) * CELLS).div_ceil(size) + 1).min(CELLS)
    });
    let is_near =
        |row: u64| columns.clone().any(|column| NEAR_BOUNDARY[(row * CELLS + column) as usize]);
    if side <= 256 || side * CELLS <= size || !rows.into_iter().any(is_near) {
        return squares.push((first, side));
    }
    let ([i, j], half) = (first, side / 2);
    for first in [[i, j], [i + half, j], [i, j + half], [i + half, j + half]] {
        grade((first, half), size, squares);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gpu_kernels::hash::hash;

    fn squares(size: u64, cut: CutVersion) -> Vec<Square> {
        let layout = Layout::new(size, cut);
        (0..layout.blocks()).map(|index| layout.square(index)).collect()
    }

    #[test]
    fn every_pixel_lies_in_exactly_one_block() {
        for size in [16_u64, 100, 4096, 4097, 5000, 16_384, 50_001, 65_536] {
            for cut in [CutVersion::Coarse, CutVersion::Balanced] {
                // Blocks are made of whole squares of 64 × 64 pixels.
                let across = size.div_ceil(64);
                let mut covered = vec![0; (across * across) as usize];
                for (first, side) in squares(size, cut) {
                    assert!(first.iter().all(|&index| index < size && index % side == 0));
                    let [columns, rows] = first.map(|at| at / 64..((at + side) / 64).min(across));
                    for row in rows {
                        columns.clone().for_each(|at| covered[(row * across + at) as usize] += 1);
                    }
                }
                assert!(covered.iter().all(|&count| count == 1), "size {size}, {cut:?}");
            }
        }
    }

    /// Stored runs depend on these values.
    #[test]
    fn each_cut_has_the_blocks_that_it_always_had() {
        let pin = |size, cut| {
            let squares = squares(size, cut);
            let words = squares.iter().flat_map(|&([i, j], side)| [i, j, side]);
            (squares.len(), words.fold(0, hash) as u32)
        };
        let found = [
            pin(16_384, CutVersion::Coarse),
            pin(8192, CutVersion::Balanced),
            pin(16_384, CutVersion::Balanced),
            pin(65_536, CutVersion::Balanced),
            pin(300_000, CutVersion::Balanced),
        ];
        assert_eq!(
            found,
            [
                (4096, 2694061967),
                (388, 1853413550),
                (970, 4096786997),
                (8218, 1214856882),
                (29031, 4265892656)
            ]
        );
    }
}
