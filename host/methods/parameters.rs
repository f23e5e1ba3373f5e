//! What the versions of a run mean. A method reads its row here, and no engine knows of versions.
//!
//! A stored run depends on every value in its row. That of `components` is with its laws.

use crate::engines::cell_map::Squares;
use crate::engines::tiles::tree::Lots;
use crate::schedule::Versions;
use gpu_kernels::pixels::rules::CycleTests;

/// Of `estimate`, `sample` and `refine`.
#[derive(Clone, Copy)]
pub(super) struct OfPixels {
    pub tests: CycleTests,
    pub deals_whole_parts: bool,
    /// Whether units are small near the boundary, or many. If not, they are the largest that serve.
    pub has_small_units: bool,
    /// Whether `refine` guides the thinning of a whole chaotic set.
    pub guides: bool,
    /// Whether it sizes each top-up by the interval that it prints, for regions and chaotic sets too.
    pub steers_by_result: bool,
}

impl OfPixels {
    pub const NEWEST: Versions = Versions { rules: 3, cut: 2 };
    /// Only the runs of `refine` that these change take them, so that the others still merge with older ones.
    pub const GUIDED: Versions = Versions { rules: 4, cut: 2 };

    pub fn of(Versions { rules, cut }: Versions) -> Self {
        Self {
            tests: match rules {
                1 => CycleTests::EVERY_DOUBLING,
                2 => CycleTests::SPARSE_AT_FIRST,
                _ => CycleTests::FROM_LEAF_CENTRE,
            },
            deals_whole_parts: cut == 1,
            has_small_units: cut >= 2,
            guides: rules >= 4,
            steers_by_result: rules >= 4,
        }
    }
}

/// Of `quadtree` and `certify`.
#[derive(Clone, Copy)]
pub(super) struct OfTrees {
    pub lots: Lots,
    /// Whether `certify` proves both bounds by Koebe's discs about the centres of tiles.
    pub proves_by_discs: bool,
    /// A unit of its lower bound is a square of this many levels above the depth, from each of these depths on.
    pub component_levels: &'static [(u32, u32)],
    /// The same for its upper bound, at every depth.
    pub tile_levels: u32,
}

impl OfTrees {
    pub fn of(Versions { rules, cut }: Versions) -> Self {
        let (lots, component_levels, tile_levels): (_, &[_], _) = match cut {
            1 => (Lots::SUBTREES, &[(0, 14)], 13),
            2 => (Lots::WHOLE, &[(0, 14)], 13),
            _ => (Lots::BRIEF, &[(0, 14), (21, 11), (22, 10), (27, 9)], 11),
        };
        Self { lots, proves_by_discs: rules == 1, component_levels, tile_levels }
    }
}

/// Of `cell-map`.
#[derive(Clone, Copy)]
pub(super) struct OfCells {
    pub squares: Squares,
    pub deals_whole_parts: bool,
}

impl OfCells {
    pub fn of(Versions { cut, .. }: Versions) -> Self {
        let squares = if cut == 1 { Squares::LARGE } else { Squares::SMALL };
        Self { squares, deals_whole_parts: cut == 1 }
    }
}
