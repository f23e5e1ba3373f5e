//! The coarsest grid that is expected to give a width. A poor choice here cannot make a bound false.
//!
//! A stored run holds only its width and its risk. So this uses no function that may round otherwise on
//! another system, and a change to any number in it needs new rules.

use super::inequality::{Evidence, Exponent};
use crate::engines::enclose::{Effort, Grid, MemberTest};
use crate::schedule::Versions;

/// The coarsest grid has so many cells to a length of 1, and so many mixed cells.
const COARSEST: (f64, f64) = (128.0, 300.0);
/// From one grid to the next these grow so. The mixed cells were measured to go as the power 1.29.
const FINER: (f64, f64) = (1.02, 1.025_874);

/// An effort, and the areas that it leaves undecided. The test `what_each_grade_leaves_undecided` measures them.
#[derive(Clone, Copy)]
pub(super) struct Grade {
    /// It serves from this width up.
    pub width: f64,
    pub effort: Effort,
    pub in_sieve: f64,
    pub on_ladder: f64,
}

const fn grade(
    test: MemberTest,
    width: f64,
    [rungs, bits, thinning, block_bits]: [u32; 4],
    [in_sieve, on_ladder]: [f64; 2],
) -> Grade {
    let (rungs, limit, blocks) = (rungs as usize, 1 << bits, 1 << block_bits);
    Grade { width, effort: Effort { test, rungs, limit, thinning, blocks }, in_sieve, on_ladder }
}

/// The row of parameters for each version of the rules, from the widest bounds to the narrowest. A grade has a
/// width; the rungs, the limit's binary logarithm, the thinning and that of a unit's blocks; and the two areas.
/// More effort would cost more than a finer grid does.
pub(super) fn grades(Versions { rules, .. }: Versions) -> &'static [Grade] {
    use MemberTest::{Rouche, Trap};
    match rules {
        1 => {
            &const {
                [
                    grade(Trap, 2e-3, [1, 14, 1, 15], [1.1e-4, 3.6e-4]),
                    grade(Trap, 3e-4, [2, 16, 1, 15], [1.6e-5, 9e-5]),
                    grade(Trap, 7e-5, [3, 19, 4, 15], [2e-6, 2.1e-5]),
                    grade(Trap, 2e-5, [4, 20, 8, 15], [1.4e-6, 6e-6]),
                    grade(Trap, 9e-6, [5, 21, 16, 15], [1e-6, 2.2e-6]),
                    grade(Trap, 4e-6, [6, 23, 32, 15], [8e-7, 8e-7]),
                    grade(Trap, 2e-6, [7, 25, 64, 15], [1.2e-7, 1.1e-6]),
                ]
            }
        }
        _ => {
            &const {
                [
                    grade(Rouche, 2e-3, [1, 14, 1, 15], [1.1e-4, 3.6e-4]),
                    grade(Rouche, 3e-4, [2, 16, 1, 15], [1.6e-5, 9e-5]),
                    grade(Rouche, 7e-5, [3, 19, 4, 15], [1e-6, 2e-5]),
                    grade(Rouche, 2e-5, [4, 20, 8, 16], [4e-7, 6e-6]),
                    grade(Rouche, 6e-6, [5, 21, 16, 17], [2e-7, 2e-6]),
                    grade(Rouche, 2e-6, [6, 23, 32, 18], [6e-8, 8e-7]),
                    grade(Rouche, 1e-6, [7, 25, 64, 19], [1.5e-8, 3e-7]),
                    grade(Rouche, 5e-7, [7, 26, 64, 19], [1e-8, 2.5e-7]),
                ]
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    pub grid: Grid,
    pub effort: Effort,
}

impl Layout {
    /// The width must be in range.
    pub fn new(grades: &[Grade], width: f64, exponent: Exponent) -> Self {
        let grade =
            grades.iter().find(|grade| grade.width <= width).expect("the width is in range");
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

    pub fn units(self) -> u64 {
        self.grid.units(self.effort.blocks)
    }

    /// The time of the run, in iterations of the bare loop, as fitted to runs of each grade.
    pub fn cost(self) -> f64 {
        3e7 * (COARSEST.0 * self.grid.side()).powf(-1.9)
    }
}
