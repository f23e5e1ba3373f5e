//! Counts the orbits that escape during one pass over a list.

use super::block_counts::BlockCounts;
use crate::hardware::simd::lanes_in;
use gpu_kernels::pixels::orbit::{Tag, Verdict};
use gpu_kernels::pixels::rules::level;

/// The most strides between two compactions.
pub(super) const MOST_STRIDES: usize = 4;

/// Nearly all pixels end here, so those of one block are counted by the group, and never one by one.
pub(super) struct Escapes<'a> {
    /// The count before the pass, and the steps of each stride.
    n: u64,
    steps: u64,
    counted: &'a mut BlockCounts,
    /// The block of the latest groups, and their escapes in each stride.
    ticket: u64,
    unsent: [u64; MOST_STRIDES],
}

impl<'a> Escapes<'a> {
    #[inline(always)]
    pub fn new(n: u64, steps: u64, counted: &'a mut BlockCounts) -> Self {
        Self { n, steps, counted, ticket: 0, unsent: [0; MOST_STRIDES] }
    }

    /// Whether the tags of a group are all of one block. If so, [`Self::count`] now counts for that block.
    #[inline(always)]
    pub fn turn_to(&mut self, tags: &[f64]) -> bool {
        let first = Tag(tags[0].to_bits());
        if first.ticket() != self.ticket {
            self.send();
            self.ticket = first.ticket();
        }
        Tag(tags.iter().fold(0, |differing, tag| differing | (tag.to_bits() ^ first.0))).ticket()
            == 0
    }

    /// `escaped` has a bit for each row of the group that has escaped in this stride.
    #[inline(always)]
    pub fn count(&mut self, stride: usize, escaped: u64) {
        self.unsent[stride] += u64::from(escaped.count_ones());
    }

    /// The same for a group of several blocks, or of orbits that have `counts` of their own.
    #[cold]
    pub fn one_by_one(
        &mut self,
        stride: usize,
        escaped: u64,
        tags: &[f64],
        counts: Option<&[f64]>,
    ) {
        for row in lanes_in(escaped) {
            let before = counts.map_or(self.n, |counts| counts[row].to_bits());
            let n = before + (stride as u64 + 1) * self.steps;
            self.counted.settle(Tag(tags[row].to_bits()), Verdict::Escaped, n);
        }
    }

    /// It must be called at the end of the pass.
    #[cold]
    pub fn send(&mut self) {
        for (strides, escaped) in (1..).zip(std::mem::take(&mut self.unsent)).filter(|it| it.1 > 0)
        {
            let (counts, n) = (self.counted.counts(self.ticket), self.n + strides * self.steps);
            counts.escaped[level(n)] += escaped;
            counts.iterations += escaped * n;
        }
    }
}
