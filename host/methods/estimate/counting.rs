//! The blocks of each leg, and their tallies.
//!
//! A raster's first leg has all its pixels. A later one has only those that were left undecided, each as
//! a block of its own. No orbit is stored, so they start again from 0, which costs little beside the rest.

use super::plan::{Lattice, Leg, Plan};
use crate::engines::pixels::census::Census;
use crate::engines::pixels::{Counted, Pixels, count_on_cpu};
use crate::hardware::simd::Simd;
use crate::schedule::{Queue, Tally, Unit};
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::rules::Rules;

pub(crate) struct Counting<'a> {
    pub plan: &'a Plan,
    pub queue: &'a Queue,
    pub simd: Simd,
}

/// How a tally names an undecided pixel.
fn note([i, j]: [u64; 2]) -> u64 {
    j << 32 | i
}

pub(super) fn noted_pixel(note: u64) -> [u32; 2] {
    [note as u32, (note >> 32) as u32]
}

fn undecided_pixels(Counted { block, undecided, .. }: &Counted) -> impl Iterator<Item = [u64; 2]> {
    undecided.iter().map(|&(i, j)| [block.first_i + u64::from(i), block.first_j + u64::from(j)])
}

impl Counting<'_> {
    /// The pixels that a unit has left undecided within its `square`, given the tally of its record.
    fn left_by(&self, unit: Unit, record: Option<Tally>, square: &Block) -> Option<Vec<[u64; 2]>> {
        // A record names only its first undecided pixels. If it has more, they must be found again.
        let names_all = |it: &Tally| it.read::<Census>().undecided == it.notes().len() as u128;
        let Some(record) = record.filter(names_all) else {
            let go_on = || !self.queue.is_stopped();
            let counted =
                count_on_cpu(&self.blocks(unit)?, self.rules(unit.group), self.simd, go_on)?;
            return Some(counted.iter().flat_map(undecided_pixels).collect());
        };
        let pixels = record.notes().iter().map(|&note| noted_pixel(note).map(u64::from));
        let is_within = |&[i, j]: &[u64; 2]| {
            i.wrapping_sub(square.first_i) < square.width.into()
                && j.wrapping_sub(square.first_j) < square.height.into()
        };
        Some(pixels.filter(is_within).collect())
    }
}

impl Pixels for Counting<'_> {
    fn rules(&self, group: usize) -> Rules {
        let Leg { size, limit, follows, .. } = self.plan.legs()[group];
        let rules = self.plan.rules_of(size, limit);
        if follows.is_some() { Rules { resolution: 0, ..rules } } else { rules }
    }

    fn blocks(&self, unit: Unit) -> Option<Vec<Block>> {
        let Leg { size, raster, .. } = self.plan.legs()[unit.group];
        let Lattice { origin, spacing } = self.plan.lattice(size, raster);
        let (first, side) = self.plan.layout(size).square(unit.index);
        let extent = first.map(|first| side.min(size - first) as u32);
        let square = Block::lattice(origin, spacing, first, extent);
        let Some((before, record)) = self.queue.followed(unit) else { return Some(vec![square]) };
        let alone = |pixel| Block::lattice(origin, spacing, pixel, [1, 1]);
        Some(self.left_by(before, record, &square)?.into_iter().map(alone).collect())
    }

    fn tally(&self, unit: Unit, blocks: &[Counted]) -> Tally {
        let census = match self.plan.legs()[unit.group].follows {
            None => Census::of_block(&blocks[0].counts, blocks[0].block.first_i),
            Some(_) => Census::of_followed(blocks),
        };
        Tally::of(&census).with_notes(blocks.iter().flat_map(undecided_pixels).map(note).collect())
    }
}
