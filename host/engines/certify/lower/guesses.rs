//! The guesses that wait for Newton's method, each under the least depth at which it is worth it.
//!
//! The depth of the run only says where to stop. But a deeper run has smaller squares, which fewer tiles
//! are near, so its row for some depth may lack a component that a shallower run has in that row.

use super::newton::Guess;
use crate::engines::certify::square::Square;

/// A molecule lies within this many times |a₁| of its first nucleus. The main one needs 2.81.
pub(super) const EXTENT: f64 = 3.5;

/// The least d ≥ 1 with `worth` × 4^d ≥ 1.
pub(super) fn depth_for(worth: f64) -> u32 {
    let exponent = (worth.to_bits() >> 52 & 0x7ff) as i32 - 1023;
    ((1 - exponent) / 2).max(1) as u32
}

/// The depth from which a component is worth its proof, whose cost grows with the period.
pub(super) fn depth_of_component(size: f64, period: f64) -> u32 {
    depth_for(1024.0 * size * size / period.sqrt())
}

pub(super) struct Guesses {
    pub(super) square: Square,
    /// A list for each depth, up to that of the run.
    pub(super) by_depth: Vec<Vec<Guess>>,
}

impl Guesses {
    pub(super) fn new(square: Square, last_depth: u32) -> Self {
        Self { square, by_depth: vec![Vec::new(); last_depth as usize + 1] }
    }

    pub(super) fn wants(&self, depth: u32) -> bool {
        (depth as usize) < self.by_depth.len()
    }

    pub(super) fn add(&mut self, depth: u32, guess: Guess) {
        if let Some(list) = self.by_depth.get_mut(depth as usize) {
            list.push(guess);
        }
    }
}
