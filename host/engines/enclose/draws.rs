//! The random points. A uniform point has endless digits, so they are drawn only as they are needed.
//!
//! The first digits choose a square of one grain within the cell. The rest come from a stream of the
//! point's own, so they are the same each time that it is tried with more words. The first number of that
//! stream is no digit, but the point's lot for the ladder.

use super::grid::{Corner, Grid, position};
use crate::numerics::words::{WORD_BITS, Words, unit};
use gpu_kernels::Complex;
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

/// A point, as far as its first digits give it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    /// Of the square of one grain that it lies in.
    pub(super) corner: Complex<f64>,
    /// Its place among the points of its unit.
    pub(super) place: usize,
}

/// The digits of one unit's points.
pub(super) struct Draws {
    key: [u8; 32],
    unit: u64,
    first: ChaCha20Rng,
    side: u64,
    /// 2^64 mod `side`. Drawing again below this leaves equally many numbers for each result.
    surplus: u64,
}

fn stream(key: [u8; 32], unit: u64, number: u64) -> ChaCha20Rng {
    let mut stream = ChaCha20Rng::from_seed(key);
    stream.set_stream(unit << 32 | number);
    stream
}

impl Draws {
    pub(super) fn new(seed: u64, grid: Grid, unit: u64) -> Self {
        let (mut key, side) = ([0; 32], grid.side as u64);
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self { key, unit, first: stream(key, unit, 0), side, surplus: side.wrapping_neg() % side }
    }

    /// The corner of the next point, which is to lie in this cell.
    #[inline(always)]
    pub(super) fn corner(&mut self, [x, y]: Corner) -> Complex<f64> {
        position([x + self.offset(), y + self.offset()])
    }

    /// Exactly uniform below the side, by Lemire's method. That of `rand` may change with its version.
    #[inline(always)]
    fn offset(&mut self) -> i64 {
        loop {
            let product = u128::from(self.first.next_u64()) * u128::from(self.side);
            if product as u64 >= self.surplus {
                return (product >> 64) as i64;
            }
        }
    }

    /// True with a chance of one in `thinning`, a power of two, wherever the point lies.
    pub(super) fn is_drawn(&self, point: Point, thinning: u32) -> bool {
        self.own_stream(point).0.is_multiple_of(thinning)
    }

    /// A point's lot, and the stream of its digits.
    fn own_stream(&self, point: Point) -> (u32, ChaCha20Rng) {
        let mut stream = stream(self.key, self.unit, point.place as u64 + 1);
        (stream.next_u32(), stream)
    }

    /// The point, cut off after so many words.
    pub(super) fn digits<const N: usize>(&self, point: Point) -> Words<f64, N> {
        let (corner, mut stream) = (point.corner, self.own_stream(point).1);
        let mut digit = |k| f64::from(stream.next_u32() >> (32 - WORD_BITS)) * unit(k);
        let cut = |x: f64| (x / unit(0)).floor() * unit(0);
        let first = Complex::new(cut(corner.re), cut(corner.im));
        std::array::from_fn(|k| match k {
            0 => first,
            1 => corner - first,
            _ => Complex::new(digit(k), digit(k)),
        })
    }
}
