//! One walk on a GPU, of many units at a time. The host sends each unit's roots, and after each
//! batch of launches it reads the tallies, which show by themselves which units are complete.

use super::lists::Lists;
use crate::engines::tiles::quadtree::Quadtree;
use crate::engines::tiles::quadtree::areas::Areas;
use crate::engines::tiles::quadtree::cpu;
use crate::engines::tiles::tree::{Tile, side};
use crate::error::{Error, Result};
use crate::hardware::cuda::{Gpu, Pace};
use crate::hardware::simd::Simd;
use gpu_kernels::tiles::job::{Node, Sample, TileCounts};
use gpu_kernels::tiles::{Class, Classified};
use std::collections::{BTreeMap, VecDeque};

/// How often a batch takes the tiles through all kernels.
const LAPS: usize = 4;
const SLOTS: usize = 256;
/// A tile has about this many unsettled children.
const GROWTH: f64 = 3.4;
/// Units are taken until their tiles will be about this many for each thread: a few batches' worth.
const TILES_AHEAD: f64 = 128.0;

/// A unit under way. `label` is whatever the caller knows it by.
struct OpenUnit<L> {
    label: L,
    roots: u64,
}

pub(crate) struct Walker<'a, L> {
    rules: Quadtree,
    root_depth: u32,
    lists: Lists<'a>,
    pace: Pace,
    slots: Vec<Option<OpenUnit<L>>>,
    /// Roots that are not yet on the device.
    pending: VecDeque<Node>,
    cpu: (cpu::Lists, Simd),
}

fn miscount() -> Error {
    Error::Device("it did not class each tile exactly once".into())
}

impl<'a, L> Walker<'a, L> {
    /// For launches of up to so many threads, a multiple of 128, and roots of this depth.
    pub fn new(
        gpu: &'a Gpu,
        threads: usize,
        rules: Quadtree,
        root_depth: u32,
        simd: Simd,
    ) -> Result<Self> {
        Ok(Self {
            rules,
            root_depth,
            lists: Lists::new(gpu, rules, root_depth, threads, SLOTS)?,
            pace: Pace::flowing(threads),
            slots: std::iter::repeat_with(|| None).take(SLOTS).collect(),
            pending: VecDeque::new(),
            cpu: (cpu::Lists::default(), simd),
        })
    }

    /// Roughly how many tiles are still to come from the parents that wait.
    fn tiles_ahead(&self) -> f64 {
        let levels = (self.rules.depth - self.root_depth) as usize;
        let parents =
            |band| self.lists.parents.len_of(band) + if band == 0 { self.pending.len() } else { 0 };
        (0..levels)
            .map(|band| parents(band) as f64 * 4.0 * GROWTH.powi((levels - band - 1) as i32))
            .sum()
    }

    pub fn wants_units(&self) -> bool {
        self.slots.iter().any(Option::is_none)
            && self.tiles_ahead() < TILES_AHEAD * self.lists.threads as f64
    }

    pub fn is_empty(&self) -> bool {
        self.slots.iter().all(Option::is_none)
    }

    /// Takes on a unit, of which it must want one.
    pub fn accept(&mut self, label: L, roots: &[Tile]) {
        let slot = self.slots.iter().position(Option::is_none).expect("a slot is free");
        let (depth, side) = (self.root_depth, side(self.root_depth));
        if depth < self.rules.depth {
            let node = |root: &Tile| Node { centre: root.centre(side), depth, slot: slot as u32 };
            self.pending.extend(roots.iter().map(node));
        }
        self.slots[slot] = Some(OpenUnit { label, roots: roots.len() as u64 });
    }

    /// Runs one batch. Gives the units that it completed, each with its areas below the roots and
    /// its number of tiles.
    pub fn advance(&mut self) -> Result<Vec<(L, Areas, u64)>> {
        let threads = self.lists.threads;
        self.pace = match self.tiles_ahead() > (8 * threads) as f64 {
            true => Pace::flowing(threads),
            false => self.pace.finishing(threads, &self.lists.under_way()),
        };
        let room = self.lists.parents.capacity() - self.lists.parents.len_of(0);
        let roots: Vec<Node> = self.pending.drain(..room.min(self.pending.len())).collect();
        self.lists.parents.push(&roots)?;
        (0..LAPS).try_for_each(|_| self.lists.circulate(&self.pace))?;

        let samples = self.lists.samples.pop_all()?;
        self.check(&samples)?;
        let end = self.slots.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let mut complete = Vec::new();
        for (slot, counts) in self.lists.tallies.read(0..end)?.iter().enumerate() {
            let Some(OpenUnit { roots, .. }) = self.slots[slot] else { continue };
            if let Some(tiles) = self.tiles_if_complete(roots, counts)? {
                let areas = Areas::of_tiles(counts, self.rules.depth);
                complete.extend(self.slots[slot].take().map(|unit| (unit.label, areas, tiles)));
                self.lists.tallies.clear(slot..slot + 1)?;
            }
        }
        let is_idle = self.pending.is_empty()
            && self.lists.parents.is_empty()
            && self.lists.under_way() == [0; 4];
        if is_idle && !self.is_empty() { Err(miscount()) } else { Ok(complete) }
    }

    /// A unit is complete when each depth has four tiles for each unsettled one of the depth above.
    fn tiles_if_complete(&self, roots: u64, counts: &TileCounts) -> Result<Option<u64>> {
        let (mut parents, mut total, mut is_complete) = (u128::from(roots), 0, true);
        for classes in &counts.tiles[self.root_depth as usize + 1..=self.rules.depth as usize] {
            let tiles: u128 = classes.iter().copied().map(u128::from).sum();
            if tiles > 4 * parents {
                return Err(miscount());
            }
            is_complete &= tiles == 4 * parents;
            let settled = classes[Class::Inside as usize] + classes[Class::Outside as usize];
            (parents, total) = (tiles - u128::from(settled), total + tiles as u64);
        }
        Ok(is_complete.then_some(total))
    }

    /// A unit's audit may be long in coming, so the CPU also classes a sample of every batch again.
    fn check(&mut self, samples: &[Sample]) -> Result<()> {
        let mut by_depth: BTreeMap<u32, (Vec<Tile>, Vec<Classified>)> = BTreeMap::new();
        for &Sample { centre, depth, class } in samples {
            let depth = depth.min(self.rules.depth);
            let (tiles, classes) = by_depth.entry(depth).or_default();
            tiles.push(Tile::around(centre, side(depth)));
            classes.push(class);
        }
        for (depth, (tiles, given)) in by_depth {
            let mut expected = vec![Classified::UNDECIDED; tiles.len()];
            self.cpu.0.judge(self.cpu.1, self.rules.criteria(depth), &tiles, &mut expected);
            if given != expected {
                return Err(Error::wrong_results("a sample of its tiles"));
            }
        }
        Ok(())
    }
}
