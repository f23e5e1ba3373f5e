//! The lists of the component sum on a GPU, and the launches that move items between them.

use super::super::forecasts::forecasts;
use crate::error::Result;
use crate::hardware::cuda::{AnyBits, DeviceArray, Gpu, List, Pace, PausedLanes};
use gpu_kernels::components::Rules;
use gpu_kernels::components::forecast::Forecast;
use gpu_kernels::components::jet::Pass;
use gpu_kernels::components::launches::{
    Admit, Allot, COPIES, Decide, Intake, Loops, OTHERS, PASS, Run, Running, SCAN, Shared, Slot,
    UnitSums, Waiting,
};
use gpu_kernels::components::scan::Scan;

// SAFETY: it holds only integers.
unsafe impl AnyBits for [UnitSums; COPIES] {}

/// Slots for each thread, and places on the stack for each slot. They come to 22 kB a thread.
const SLOTS_PER_THREAD: usize = 8;
const STACK_PER_SLOT: usize = 8;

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
    forecasts: DeviceArray<'a, [Forecast; 2]>,
    slots: DeviceArray<'a, Slot>,
    free: List<'a, u64>,
    intake: DeviceArray<'a, Intake>,
    others: List<'a, u64>,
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
            forecasts: DeviceArray::of(gpu, std::slice::from_ref(forecasts()))?,
            slots: DeviceArray::zeroed(gpu, slots)?,
            free: List::new(gpu, slots)?,
            intake: DeviceArray::new(gpu, 1)?,
            others: List::new(gpu, slots)?,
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
            forecasts: self.forecasts.address(),
        };
        let loops =
            Loops { scans: self.scans.waiting.output(), passes: self.passes.waiting.output() };
        let (stack, free, others) = (self.stack.output(), self.free.output(), self.others.output());

        let allotted = Allot { stack: stack.0, free: free.0, intake: self.intake.address() };
        gpu.launch(allotted, 1)?;
        gpu.launch(Admit { shared, allotted, loops, branches: others }, threads)?;
        let ready = self.others.input();
        gpu.launch(Decide::<OTHERS> { shared, ready, loops, stack, free, others }, threads)?;

        gpu.launch_for(pace.limit(scans), self.scans.next(&shared, pace, gpu.refill(6)), threads)?;
        let ready = self.scans.halted.input();
        gpu.launch(Decide::<SCAN> { shared, ready, loops, stack, free, others }, threads)?;

        gpu.launch_for(
            pace.limit(passes),
            self.passes.next(&shared, pace, gpu.refill(6)),
            threads,
        )?;
        let ready = self.passes.halted.input();
        gpu.launch(Decide::<PASS> { shared, ready, loops, stack, free, others }, threads)
    }
}
