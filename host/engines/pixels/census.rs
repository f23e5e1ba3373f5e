//! The tally that the hit-or-miss methods share.

use super::Counted;
use crate::store::{Retired, counters};
use gpu_kernels::pixels::counts::{Counts, LEVELS};

/// Escapes in the first 2^4 steps are not told apart.
pub(crate) const FIRST_LEVEL: usize = 4;

counters! {
    /// What became of some points.
    pub(crate) struct Census {
        pub members: u128,
        pub escaped: u128,
        pub undecided: u128,
        /// Points that were not in a skipped tile.
        pub iterated: u128,
        pub iterations: u128,
        /// Σ i over members and undecided pixels, which gives the centroid.
        pub moment: u128,
        /// Runs of format 1 hold Σ j here.
        unused: Retired,
        escapes: [u128; LEVELS - FIRST_LEVEL],
    }
}

impl Census {
    /// The counts of a block whose first column has the index `first_i`.
    pub fn of_block(counts: &Counts, first_i: u64) -> Self {
        let members = counts.members + counts.skipped_inside;
        let hits = u128::from(members + counts.undecided);
        Self {
            members: members.into(),
            escaped: (counts.skipped_outside + counts.escaped.iter().sum::<u64>()).into(),
            undecided: counts.undecided.into(),
            iterated: (counts.settled() - counts.skipped_inside - counts.skipped_outside).into(),
            iterations: counts.iterations.into(),
            moment: u128::from(counts.moment_i) + hits * u128::from(first_i),
            unused: Retired,
            escapes: std::array::from_fn(|k| counts.escaped[FIRST_LEVEL + k].into()),
        }
    }

    /// The counts of blocks whose indices do not matter.
    pub fn of_blocks(blocks: &[Counted]) -> Self {
        let mut sum = Counts::ZERO;
        blocks.iter().for_each(|block| sum.add(&block.counts));
        Self { moment: 0, ..Self::of_block(&sum, 0) }
    }

    /// The counts of undecided pixels that were run on, each as a block of its own. Here the moment is
    /// that of the pixels that escaped.
    pub fn of_followed(pixels: &[Counted]) -> Self {
        let escaped =
            pixels.iter().filter(|pixel| pixel.counts.members + pixel.counts.undecided == 0);
        Self {
            moment: escaped.map(|pixel| u128::from(pixel.block.first_i)).sum(),
            ..Self::of_blocks(pixels)
        }
    }

    /// These counts, once some of their undecided pixels have been [followed](Self::of_followed). `None` if
    /// they have not so many.
    pub fn after(self, followed: &Self) -> Option<Self> {
        Some(Self {
            members: self.members + followed.members,
            escaped: self.escaped + followed.escaped,
            undecided: self.undecided.checked_sub(followed.iterated)? + followed.undecided,
            iterations: self.iterations + followed.iterations,
            moment: self.moment.checked_sub(followed.moment)?,
            escapes: std::array::from_fn(|k| self.escapes[k] + followed.escapes[k]),
            ..self
        })
    }

    /// Points that count toward the area.
    pub fn hits(&self) -> u128 {
        self.members + self.undecided
    }

    /// Iterated points that escaped after step 2^(level − 1) and by step 2^level.
    pub fn escapes_at(&self, level: usize) -> u128 {
        level.checked_sub(FIRST_LEVEL).map_or(0, |k| self.escapes[k])
    }

    /// Iterated points that escaped after step 2^level.
    pub fn escapes_after(&self, level: usize) -> u128 {
        (level + 1..LEVELS).map(|level| self.escapes_at(level)).sum()
    }

    /// Whether so many points could have given these counts. Thinning leaves some uncounted.
    pub fn fits(&self, points: u128) -> bool {
        let mut counts = [self.members, self.escaped, self.undecided, self.iterated].into_iter();
        counts.all(|count| count <= points)
            && self.escapes.iter().all(|&count| count <= self.escaped)
            && self.hits() + self.escaped <= points
            && self.iterations.max(self.moment) < 1 << 100
    }
}
