//! The coarsest grid that is expected to give a width. A poor choice here cannot make a bound false.
//!
//! A stored run holds only its width and its risk. So this uses no function that may round otherwise on
//! another system, and a change to any number in it needs new rules.

use super::inequality::{Evidence, Exponent};
use crate::engines::enclose::{Effort, Grid};

/// The coarsest grid has so many cells to a length of 1, and so many mixed cells.
const COARSEST: (f64, f64) = (128.0, 300.0);
/// From one grid to the next these grow so. The mixed cells were measured to go as the power 1.29.
const FINER: (f64, f64) = (1.02, 1.025_874);

/// An effort, and the areas that it was measured to leave undecided.
struct Grade {
    /// It serves from this width up.
    width: f64,
    effort: Effort,
    in_sieve: f64,
    on_ladder: f64,
}

const fn grade(
    width: f64,
    [rungs, bits, thinning]: [u32; 3],
    in_sieve: f64,
    on_ladder: f64,
) -> Grade {
    Grade {
        width,
        effort: Effort { rungs: rungs as usize, limit: 1 << bits, thinning },
        in_sieve,
        on_ladder,
    }
}

/// Each is a width; the rungs, the limit's binary logarithm and the thinning; and the two areas.
/// More effort would cost more than a finer grid does.
const GRADES: [Grade; 7] = [
    grade(2e-3, [1, 14, 1], 1.1e-4, 3.6e-4),
    grade(3e-4, [2, 16, 1], 1.6e-5, 9e-5),
    grade(7e-5, [3, 19, 4], 2e-6, 2.1e-5),
    grade(2e-5, [4, 20, 8], 1.4e-6, 6e-6),
    grade(9e-6, [5, 21, 16], 1e-6, 2.2e-6),
    grade(4e-6, [6, 23, 32], 8e-7, 8e-7),
    grade(0.0, [7, 25, 64], 1.2e-7, 1.1e-6),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub grid: Grid,
    pub effort: Effort,
}

impl Layout {
    /// The width must be in range.
    pub fn new(width: f64, exponent: Exponent) -> Self {
        let grade = GRADES.iter().find(|grade| grade.width <= width).expect("the last serves all");
        let Grade { effort, in_sieve, on_ladder, .. } = *grade;
        // A count passes this about once in a billion runs.
        let ample = |mean: f64| (mean + 6.0 * mean.sqrt() + 12.0).ceil();
        let (mut cells, mut mixed) = COARSEST;
        loop {
            let grid = Grid::new(cells);
            let evidence = Evidence {
                members: (cells * cells).ceil(),
                mixed_cells: ample(mixed),
                undecided: ample(in_sieve * cells * cells),
                undecided_on_ladder: ample(on_ladder * cells * cells / f64::from(effort.thinning)),
            };
            let expected = exponent.enclose(evidence, grid.side(), effort.thinning);
            if expected.upper - expected.lower < width {
                return Self { grid, effort };
            }
            (cells, mixed) = (cells * FINER.0, mixed * FINER.1);
        }
    }

    /// The time of the run, in iterations of the bare loop, as fitted to runs of each grade.
    pub fn cost(self) -> f64 {
        3e7 * (COARSEST.0 * self.grid.side()).powf(-1.9)
    }
}
