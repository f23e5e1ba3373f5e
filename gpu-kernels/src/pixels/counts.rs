//! The integer tally of a block, or of the part of it that one stage has settled.

use crate::pixels::orbit::Verdict;
use crate::pixels::rules::{MAX_LIMIT, Rules, level};
use crate::pixels::tile::PixelTile;

pub const LEVELS: usize = MAX_LIMIT.ilog2() as usize + 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Counts {
    /// Pixels confirmed one by one.
    pub members: u64,
    /// The sum of their thinning weights.
    pub member_weight: u64,
    pub undecided: u64,
    /// Orbits given up by thinning.
    pub dropped: u64,
    /// Pixels in tiles that were counted without iterating.
    pub skipped_inside: u64,
    pub skipped_outside: u64,
    /// Σ i over members, undecided pixels and inside tiles, within the block: for the centroid.
    pub moment_i: u64,
    /// Evaluations of the map.
    pub iterations: u64,
    /// Escapes, by the [`level`] of the count at which they were seen.
    pub escaped: [u64; LEVELS],
}

impl Counts {
    pub const ZERO: Self = Self {
        members: 0,
        member_weight: 0,
        undecided: 0,
        dropped: 0,
        skipped_inside: 0,
        skipped_outside: 0,
        moment_i: 0,
        iterations: 0,
        escaped: [0; LEVELS],
    };

    /// How many pixels have their verdict. A block is done when all of its points do.
    pub fn settled(&self) -> u64 {
        self.members
            + self.undecided
            + self.dropped
            + self.skipped_inside
            + self.skipped_outside
            + self.escaped.iter().sum::<u64>()
    }

    pub fn add(&mut self, other: &Self) {
        self.members += other.members;
        self.member_weight += other.member_weight;
        self.undecided += other.undecided;
        self.dropped += other.dropped;
        self.skipped_inside += other.skipped_inside;
        self.skipped_outside += other.skipped_outside;
        self.moment_i += other.moment_i;
        self.iterations += other.iterations;
        for (sum, count) in self.escaped.iter_mut().zip(other.escaped) {
            *sum += count;
        }
    }

    /// Counts a pixel of column i, whose orbit ended at count n (zero in one of the shapes). The n steps
    /// are counted here; those of cycle tests are counted as they are spent.
    #[inline(always)]
    pub fn settle(&mut self, verdict: Verdict, i: u32, n: u64, rules: &Rules) {
        self.iterations += n;
        match verdict {
            Verdict::Escaped => self.escaped[level(n)] += 1,
            Verdict::Dropped => self.dropped += 1,
            Verdict::Undecided => self.undecided += 1,
            Verdict::Member => {
                self.members += 1;
                self.member_weight += rules.weight(n);
            }
        }
        if matches!(verdict, Verdict::Member | Verdict::Undecided) {
            self.moment_i += u64::from(i);
        }
    }

    /// As [`Self::settle`] for a member of this weight, but nothing unless `is_member`.
    #[inline(always)]
    pub fn count_member(&mut self, is_member: bool, i: u32, n: u64, weight: u64) {
        let count = u64::from(is_member);
        self.members += count;
        self.member_weight += count * weight;
        self.moment_i += count * u64::from(i);
        self.iterations += count * n;
    }

    /// Counts the members that a leaf's bits name. Its first column is i, and they have taken no step.
    #[inline(always)]
    pub fn count_settled(&mut self, bits: u64, i: u32) {
        // These masks pick the columns whose numbers have the binary digit 1, 2 or 4.
        let having = |digit: u64| u64::from((bits & (digit * 0x0101_0101_0101_0101)).count_ones());
        let members = having(0xff);
        self.members += members;
        self.member_weight += members;
        self.moment_i +=
            members * u64::from(i) + having(0xaa) + 2 * having(0xcc) + 4 * having(0xf0);
    }

    #[inline(always)]
    pub fn skip_inside(&mut self, tile: PixelTile) {
        self.skipped_inside += tile.points();
        self.moment_i += tile.moment();
    }
}
