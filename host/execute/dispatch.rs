//! Lends the queue's units to CPU threads and GPUs, and remembers which GPU has which.
//!
//! A GPU can fail without an error, by giving wrong numbers. So its tallies do not go straight into
//! the run: they wait here for an audit. When a GPU is dropped, every unit that it holds or has
//! finished since its last audit goes back in line, and another processor takes it.

use crate::hardware::clock::Moment;
use crate::schedule::{Credit, Queue, Tally, Unit};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A stop is a plain flag that wakes nobody, so waiting threads look at it this often.
const NAP: Duration = Duration::from_millis(50);
/// An audit is due once this many units wait for it, however recent the last one was.
const MOST_UNAUDITED: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Processor {
    Cpu,
    /// A CPU thread that takes no units beside GPUs, and only finishes what they hand over.
    Helper,
    /// By CUDA's number.
    Gpu(u32),
}

impl Processor {
    fn is_gpu(self) -> bool {
        matches!(self, Self::Gpu(_))
    }
}

/// A unit that a worker has taken. Any worker may finish it.
#[derive(Debug)]
pub(crate) struct Lease {
    pub unit: Unit,
    holder: Processor,
}

/// The result of a unit.
pub(crate) struct Finished {
    pub tally: Tally,
    /// Roughly how many iterations it took. Audits pick units in proportion to it.
    pub cost: u64,
    /// The dispatcher fills in the GPU.
    pub credit: Credit,
}

impl Finished {
    /// For an engine that counts its iterations.
    pub fn counted(tally: Tally, iterations: u64) -> Self {
        let credit = Credit { iterations: Some(iterations), ..Credit::default() };
        Self { tally, cost: iterations, credit }
    }

    pub fn uncounted(tally: Tally, cost: u64) -> Self {
        Self { tally, cost, credit: Credit::default() }
    }
}

impl From<Tally> for Finished {
    fn from(tally: Tally) -> Self {
        Self::uncounted(tally, 0)
    }
}

/// A GPU that has not been dropped.
#[derive(Default)]
struct Trusted {
    leased: BTreeSet<Unit>,
    unaudited: Vec<(Unit, Finished)>,
}

struct State {
    gpus: BTreeMap<u32, Trusted>,
    /// Threads that are working or auditing, and so may yet bring others more to do.
    busy: usize,
    /// An engine has left work for the CPU, and no thread has gone to look at it yet.
    handed_over: bool,
}

pub(super) struct Dispatcher<'a> {
    pub queue: &'a Queue,
    accepts: &'a (dyn Fn(usize) -> bool + Sync),
    /// The CPU leaves the last so many units to the GPUs.
    reserve: u64,
    state: Mutex<State>,
    /// CPU threads wait apart from the rest, so that a hand-over can wake exactly one of them.
    for_cpu: Condvar,
    for_gpus: Condvar,
}

impl<'a> Dispatcher<'a> {
    /// For so many workers, each of which must call [`Self::wait_for_work`] until that says no.
    pub fn new(
        queue: &'a Queue,
        accepts: &'a (dyn Fn(usize) -> bool + Sync),
        gpus: impl Iterator<Item = u32>,
        reserve: u64,
        workers: usize,
    ) -> Self {
        let gpus = gpus.map(|number| (number, Trusted::default())).collect();
        let state = Mutex::new(State { gpus, busy: workers, handed_over: false });
        Self { queue, accepts, reserve, state, for_cpu: Condvar::new(), for_gpus: Condvar::new() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake_all(&self) {
        self.for_cpu.notify_all();
        self.for_gpus.notify_all();
    }

    fn has_units(&self) -> bool {
        self.queue.next_group().is_some_and(self.accepts)
    }

    fn may_take(&self, state: &State, processor: Processor) -> bool {
        match processor {
            Processor::Cpu => state.gpus.is_empty() || self.queue.waiting() > self.reserve,
            Processor::Helper => state.gpus.is_empty(),
            Processor::Gpu(number) => state.gpus.contains_key(&number),
        }
    }

    fn is_halted(&self, state: &State, processor: Processor) -> bool {
        self.queue.is_stopped() || (processor.is_gpu() && !self.may_take(state, processor))
    }

    fn is_over(&self, state: &State) -> bool {
        let audited = state.gpus.values().all(|gpu| gpu.unaudited.is_empty());
        state.busy == 0 && !state.handed_over && audited && !self.has_units()
    }

    pub fn worker(&'a self, processor: Processor) -> Worker<'a> {
        Worker { dispatcher: self, processor }
    }

    /// Blocks a worker that has run out of work. True when there is more, false at the end.
    pub fn wait_for_work(&self, processor: Processor) -> bool {
        let mut state = self.state();
        state.busy -= 1;
        while !self.is_halted(&state, processor) && !self.is_over(&state) {
            let called = !processor.is_gpu() && std::mem::take(&mut state.handed_over);
            if called || (self.may_take(&state, processor) && self.has_units()) {
                state.busy += 1;
                return true;
            }
            let signal = if processor.is_gpu() { &self.for_gpus } else { &self.for_cpu };
            state = signal.wait_timeout(state, NAP).unwrap_or_else(PoisonError::into_inner).0;
        }
        self.wake_all();
        false
    }

    /// Blocks until a GPU's audit is due, and gives the units to audit; there may be none. `None`
    /// at the end. [`Self::end_audit`] must follow.
    pub fn begin_audit(&self, number: u32, due: Instant) -> Option<Vec<(Unit, Finished)>> {
        let mut state = self.state();
        loop {
            let (over, stopped) = (self.is_over(&state), self.queue.is_stopped());
            let gpu = state.gpus.get_mut(&number)?;
            let waiting = gpu.unaudited.len();
            if over || (stopped && waiting == 0) {
                return None;
            }
            // Reading the clock also shows it that a process which only waits for its GPUs is not suspended.
            let is_due = Moment::now().real > due;
            let last = stopped || (gpu.leased.is_empty() && !self.has_units());
            if (last && waiting > 0) || waiting >= MOST_UNAUDITED || (!last && is_due) {
                let units = std::mem::take(&mut gpu.unaudited);
                state.busy += 1;
                return Some(units);
            }
            state =
                self.for_gpus.wait_timeout(state, NAP).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// Enters the units into the run if they have passed, and otherwise puts them back in line.
    pub fn end_audit(&self, units: Vec<(Unit, Finished)>, passed: bool) {
        for (unit, finished) in units {
            match passed {
                true => self.queue.finish(unit, &finished.tally, finished.credit),
                false => self.queue.put_back(unit),
            }
        }
        let mut state = self.state();
        state.busy -= 1;
        if !passed || state.busy == 0 {
            self.wake_all();
        }
    }

    /// Puts a GPU's units back in line, and gives it no more. Tallies that still arrive for them are
    /// ignored. Gives the number of GPUs left, or `None` if this one was dropped before.
    pub fn drop_gpu(&self, number: u32) -> Option<usize> {
        let mut state = self.state();
        let Trusted { leased, unaudited } = state.gpus.remove(&number)?;
        let units = leased.into_iter().chain(unaudited.into_iter().map(|(unit, _)| unit));
        units.for_each(|unit| self.queue.put_back(unit));
        self.wake_all();
        Some(state.gpus.len())
    }

    pub fn trusts(&self, number: u32) -> bool {
        self.state().gpus.contains_key(&number)
    }
}

/// An engine's link to the supervisor, on one CPU thread or one pipeline of a GPU.
#[derive(Clone, Copy)]
pub(crate) struct Worker<'a> {
    dispatcher: &'a Dispatcher<'a>,
    processor: Processor,
}

impl Worker<'_> {
    /// The next unit. It must be finished or put back, unless the worker is halted.
    pub fn take(self) -> Option<Lease> {
        let Self { dispatcher, processor } = self;
        let mut state = dispatcher.state();
        if !dispatcher.may_take(&state, processor) {
            return None;
        }
        let unit = dispatcher.queue.take(dispatcher.accepts)?;
        if let Processor::Gpu(number) = processor {
            state.gpus.get_mut(&number)?.leased.insert(unit);
        }
        Some(Lease { unit, holder: processor })
    }

    pub fn is_gpu(self) -> bool {
        self.processor.is_gpu()
    }

    /// How many units no worker has taken yet.
    pub fn waiting(self) -> u64 {
        self.dispatcher.queue.waiting()
    }

    pub fn finish(self, Lease { unit, holder }: Lease, mut finished: Finished) {
        let Processor::Gpu(number) = holder else {
            return self.dispatcher.queue.finish(unit, &finished.tally, finished.credit);
        };
        if let Some(gpu) = self.dispatcher.state().gpus.get_mut(&number) {
            finished.credit.gpu = Some(number);
            gpu.leased.remove(&unit);
            gpu.unaudited.push((unit, finished));
            let last = gpu.leased.is_empty() && !self.dispatcher.has_units();
            if last || gpu.unaudited.len() == MOST_UNAUDITED {
                self.dispatcher.for_gpus.notify_all();
            }
        }
    }

    /// Returns a unit unfinished, to be the next in line.
    pub fn put_back(self, Lease { unit, holder }: Lease) {
        let mut state = self.dispatcher.state();
        let still_lent = match holder {
            Processor::Cpu | Processor::Helper => true,
            Processor::Gpu(number) => {
                state.gpus.get_mut(&number).is_some_and(|gpu| gpu.leased.remove(&unit))
            }
        };
        if still_lent {
            self.dispatcher.queue.put_back(unit);
        }
    }

    /// Says that the engine has left work for the CPU. One idle thread is sent to
    /// [`Engine::on_cpu`](super::Engine::on_cpu), and should call this again if it leaves some.
    pub fn hand_over(self) {
        self.dispatcher.state().handed_over = true;
        self.dispatcher.for_cpu.notify_one();
    }

    /// Whether the run has stopped or this worker's GPU was dropped. Long loops ask a few times a
    /// second.
    pub fn is_halted(self) -> bool {
        match self.processor {
            Processor::Cpu | Processor::Helper => self.dispatcher.queue.is_stopped(),
            processor => self.dispatcher.is_halted(&self.dispatcher.state(), processor),
        }
    }
}
