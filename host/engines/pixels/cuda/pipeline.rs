//! One pipeline on a GPU. The host queues a batch of launches, waits once, and reads what came out.

use super::lists::Lists;
use super::slots::{Slots, miscount};
use crate::engines::pixels::Counted;
use crate::engines::pixels::count::include;
use crate::engines::pixels::stages::Settled;
use crate::error::Result;
use crate::execute::StageTimes;
use crate::hardware::cuda::{Gpu, Pace};
use gpu_kernels::pixels::block::{Block, MAX_SIDE};
use gpu_kernels::pixels::job::Entry;
use gpu_kernels::pixels::orbit::Orbit;
use gpu_kernels::pixels::rules::Rules;
use gpu_kernels::pixels::tile::{LEAF, root_side};
use std::collections::VecDeque;

/// How often a batch takes the orbits through `add`, the tests and `shift`.
const LAPS: usize = 4;
/// More blocks are loaded when there are fewer leaves than this for each thread: about a batch's.
const FEW_LEAVES: usize = 12;
/// An orbit this deep will probably go much deeper, and is worth a place on the CPU.
const DEEP: u64 = 1 << 20;
const LEAST_SLOTS: usize = 2048;
/// Loads grow fourfold from this many blocks, so that no pipeline takes all of a short run.
const FIRST_LOAD: usize = 8;

/// How many orbits the CPU would run faster than the GPU does.
#[derive(Clone, Copy, Default)]
pub(crate) struct HandOverRoom {
    pub whole: usize,
    /// This pipeline's share of that.
    pub own: usize,
}

pub(crate) struct Pipeline<'a> {
    gpu: &'a Gpu,
    rules: Rules,
    lists: Lists<'a>,
    slots: Slots,
    /// Blocks that are not yet on the device, with their tickets.
    pending: VecDeque<(u64, Block)>,
    /// The most blocks of the next load.
    load_size: usize,
    pace: Pace,
}

/// The most leaves that a block can have, rounded so that its parents are at most a quarter of them.
fn most_leaves(block: &Block) -> usize {
    4 * (block.width.div_ceil(2 * LEAF) * block.height.div_ceil(2 * LEAF)) as usize
}

impl<'a> Pipeline<'a> {
    /// One that fills the GPU.
    pub fn new(gpu: &'a Gpu, rules: Rules) -> Result<Self> {
        Self::with(gpu, rules, gpu.threads(), LEAST_SLOTS.max(1 << (gpu.threads() / 2).ilog2()))
    }

    /// With little memory, for one block at a time.
    pub fn small(gpu: &'a Gpu, rules: Rules) -> Result<Self> {
        Self::with(gpu, rules, 256, 1)
    }

    fn with(gpu: &'a Gpu, rules: Rules, threads: usize, slots: usize) -> Result<Self> {
        let (lists, slots) = (Lists::new(gpu, rules, threads, slots)?, Slots::new(slots));
        Ok(Self {
            gpu,
            rules,
            lists,
            slots,
            pending: VecDeque::new(),
            load_size: FIRST_LOAD,
            pace: Pace::flowing(threads),
        })
    }

    fn needs_leaves(&self) -> bool {
        !self.lists.has_tiles() && self.lists.leaves.len() < FEW_LEAVES * self.gpu.threads()
    }

    /// How many blocks and points it would take now, if any.
    pub fn wanted(&self) -> Option<(usize, u64)> {
        let blocks = self.slots.room().min(self.load_size);
        let leaves = self.lists.leaves.capacity() - self.lists.leaves.len();
        let points = leaves as u64 * u64::from(LEAF * LEAF) - u64::from(MAX_SIDE * MAX_SIDE);
        (self.needs_leaves() && self.pending.is_empty() && blocks > 0).then_some((blocks, points))
    }

    /// Takes on blocks, whose tickets count up from `first_ticket`.
    pub fn accept(&mut self, first_ticket: u64, blocks: Vec<Block>) {
        self.pending.extend((first_ticket..).zip(blocks));
        self.load_size = (4 * self.load_size).min(self.slots.capacity().div_ceil(4));
    }

    pub fn is_empty(&self) -> bool {
        self.pending.is_empty() && self.slots.room() == self.slots.capacity()
    }

    /// Sends as many pending blocks as are sure to fit, and gives the levels of their tiles.
    fn load(&mut self) -> Result<u32> {
        let mut room = self.lists.leaves.capacity() - self.lists.leaves.len();
        let (mut arrivals, mut side) = (Vec::new(), LEAF);
        while let Some(&(ticket, value)) = self.pending.front()
            && most_leaves(&value) <= room
            && let Some(slot) = self.slots.occupy(ticket, value.points())
        {
            (room, side) = (room - most_leaves(&value), side.max(root_side(&value)));
            arrivals.push(Entry { slot, value });
            self.pending.pop_front();
        }
        self.lists.arrivals.push(&arrivals)?;
        Ok((side / LEAF).ilog2())
    }

    /// Runs one batch. Gives what it has settled, and the orbits that the CPU is to finish.
    pub fn advance(&mut self, room: HandOverRoom) -> Result<(Settled, Vec<Orbit>)> {
        // A launch that ran out of time may have left tiles of any level.
        let levels = if self.needs_leaves() { self.load()? } else { (MAX_SIDE / LEAF).ilog2() };
        let has_pixels = self.lists.has_tiles() || !self.lists.leaves.is_empty();
        if self.lists.has_tiles() {
            self.lists.split(levels)?;
        }
        match has_pixels {
            true => self.queue_with_new_pixels(room)?,
            false => self.queue_finishing(room)?,
        }
        self.lists.gather(self.slots.end())?;
        self.collect()
    }

    /// Takes blocks through an empty pipeline, with no help from the CPU. `None` once `go_on` has answered false.
    pub fn count(
        &mut self,
        blocks: &[Block],
        mut go_on: impl FnMut() -> bool,
    ) -> Result<Option<Vec<Counted>>> {
        let mut counted = Vec::from_iter(blocks.iter().copied().map(Counted::empty));
        self.accept(0, blocks.to_vec());
        while !self.is_empty() && go_on() {
            include(&mut counted, &self.advance(HandOverRoom::default())?.0);
        }
        Ok(self.is_empty().then_some(counted))
    }

    fn queue_with_new_pixels(&mut self, room: HandOverRoom) -> Result<()> {
        self.pace = Pace::flowing(self.lists.threads);
        for _ in 0..LAPS {
            self.lists.add()?;
            self.lists.circulate(&self.pace, deep(room))?;
        }
        Ok(())
    }

    fn queue_finishing(&mut self, room: HandOverRoom) -> Result<()> {
        let orbits = self.lists.orbits();
        let open: usize = orbits.iter().sum();
        // Few orbits run fastest in few warps, spread over all multiprocessors.
        self.pace = self.pace.finishing(self.lists.threads.min(open), &orbits);
        let leaving = if open <= room.whole { (0, open) } else { deep(room) };
        (0..LAPS).try_for_each(|_| self.lists.circulate(&self.pace, leaving))
    }

    fn collect(&mut self) -> Result<(Settled, Vec<Orbit>)> {
        let mut settled = Settled::default();
        for tag in self.lists.undecided.pop_all()? {
            settled.undecided.push(self.slots.translate(tag)?);
        }
        let mut orbits = self.lists.leaving.pop_all()?;
        for orbit in &mut orbits {
            if orbit.n >= self.rules.limit {
                return Err(miscount());
            }
            orbit.tag = self.slots.hand_over(orbit.tag)?;
        }
        for Entry { slot, value } in self.lists.finished.pop_all()? {
            settled.counts.push((self.slots.vacate(slot, &value)?, value));
        }
        // Every block that is left must have an orbit here, or it would never finish.
        let is_started = !self.lists.has_tiles() && self.lists.leaves.is_empty();
        if is_started
            && self.slots.capacity() - self.slots.room() > self.lists.orbits().iter().sum()
        {
            return Err(miscount());
        }
        Ok((settled, orbits))
    }

    /// The time that each stage has had of the GPU on this stream.
    pub fn times(&self) -> StageTimes {
        let mut times = StageTimes::default();
        for (kernel, cycles) in self.gpu.warp_cycles() {
            *match kernel {
                "add" => &mut times.add,
                "examine" | "confirm" => &mut times.cycle,
                "shift" => &mut times.shift,
                _ => &mut times.tile,
            } += self.gpu.time_of(cycles);
        }
        times
    }
}

/// The count from which orbits leave, and how many may.
fn deep(room: HandOverRoom) -> (u64, usize) {
    (if room.own == 0 { u64::MAX } else { DEEP }, room.own)
}
