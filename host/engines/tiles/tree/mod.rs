//! The quad tree over the upper half of the set, walked in bounded memory.
//!
//! Level by level the tree would need terabytes, and tile by tile it would starve the vector
//! units. So the walk goes depth first over whole batches of tiles.

mod lanes;
mod units;

pub(crate) use lanes::{centres, pass_length};

pub(crate) use units::{Lots, Tree, Units};

use gpu_kernels::Complex;

/// The root is the square [−2, 0.5] × [0, 2.5].
const ROOT_SIDE: f64 = 2.5;
/// Deeper tiles would not fit their indices, nor their areas the counters.
pub(crate) const MAX_DEPTH: u32 = 30;

/// A tile, by its column and row among those of its depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tile {
    pub(crate) i: u32,
    pub(crate) j: u32,
}

/// The side of the tiles at a depth. Exact.
#[inline(always)]
pub(crate) fn side(depth: u32) -> f64 {
    ROOT_SIDE / (1_u64 << depth) as f64
}

impl Tile {
    /// Exact too: each coordinate is a multiple of 2^−(depth + 2) below 4.
    #[inline(always)]
    pub(crate) fn centre(self, side: f64) -> Complex<f64> {
        Complex::new((f64::from(self.i) + 0.5) * side - 2.0, (f64::from(self.j) + 0.5) * side)
    }

    /// The tile of this side that holds a point.
    pub(crate) fn around(point: Complex<f64>, side: f64) -> Self {
        Self { i: ((point.re + 2.0) / side) as u32, j: (point.im / side) as u32 }
    }

    fn children(self) -> [Self; 4] {
        [(0, 0), (1, 0), (0, 1), (1, 1)]
            .map(|(right, up)| Self { i: 2 * self.i + right, j: 2 * self.j + up })
    }
}

/// Tiles of one depth to judge. The judge adds those that it leaves unsettled to `open`.
pub(crate) struct Batch<'a> {
    pub(crate) depth: u32,
    pub(crate) tiles: &'a [Tile],
    /// How much of each tile belongs to the unit at hand, in tiles of the tree's last depth.
    pub(crate) weight: u128,
    pub(crate) open: &'a mut Vec<Tile>,
}

/// Judges the descendants of `parents`, which are unsettled at depth `top`, down to `bottom`.
pub(crate) fn descend<E>(
    parents: Vec<Tile>,
    top: u32,
    bottom: u32,
    batch_size: usize,
    mut judge: impl FnMut(Batch) -> Result<(), E>,
) -> Result<(), E> {
    let (levels, full) = ((bottom - top) as usize, batch_size / 4);
    let mut open = vec![parents];
    open.resize(levels + 1, Vec::new());
    let mut tiles = Vec::new();
    // The deepest full batch comes first, so no list grows past a batch and a quarter. Failing
    // that, the shallowest tiles do, since their children may yet fill one.
    while let Some(level) = (open[..levels].iter().rposition(|list| list.len() >= full))
        .or_else(|| open[..levels].iter().position(|list| !list.is_empty()))
    {
        let first = open[level].len().saturating_sub(full);
        tiles.clear();
        for parent in open[level].drain(first..) {
            tiles.extend_from_slice(&parent.children());
        }
        let depth = top + level as u32 + 1;
        judge(Batch {
            depth,
            tiles: &tiles,
            weight: 1 << (2 * (bottom - depth)),
            open: &mut open[level + 1],
        })?;
        open[levels].clear();
    }
    Ok(())
}
