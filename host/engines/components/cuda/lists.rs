//! The lists of the component sum on a GPU, and the launches that move items between them.

use super::super::forecasts::tables;
use crate::error::Result;
use crate::hardware::cuda::{AnyBits, DeviceArray, Gpu, List, Pace, PausedLanes};
use gpu_kernels::components::jet::Pass;
use gpu_kernels::components::launches::{
    Admit, Allot, BRANCH, COPIES, Decide, Intake, JOB, Loops, PASS, Returned, Run, Running, SCAN,
    SPLIT, Shared, Slot, UnitSums, Waiting,
};
use gpu_kernels::components::scan::Scan;
use gpu_kernels::components::{Rules, Tables};

// SAFETY: it holds only integers.
unsafe impl AnyBits for [UnitSums; COPIES] {}
// SAFETY: it holds only integers and floats.
unsafe impl AnyBits for Returned {}

/// Slots for each thread, and places on the stack for each slot. They come to 22 kB a thread.
const SLOTS_PER_THREAD: usize = 8;
const STACK_PER_SLOT: usize = 8;
/// Those of one batch. The longest run has about so many in all.
const MOST_LEFTOVERS: usize = 4096;

/// The slots before, in and after one of the loops.
struct LoopLists<'a, T> {
    waiting: List<'a, u64>,
    paused: PausedLanes<'a, Running<T>>,
    halted: List<'a, u64>,
}

impl<'a, T: Copy> LoopLists<'a, T> {
    fn new(gpu: &'a Gpu, threads: usize, slots: usize) -> Result<Self> {
        let (waiting, halted) = (List::new(gpu, slots)?, List::new(gpu, slots)?);
        Ok(Self { waiting, paused: PausedLanes::new(gpu, threads)?, halted })
    }

    fn len(&self) -> usize {
        self.waiting.len() + self.paused.len()
    }

    fn next(&mut self, shared: &Shared, pace: &Pace, refill: u32) -> Run<T> {
        let (waiting, halted) = (self.waiting.input(), self.halted.output());
        Run { slots: shared.slots, waiting, pause: self.paused.next(pace), halted, refill }
    }
}

pub(super) struct DeviceLists<'a> {
    gpu: &'a Gpu,
    pub threads: usize,
    pub units: DeviceArray<'a, [UnitSums; COPIES]>,
    pub stack: List<'a, Waiting>,
    pub leftovers: List<'a, Returned>,
    tables: DeviceArray<'a, Tables>,
    slots: DeviceArray<'a, Slot>,
    free: List<'a, u64>,
    intake: DeviceArray<'a, Intake>,
    branches: List<'a, u64>,
    jobs: List<'a, u64>,
    searched: List<'a, u64>,
    scans: LoopLists<'a, Scan<f64>>,
    passes: LoopLists<'a, Pass<f64>>,
}

impl<'a> DeviceLists<'a> {
    /// For launches of up to so many threads, a multiple of 128, and for so many units at once.
    pub fn new(gpu: &'a Gpu, threads: usize, units: usize) -> Result<Self> {
        // A list's capacity is a power of two, and rounding up could double the memory.
        let slots = SLOTS_PER_THREAD << threads.ilog2();
        let device = Self {
            gpu,
            threads,
            units: DeviceArray::zeroed(gpu, units)?,
            stack: List::new(gpu, STACK_PER_SLOT * slots)?,
            leftovers: List::new(gpu, MOST_LEFTOVERS)?,
            tables: DeviceArray::of(gpu, std::slice::from_ref(tables()))?,
            slots: DeviceArray::zeroed(gpu, slots)?,
            free: List::new(gpu, slots)?,
            intake: DeviceArray::new(gpu, 1)?,
            branches: List::new(gpu, slots)?,
            jobs: List::new(gpu, slots)?,
            searched: List::new(gpu, slots)?,
            scans: LoopLists::new(gpu, threads, slots)?,
            passes: LoopLists::new(gpu, threads, slots)?,
        };
        device.free.push(&(0..slots as u64).collect::<Vec<_>>())?;
        Ok(device)
    }

    pub fn slots(&self) -> usize {
        self.free.capacity()
    }

    /// The items on the stack and in slots.
    pub fn len(&self) -> usize {
        self.stack.len() + self.slots() - self.free.len()
    }

    /// The items that wait for, or are in, each of the two loops.
    pub fn in_loops(&self) -> [usize; 2] {
        [self.scans.len(), self.passes.len()]
    }

    /// Queues one launch of each kernel.
    pub fn circulate(&mut self, rules: &Rules, pace: &Pace) -> Result<()> {
        let (gpu, threads, [scans, passes]) = (self.gpu, self.threads, self.in_loops());
        let shared = Shared {
            slots: self.slots.address(),
            units: self.units.address(),
            threshold: rules.threshold,
            parameters: rules.parameters,
            tables: self.tables.address(),
            leftovers: self.leftovers.output().0,
        };
        let loops =
            Loops { scans: self.scans.waiting.output(), passes: self.passes.waiting.output() };
        let (stack, free) = (self.stack.output(), self.free.output());
        let (jobs, searched) = (self.jobs.output(), self.searched.output());
        macro_rules! decide {
            ($after:ident, $ready:expr) => {{
                let ready = $ready.input();
                gpu.launch(
                    Decide::<$after> { shared, ready, loops, stack, free, jobs, searched },
                    threads,
                )
            }};
        }

        let allotted = Allot { stack: stack.0, free: free.0, intake: self.intake.address() };
        gpu.launch(allotted, 1)?;
        gpu.launch(Admit { shared, allotted, loops, branches: self.branches.output() }, threads)?;
        decide!(BRANCH, self.branches)?;
        gpu.launch_for(pace.limit(scans), self.scans.next(&shared, pace, gpu.refill(6)), threads)?;
        decide!(SCAN, self.scans.halted)?;
        let run = self.passes.next(&shared, pace, gpu.refill(6));
        gpu.launch_for(pace.limit(passes), run, threads)?;
        decide!(PASS, self.passes.halted)?;
        decide!(JOB, self.jobs)?;
        decide!(SPLIT, self.searched)
    }
}
