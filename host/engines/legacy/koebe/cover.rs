//! How much of a tile a disc about its centre covers, in whole subtiles.
//!
//! Counting the covered part of the unsettled tiles is worth about one more depth of the tree.

use crate::numerics::rounding::down;

/// A tile is cut into this many subtiles each way.
const SUBTILES_ACROSS: u32 = 1024;
pub(super) const SUBTILES: u32 = SUBTILES_ACROSS * SUBTILES_ACROSS;
/// The least radius, in subtiles, that reaches the corners.
const WHOLE: usize = (SUBTILES / 2).isqrt() as usize + 1;

/// For each whole radius, the subtiles that lie in the closed disc.
static COVERED: std::sync::LazyLock<Vec<u32>> = std::sync::LazyLock::new(|| {
    let half = SUBTILES_ACROSS / 2;
    let quadrant = |radius: u32| -> u32 {
        (1..=radius.min(half))
            .map(|column| (radius * radius - column * column).isqrt().min(half))
            .sum()
    };
    (0..=WHOLE as u32).map(|radius| 4 * quadrant(radius)).collect()
});

/// Turns proven radii into subtiles, for the tiles of one depth.
#[derive(Clone, Copy)]
pub(super) struct Cover {
    table: &'static [u32],
    /// Strictly less than the subtiles to a unit of length, by more than a further rounding.
    scale: f64,
}

impl Cover {
    pub(super) fn new(side: f64) -> Self {
        Self { table: &COVERED, scale: down(f64::from(SUBTILES_ACROSS) / side) }
    }

    /// Subtiles of the tile that lie in the open disc of this radius. NaN covers none.
    #[inline(always)]
    pub(super) fn subtiles(self, radius: f64) -> u32 {
        self.table[((radius * self.scale) as u32 as usize).min(WHOLE)]
    }
}
