//! How far the counts of random points can be from their means, at any sample size.
//! docs/enclose.md derives each line.

use crate::engines::enclose::Counts;
use crate::methods::bound::{BILLION, decimal};
use crate::numerics::rounding::{down, up};

/// The ways in which the points can mislead. Each gets an equal share of the risk.
const EVENTS: f64 = 5.0;

/// An L for which e^−L is at most one event's share of the risk.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exponent(pub(super) f64);

/// What the bounds take from the verdicts, as numbers of cells or points.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    /// The proven members. A cell that lies wholly in the set counts as its two points would.
    pub members: f64,
    pub mixed_cells: f64,
    pub undecided: f64,
    pub undecided_on_ladder: f64,
}

/// Rounded outward to nine decimals.
#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure {
    pub lower: f64,
    pub upper: f64,
    pub boundary: f64,
}

impl From<&Counts> for Evidence {
    /// No count reaches 2^53, so this is exact.
    fn from(counts: &Counts) -> Self {
        Self {
            members: (2 * counts.inside_cells + counts.members) as f64,
            mixed_cells: counts.mixed_cells as f64,
            undecided: counts.undecided as f64,
            undecided_on_ladder: counts.undecided_on_ladder as f64,
        }
    }
}

impl Exponent {
    /// It uses no logarithm, whose last digit is neither proven nor the same on every system.
    pub fn of(risk: f64) -> Self {
        const STEP: f64 = 1.0 / 64.0;
        // This is less than e^STEP by far more than a product's rounding.
        const FACTOR: f64 = 1.0 + STEP + STEP * STEP / 2.0;
        let grown = std::iter::successors(Some(risk), |grown| Some(grown * FACTOR));
        Self(STEP * grown.take_while(|&grown| grown < EVENTS).count() as f64)
    }

    /// By Chernoff's lower tail, the most that the mean of a count can be if at most so much was counted.
    pub fn most_mean(self, count: f64) -> f64 {
        let root = (count + self.0 / 2.0).sqrt() + (self.0 / 2.0).sqrt();
        up(root * root)
    }

    /// By Bernstein's inequality, how far a count of at most this variance can lie to one side of its mean.
    pub fn deviation(self, variance: f64) -> f64 {
        up((2.0 * variance * self.0).sqrt() + self.0 / 3.0)
    }

    /// For cells of this side, and a ladder that took one point in `thinning`.
    pub fn enclose(self, evidence: Evidence, side: f64, thinning: u32) -> Enclosure {
        let Evidence { members, mixed_cells, undecided, undecided_on_ladder } = evidence;
        // Whole numbers make the sums below exact.
        let unproven = undecided
            + match thinning {
                1 => undecided_on_ladder,
                _ => f64::from(thinning) * self.most_mean(undecided_on_ladder).ceil(),
            };
        let deviation = self.deviation(self.most_mean(mixed_cells + unproven)).ceil();
        let billionths = |points: f64| points * side * side * BILLION as f64;
        let at_most = |points| decimal(up(billionths(points)).ceil() as u128);
        Enclosure {
            lower: decimal(down(billionths((members - deviation).max(0.0))) as u128),
            upper: at_most(members + unproven + deviation),
            boundary: at_most(self.most_mean(unproven)),
        }
    }
}
