//! One stream on one GPU, and the host's copy of the counters that its kernels keep.

use super::context::Context;
use super::devices::Device;
use super::driver;
use super::kernels::Kernels;
use super::memory::{Allocations, Pinned, span};
use crate::error::{Error, Result};
use cust::function::Function;
use cust::memory::AsyncCopyDestination;
use cust::module::Module;
use cust::stream::{Stream, StreamFlags};
use gpu_kernels::Map;
use gpu_kernels::launch::{Array, Ends};
use std::cell::{Cell, RefCell, RefMut};
use std::marker::PhantomData;

/// The counters are an array of [`Ends`]. The words of the first hold the times of the kernels.
pub(super) const LINE_WORDS: usize = size_of::<Ends>() / size_of::<u64>();
/// A [`Lengths`](gpu_kernels::launch::Lengths) has a bit for each.
const LINES: usize = u64::BITS as usize;
/// Longer copies go in pieces.
pub(super) const STAGING_BYTES: usize = 4 << 20;
/// The places of the counters and of the staging buffer among the pinned allocations.
const COUNTERS: usize = 0;
const STAGING: usize = 1;

/// Which side has the newer counters.
#[derive(Clone, Copy, PartialEq)]
enum Newer {
    Neither,
    Host,
    Device,
}

/// A kernel that a stream has launched before.
pub(super) struct Kernel {
    pub name: &'static str,
    pub function: Function<'static>,
    /// The threads of it that the GPU holds at a time. A kernel with many registers has fewer.
    pub resident: usize,
}

/// A thread's connection to a GPU. After an error it is of no further use.
pub(crate) struct Gpu {
    pub(super) device: Device,
    pub(super) context: &'static Context,
    pub(super) map: Map,
    pub(super) module: &'static Module,
    pub(super) memory: RefCell<Allocations>,
    pub(super) kernels: RefCell<Vec<Kernel>>,
    stream: Stream,
    is_busy: Cell<bool>,
    counters: u64,
    newer: Cell<Newer>,
    /// The capacity of the list that each line of counters belongs to. Zero in a free line.
    capacities: RefCell<Vec<u64>>,
    /// A context is current on one thread, and `cust` does not rebind it.
    _thread: PhantomData<*const ()>,
}

impl Gpu {
    /// Binds this thread to the device, to launch these kernels.
    pub fn open(device: &Device, kernels: Kernels) -> Result<Self> {
        let context = Context::bind(device)?;
        driver::check_not_stuck(&context.is_stuck)?;
        let module = context.module(kernels)?;
        let stream = Stream::new(StreamFlags::NON_BLOCKING, None)?;
        context.open_stream();
        let mut gpu = Self {
            device: device.clone(),
            context,
            map: if let Kernels::Pixels(map) = kernels { map } else { Map::MANDELBROT },
            module,
            memory: RefCell::default(),
            kernels: RefCell::default(),
            stream,
            is_busy: Cell::new(false),
            counters: 0,
            newer: Cell::new(Newer::Host),
            capacities: RefCell::new(vec![u64::MAX]),
            _thread: PhantomData,
        };
        let memory = gpu.memory.get_mut();
        gpu.counters = memory.acquire(LINES * size_of::<Ends>())?;
        for bytes in [LINES * size_of::<Ends>(), STAGING_BYTES] {
            memory.pinned.push(Pinned::new(bytes)?);
        }
        gpu.pinned(COUNTERS).fill(0);
        Ok(gpu)
    }

    pub fn device(&self) -> &Device {
        &self.device
    }

    fn pinned(&self, index: usize) -> RefMut<'_, [u64]> {
        RefMut::map(self.memory.borrow_mut(), |memory| &mut *memory.pinned[index].0)
    }

    pub(super) fn staging(&self) -> RefMut<'_, [u64]> {
        self.pinned(STAGING)
    }

    /// The stream, for a call that queues work on it.
    pub(super) fn busy_stream(&self) -> &Stream {
        if !self.is_busy.replace(true) {
            self.context.begin_work();
        }
        &self.stream
    }

    /// Queues a copy to the device.
    ///
    /// # Safety
    /// `from` must be page-locked, and stay untouched until the next wait. As many words at `to`
    /// must lie in a buffer of this stream.
    pub(super) unsafe fn upload(&self, from: &[u64], to: u64) -> Result<()> {
        // SAFETY: the caller's promise.
        Ok(unsafe { span(to, from.len()).async_copy_from(from, self.busy_stream()) }?)
    }

    /// Queues a copy to the host.
    ///
    /// # Safety
    /// As for [`Self::upload`].
    pub(super) unsafe fn download(&self, from: u64, to: &mut [u64]) -> Result<()> {
        // SAFETY: the caller's promise.
        Ok(unsafe { span(from, to.len()).async_copy_to(to, self.busy_stream()) }?)
    }

    /// The first of `count` lines of counters for the bands of a new, empty list.
    pub(super) fn reserve_lines(&self, count: usize, capacity: u64) -> Result<usize> {
        if self.newer.get() == Newer::Device {
            self.wait()?;
        }
        let mut capacities = self.capacities.borrow_mut();
        let first = capacities.iter().rposition(|&used| used != 0).map_or(0, |last| last + 1);
        if first + count > LINES {
            return Err(Error::Check(
                "a GPU has too many lists; please report this as a bug".into(),
            ));
        }
        capacities.truncate(first);
        capacities.resize(first + count, capacity);
        (first..first + count).for_each(|line| self.set_ends(line, 0, 0));
        Ok(first)
    }

    pub(super) fn release_lines(&self, first: usize, count: usize) {
        self.capacities.borrow_mut()[first..first + count].fill(0);
    }

    /// The address of a word of the counters.
    pub(super) fn counter<T>(&self, word: usize) -> Array<T> {
        Array(self.counters + (word * size_of::<u64>()) as u64, PhantomData)
    }

    /// The words `taken` and `pushed` of a line, as of the last wait.
    pub(super) fn ends(&self, line: usize) -> (u64, u64) {
        let words = &self.pinned(COUNTERS)[line * LINE_WORDS..];
        (words[0], words[1])
    }

    /// No launch may be queued.
    pub(super) fn set_ends(&self, line: usize, taken: u64, pushed: u64) {
        self.pinned(COUNTERS)[line * LINE_WORDS..][..2].copy_from_slice(&[taken, pushed]);
        self.newer.set(Newer::Host);
    }

    fn words_in_use(&self) -> usize {
        self.capacities.borrow().len() * LINE_WORDS
    }

    /// Gives the device the counters, as a launch needs.
    pub(super) fn lend_counters(&self) -> Result<()> {
        if self.newer.replace(Newer::Device) == Newer::Host {
            // SAFETY: they are changed on the host only after a wait, and fit their buffer.
            unsafe { self.upload(&self.pinned(COUNTERS)[..self.words_in_use()], self.counters) }?;
        }
        Ok(())
    }

    /// Waits for all that is queued, and brings the lengths of the lists up to date.
    pub fn wait(&self) -> Result<()> {
        if self.newer.get() == Newer::Device {
            // SAFETY: they fit their buffer, and the wait follows.
            unsafe {
                self.download(self.counters, &mut self.pinned(COUNTERS)[..self.words_in_use()])
            }?;
            self.newer.set(Newer::Neither);
        }
        if self.is_busy.get() {
            driver::wait(&self.stream, &self.context.is_stuck, &self.device.deadline)?;
            self.is_busy.set(false);
            self.context.end_work();
        }
        let fits = |(line, &capacity): (usize, &u64)| {
            let (taken, pushed) = self.ends(line);
            capacity == 0 || pushed.wrapping_sub(taken) <= capacity
        };
        match self.capacities.borrow().iter().enumerate().all(fits) {
            true => Ok(()),
            false => Err(Error::Device("it gives an impossible length for a list".into())),
        }
    }

    /// The cycles that the warps of each kernel have run on this stream, as of the last wait.
    pub fn warp_cycles(&self) -> Vec<(&'static str, u64)> {
        let cycles = |(word, kernel): (usize, &Kernel)| (kernel.name, self.pinned(COUNTERS)[word]);
        self.kernels.borrow().iter().enumerate().map(cycles).collect()
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // If this fails the stream stays busy, and its context then frees nothing.
        let warp_cycles = match self.is_busy.get() && self.wait().is_err() {
            true => Vec::new(),
            false => self.warp_cycles(),
        };
        self.context.close_stream(self.memory.take(), &warp_cycles);
    }
}
