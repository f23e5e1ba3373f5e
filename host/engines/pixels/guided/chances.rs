//! The chance with which an open orbit is followed through a doubling.
//!
//! Late escapes lie beside other late escapes. So each cell has a score, to which the escapes around it add
//! and which fades with each doubling, and an orbit is followed the less often the lower its score. No choice
//! here can bias a count, but stored runs depend on all of them. The test `the_odds_of_a_score` measures
//! the rates behind them.

/// What an escape adds to a cell is the product of these, for its distance along each axis.
const NEARNESS: [u64; 4] = [16, 8, 2, 1];
/// Scores are kept to this many parts of one.
const FINENESS: u64 = 16;
/// About one in ten of the open orbits with this score escapes in the next doubling.
const HIGH_SCORE: u64 = 640 * FINENESS;
/// The lowest score halves a chance so many times. Even on a fine grid some escapes come with no neighbour to
/// foretell them, and with a lower chance those few would make up nearly all of the variance.
const MOST_HALVINGS: u32 = 5;
/// From this level on even the highest scores are thinned, by half at each fourfold of the count.
const COSTLY_LEVEL: u32 = 25;

/// How a round thins its orbits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Chances {
    /// Every orbit is followed up to step 2^`first_level`.
    first_level: u32,
}

impl Chances {
    pub fn new(thin_from: u64) -> Self {
        Self { first_level: thin_from.ilog2() }
    }

    /// The inverse of the chance of an orbit to be followed up to step 2^level. It is a power of two.
    pub fn weight(self, score: u64, level: u32) -> u64 {
        let halvings = shortfall(score).min(MOST_HALVINGS);
        let halvings = (2 * halvings + level).saturating_sub(COSTLY_LEVEL) / 2;
        1 << halvings.min(level.saturating_sub(self.first_level))
    }

    /// The steps that an orbit which never settles takes on average, if this share of them has high scores.
    pub fn mean_steps(self, limit: u64, share: f64) -> f64 {
        let leg = |level: u32| {
            let chance = |score| 1.0 / self.weight(score, level) as f64;
            (1u64 << (level - 1)) as f64 * (share * chance(HIGH_SCORE) + (1.0 - share) * chance(0))
        };
        (1..=limit.ilog2()).map(leg).sum()
    }
}

/// How often a score must be doubled to be a high one.
fn shortfall(score: u64) -> u32 {
    HIGH_SCORE.checked_div(score).map_or(u32::BITS, |ratio| ratio.max(1).ilog2())
}

/// In proportion to the chance that an open orbit of this score escapes in the next doubling.
pub(super) fn odds(score: u64) -> u64 {
    if score == 0 { 3 } else { 64 + (16384 >> (2 * shortfall(score).min(4))) }
}

/// The scores of a square of cells, by rows.
pub(super) struct Scores {
    side: usize,
    cells: Vec<u64>,
}

impl Scores {
    pub fn new(side: u32) -> Self {
        Self { side: side as usize, cells: vec![0; (side * side) as usize] }
    }

    pub fn at(&self, (i, j): (u32, u32)) -> u64 {
        self.cells[j as usize * self.side + i as usize]
    }

    /// A doubling has passed.
    pub fn fade(&mut self) {
        self.cells.iter_mut().for_each(|score| *score -= *score / 8);
    }

    /// An escape in this cell stands for `weight` of them.
    pub fn add(&mut self, (i, j): (u32, u32), weight: u64) {
        let (side, reach) = (self.side, NEARNESS.len() - 1);
        let around = |at: usize| {
            (at.saturating_sub(reach)..side.min(at + reach + 1))
                .map(move |place| (place, NEARNESS[place.abs_diff(at)]))
        };
        for (row, up) in around(j as usize) {
            for (column, across) in around(i as usize) {
                self.cells[row * side + column] += FINENESS * weight * up * across;
            }
        }
    }
}
