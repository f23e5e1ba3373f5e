//! The squares of tiles that cover the upper half of the set. Each is a unit.
//!
//! Nearly all the work is in the tiles at the rim of the provable region of a few large bulbs. For
//! shards to get equal shares of it, the squares must be small, and be dealt in the order of their
//! expected cost. But every square proves the tiles along its own edges, so they must not be smaller
//! than that needs.

use super::guide::trapped;
use super::main_shapes::clear_of_shapes;
use super::plane::{ParameterTile, Plane};
use super::square::Square;

/// Beyond this level, sorting the squares would take long, and there are enough to do without it.
const LAST_SORTED_LEVEL: u32 = 16;
/// Nearly every provable tile is trapped at this spread.
const HOPEFUL_SPREAD: f64 = 0.13;

/// How the plane is cut.
#[derive(Clone, Copy)]
pub(crate) struct Squares {
    /// The least and the most tiles along a side.
    sides: [u64; 2],
    /// Whether they are taken in the order of their expected cost.
    are_sorted: bool,
    /// Whether each also searches from the tiles along its edges.
    pub(super) seed_edges: bool,
}

impl Squares {
    pub const LARGE: Self = Self { sides: [512, 512], are_sorted: false, seed_edges: false };
    pub const SMALL: Self = Self { sides: [16, 64], are_sorted: true, seed_edges: true };
}

#[derive(Clone, Copy)]
pub(crate) struct Grid {
    plane: Plane,
    pub(super) cut: Squares,
    /// Of a square, in tiles.
    side: u64,
    rows: u64,
    /// The left edge, in tiles.
    left: i64,
}

impl Grid {
    pub fn new(plane: Plane, cut: Squares) -> Self {
        let quarter = 1 << (plane.level - 4);
        let side = quarter.min((quarter / 32).clamp(cut.sides[0], cut.sides[1]));
        // In quarters: the box is [−2, ½] × [0, 1¼], or for higher degrees [−1½, 1½] × [0, 1½].
        let (left, height) = if plane.degree == 2 { (-8, 5) } else { (-6, 6) };
        Self { plane, cut, side, rows: height * quarter / side, left: left * quarter as i64 }
    }

    pub fn squares(self) -> u64 {
        2 * self.rows.pow(2)
    }

    pub fn tiles(self) -> u64 {
        self.squares() * self.side.pow(2)
    }

    /// Squares are numbered by rows.
    fn corner(self, number: u64) -> ParameterTile {
        let (x, y) = (number % (2 * self.rows) * self.side, number / (2 * self.rows) * self.side);
        (self.left + x as i64, y as i64)
    }

    pub(super) fn square(self, number: u64) -> Square {
        Square::new(self.plane, self.corner(number), self.side as i64)
    }

    /// The number of each unit's square, costliest first. Empty if units are numbered as squares are,
    /// and `None` if `stopped` cut the work short.
    pub(super) fn order(self, stopped: &dyn Fn() -> bool) -> Option<Vec<u32>> {
        if !self.cut.are_sorted || self.plane.level > LAST_SORTED_LEVEL {
            return Some(Vec::new());
        }
        let cost = |number| (!stopped()).then(|| self.expected_cost(number) as f32);
        let costs: Vec<f32> = (0..self.squares()).map(cost).collect::<Option<_>>()?;
        let mut order: Vec<u32> = (0..costs.len() as u32).collect();
        order.sort_by(|&a, &b| costs[b as usize].total_cmp(&costs[a as usize]));
        Some(order)
    }

    /// From the guide, at sixteen tiles of the square.
    fn expected_cost(self, number: u64) -> f64 {
        let ((x, y), side) = (self.corner(number), self.side as i64);
        let tiles =
            (0..16).map(|k| (x + (k % 4 * 2 + 1) * side / 8, y + (k / 4 * 2 + 1) * side / 8));
        let clear = tiles.filter(|&tile| clear_of_shapes(self.plane, tile));
        clear.filter_map(|tile| trapped(self.plane, tile, HOPEFUL_SPREAD)).sum()
    }
}
