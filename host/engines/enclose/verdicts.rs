//! What is proven of a unit's points, and the counts that the inequality needs of that.

use super::grid::Grid;
use crate::hardware::simd::{Vector, lanes_in, to_array};
use crate::store::counters;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Member,
    Escaped,
    /// Given up at the limit, in doubles.
    Undecided,
    /// Too sensitive for doubles, and not drawn for the ladder.
    LeftOut,
    /// Drawn for the ladder, and given up there. It stands for those like it that were left out.
    UndecidedOnLadder,
}

#[derive(Default)]
pub(super) struct Verdicts {
    /// By the places of the points. The two of a cell lie side by side.
    pub(super) of_points: Vec<Verdict>,
    pub(super) iterations: u64,
}

counters! {
    /// All are of the upper half plane.
    pub(crate) struct Counts {
        /// The cells that are proven to lie wholly in the set.
        pub(crate) inside_cells: u128,
        /// The cells that got two points each.
        pub(crate) sampled_cells: u128,
        /// Those of them with just one proven member.
        pub(crate) mixed_cells: u128,
        pub(crate) members: u128,
        pub(crate) undecided: u128,
        pub(crate) left_out: u128,
        pub(crate) undecided_on_ladder: u128,
        pub(crate) iterations: u128,
    }
}

impl Counts {
    /// Whether some units of the grid could add up to these.
    pub(crate) fn fits(&self, grid: Grid) -> bool {
        let sum =
            |counts: &[u128]| counts.iter().fold(0, |sum: u128, &count| sum.saturating_add(count));
        sum(&[self.inside_cells, self.sampled_cells]) <= grid.cells().into()
            && sum(&[self.members, self.undecided, self.left_out, self.undecided_on_ladder])
                <= 2 * self.sampled_cells
            && self.mixed_cells <= self.members.min(self.sampled_cells)
            && self.iterations < 1 << 64
    }
}

impl Verdicts {
    #[inline(always)]
    pub(super) fn set_lanes<V: Vector>(&mut self, lanes: u32, places: V, verdict: Verdict) {
        let places = to_array(places);
        for lane in lanes_in(lanes) {
            self.of_points[places[lane] as u32 as usize] = verdict;
        }
    }

    pub(super) fn counts(&self, inside_cells: u64) -> Counts {
        let count = |verdict| self.of_points.iter().filter(|&&it| it == verdict).count() as u128;
        let is_mixed =
            |pair: &&[Verdict]| (pair[0] == Verdict::Member) != (pair[1] == Verdict::Member);
        Counts {
            inside_cells: inside_cells.into(),
            sampled_cells: self.of_points.len() as u128 / 2,
            mixed_cells: self.of_points.chunks(2).filter(is_mixed).count() as u128,
            members: count(Verdict::Member),
            undecided: count(Verdict::Undecided),
            left_out: count(Verdict::LeftOut),
            undecided_on_ladder: count(Verdict::UndecidedOnLadder),
            iterations: self.iterations.into(),
        }
    }
}
