//! The lists of one pipeline, and the launches that move items between them.

use crate::engines::cycle_lists::CycleLists;
use crate::error::Result;
use crate::hardware::cuda::{AnyBits, DeviceArray, Gpu, List, Pace, PausedLanes};
use gpu_kernels::launch::WARP;
use gpu_kernels::pixels::block::{Block, MAX_SIDE};
use gpu_kernels::pixels::counts::Counts;
use gpu_kernels::pixels::job::{ADD_OVERRUN, Add, Admit, Entry, Gather, HandOver, Opening, Parent};
use gpu_kernels::pixels::job::{PixelExits, Shift, Split, SpreadCounts, Striding, Tables};
use gpu_kernels::pixels::leaf::Leaf;
use gpu_kernels::pixels::orbit::{Orbit, Tag};
use gpu_kernels::pixels::rules::Rules;
use gpu_kernels::pixels::tile::LEAF;

// SAFETY: it holds only integers and floats.
unsafe impl AnyBits for Orbit {}
// SAFETY: it is an integer.
unsafe impl AnyBits for Tag {}
// SAFETY: it holds only integers.
unsafe impl AnyBits for Entry<Counts> {}

/// Capacities for each thread, at most. A launch of `add` must bring in so many orbits that its
/// start and its end do not count, and a load of blocks must last for several such launches.
const ORBITS: usize = 64;
const CANDIDATES_PER_BAND: usize = 8;
const LEAVES: usize = 256;
/// The most orbits that leave for the CPU between two waits.
const LEAVING: usize = 1 << 14;

pub(super) struct Lists<'a> {
    gpu: &'a Gpu,
    pub threads: usize,
    tables: Tables,
    _blocks: DeviceArray<'a, Block>,
    _tallies: DeviceArray<'a, SpreadCounts>,
    pub arrivals: List<'a, Entry<Block>>,
    /// `split` takes from the first and pushes on the second, and then they change places.
    parents: [List<'a, Parent>; 2],
    pub leaves: List<'a, Leaf>,
    cycles: CycleLists<'a, PixelExits>,
    waiting: List<'a, Orbit>,
    striding: PausedLanes<'a, Striding>,
    pub undecided: List<'a, Tag>,
    pub leaving: List<'a, Orbit>,
    pub finished: List<'a, Entry<Counts>>,
}

impl<'a> Lists<'a> {
    /// For launches of up to so many threads, a multiple of 128.
    pub fn new(gpu: &'a Gpu, rules: Rules, threads: usize, slots: usize) -> Result<Self> {
        // A list's capacity is a power of two, and rounding up could double the memory.
        let scale = 1 << threads.ilog2();
        let leaves = (LEAVES * scale).max(2 * (MAX_SIDE / LEAF).pow(2) as usize);
        let (blocks, tallies) = (DeviceArray::new(gpu, slots)?, DeviceArray::zeroed(gpu, slots)?);
        Ok(Self {
            gpu,
            threads,
            tables: Tables { rules, blocks: blocks.address(), tallies: tallies.address() },
            _blocks: blocks,
            _tallies: tallies,
            arrivals: List::new(gpu, slots)?,
            parents: [List::new(gpu, leaves / 4)?, List::new(gpu, leaves / 4)?],
            leaves: List::new(gpu, leaves)?,
            cycles: CycleLists::new(gpu, threads, ORBITS * scale, CANDIDATES_PER_BAND * scale)?,
            waiting: List::new(gpu, ORBITS * scale)?,
            striding: PausedLanes::new(gpu, threads)?,
            undecided: List::new(gpu, ORBITS * scale)?,
            leaving: List::new(gpu, LEAVING)?,
            finished: List::new(gpu, slots)?,
        })
    }

    pub fn has_tiles(&self) -> bool {
        !(self.arrivals.is_empty() && self.parents.iter().all(List::is_empty))
    }

    /// The open orbits that wait for `examine`, for `confirm` and for `shift`.
    pub fn orbits(&self) -> [usize; 3] {
        let [probing, confirming] = self.cycles.len();
        [probing, confirming, self.waiting.len() + self.striding.len()]
    }

    /// Queues the tile stage, for tiles of up to so many levels above the leaves.
    pub fn split(&mut self, levels: u32) -> Result<()> {
        let (tables, arrivals) = (self.tables, self.arrivals.input());
        let admit = Admit { tables, arrivals, parents: self.parents[0].output() };
        self.gpu.launch(admit, self.arrivals.len())?;
        let mut most = self.arrivals.len() + self.parents.iter().map(List::len).sum::<usize>();
        for _ in 0..=levels {
            let (parents, mixed) = (self.parents[0].input(), self.parents[1].output());
            most = self.threads.min(4 * most);
            self.gpu
                .launch(Split { tables, parents, mixed, leaves: self.leaves.output() }, most)?;
            self.parents.swap(0, 1);
        }
        Ok(())
    }

    /// Queues `add`. It alone makes orbits, and it stops while any one list could still hold all
    /// of them, with those that its own warps have yet to push.
    pub fn add(&self) -> Result<()> {
        let overrun = self.threads / WARP as usize * ADD_OVERRUN as usize;
        let shifting = self.waiting.lengths() | self.striding.lengths();
        let add = Add {
            tables: self.tables,
            leaves: self.leaves.input(),
            due: self.cycles.due.output(),
            others: self.cycles.lengths() | shifting | self.undecided.lengths(),
            fill: (self.waiting.capacity() - overrun) as u64,
            opening: Opening::of(&self.tables.rules),
            refill: self.gpu.refill(4),
        };
        self.gpu.launch(add, self.threads)
    }

    /// Queues the cycle tests and `shift`. Up to `most` orbits of count `from` or more leave.
    pub fn circulate(&mut self, pace: &Pace, (from, most): (u64, usize)) -> Result<()> {
        let (tables, waiting) = (self.tables, self.waiting.output());
        self.cycles
            .test(PixelExits { tables, waiting, undecided: self.undecided.output() }, pace)?;
        let most = most.min(LEAVING) as u64;
        let shift = Shift {
            tables,
            waiting: self.waiting.input(),
            pause: self.striding.next(pace),
            due: self.cycles.due.output(),
            hand_over: HandOver { leaving: self.leaving.output(), from, most },
            refill: self.gpu.refill(6),
        };
        self.gpu.launch_for(pace.limit(self.orbits()[2]), shift, pace.threads)
    }

    /// Queues `gather`, for the slots below `end`.
    pub fn gather(&self, end: usize) -> Result<()> {
        let gather =
            Gather { tables: self.tables, slots: end as u32, finished: self.finished.output() };
        self.gpu.launch(gather, end.min(self.threads))
    }
}
