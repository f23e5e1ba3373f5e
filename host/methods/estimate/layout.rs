//! How a raster is cut into blocks.
//!
//! Nearly all the work is in the eighth of the raster that lies near the boundary. Shards get equal
//! work only if that part is cut into many blocks. But the host pays for each block, and a fast GPU
//! would wait for it if the rest were cut as finely. So blocks are small near the boundary, and large
//! elsewhere. Any cut gives the same area; a poor one only costs time.

use gpu_kernels::pixels::block::MAX_SIDE;
use gpu_kernels::pixels::orbit::is_bounded;
use gpu_kernels::{Complex, Formula, Map, with_formula};
use std::ops::Range;

/// Smaller rasters are over at once, and larger ones have enough blocks of the largest side.
const GRADED_SIZES: Range<u64> = 4097..1 << 19;
/// Cells along a side of [`near_boundary`].
const CELLS: u64 = 256;
/// An orbit that lasts this long, outside the shapes with a closed form, is taken to be near the boundary.
const STEPS: u32 = 24;

/// A coarse picture of a raster with the mean stretch, by rows.
fn near_boundary(map: impl Formula) -> Vec<bool> {
    let ([re, im], side) = map.facts().raster_square();
    let along = |cell: u64| side * 1.015 * (cell as f64 + 0.5) / CELLS as f64;
    let is_near = |cell: u64| {
        let c = Complex::new(re + along(cell % CELLS), im + along(cell / CELLS));
        let orbit = std::iter::successors(Some(c), |&z| Some(map.step(z, c)));
        !map.in_shape(c) && orbit.take(STEPS as usize).all(is_bounded)
    };
    (0..CELLS * CELLS).map(is_near).collect()
}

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
    /// Unless it `is_graded`, it has equal blocks at every size.
    pub fn new(map: Map, size: u64, is_graded: bool) -> Self {
        let largest = u64::from(MAX_SIDE);
        if !is_graded || !GRADED_SIZES.contains(&size) {
            let side = (size / 64).next_power_of_two().clamp(64, largest);
            return Self::Even { side, across: size.div_ceil(side) };
        }
        let (mut squares, near) = (Vec::new(), with_formula!(map, |map| near_boundary(map)));
        let corners = || (0..size).step_by(MAX_SIDE as usize);
        for j in corners() {
            corners().for_each(|i| grade(([i, j], largest), size, &near, &mut squares));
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
fn grade((first, side): Square, size: u64, near: &[bool], squares: &mut Vec<Square>) {
    if first.iter().any(|&index| index >= size) {
        return;
    }
    // One more cell on each side covers the rasters' different stretches.
    let [columns, rows] = first.map(|index| {
        (index * CELLS / size).saturating_sub(1)
            ..(((index + side) * CELLS).div_ceil(size) + 1).min(CELLS)
    });
    let is_near = |row: u64| columns.clone().any(|column| near[(row * CELLS + column) as usize]);
    if side <= 256 || side * CELLS <= size || !rows.into_iter().any(is_near) {
        return squares.push((first, side));
    }
    let ([i, j], half) = (first, side / 2);
    for first in [[i, j], [i + half, j], [i, j + half], [i + half, j + half]] {
        grade((first, half), size, near, squares);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gpu_kernels::hash::hash;

    fn squares(size: u64, is_graded: bool) -> Vec<Square> {
        let layout = Layout::new(Map::MANDELBROT, size, is_graded);
        (0..layout.blocks()).map(|index| layout.square(index)).collect()
    }

    #[test]
    fn every_pixel_lies_in_exactly_one_block() {
        for size in [16_u64, 100, 4096, 4097, 5000, 16_384, 50_001, 65_536] {
            for is_graded in [false, true] {
                // Blocks are made of whole squares of 64 × 64 pixels.
                let across = size.div_ceil(64);
                let mut covered = vec![0; (across * across) as usize];
                for (first, side) in squares(size, is_graded) {
                    assert!(first.iter().all(|&index| index < size && index % side == 0));
                    let [columns, rows] = first.map(|at| at / 64..((at + side) / 64).min(across));
                    for row in rows {
                        columns.clone().for_each(|at| covered[(row * across + at) as usize] += 1);
                    }
                }
                assert!(covered.iter().all(|&count| count == 1), "size {size}, {is_graded}");
            }
        }
    }

    /// Stored runs depend on these values.
    #[test]
    fn each_cut_has_the_blocks_that_it_always_had() {
        let pin = |size, is_graded| {
            let squares = squares(size, is_graded);
            let words = squares.iter().flat_map(|&([i, j], side)| [i, j, side]);
            (squares.len(), words.fold(0, hash) as u32)
        };
        let found = [
            pin(16_384, false),
            pin(8192, true),
            pin(16_384, true),
            pin(65_536, true),
            pin(300_000, true),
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
