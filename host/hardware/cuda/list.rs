//! Lists in a GPU's memory. The host knows their lengths as of its last wait.

use super::array::{AnyBits, DeviceArray};
use super::gpu::{Gpu, LINE_WORDS};
use super::pace::Pace;
use crate::error::Result;
use gpu_kernels::launch::{Input, Lengths, Output, Pause, Ring};

/// First in, first out.
pub(crate) struct List<'a, T> {
    items: DeviceArray<'a, T>,
    /// The line of counters of the first band.
    line: usize,
    bands: usize,
    capacity: usize,
}

impl<'a, T: Copy> List<'a, T> {
    /// An empty list with room for at least `capacity` items.
    pub fn new(gpu: &'a Gpu, capacity: usize) -> Result<Self> {
        Self::banded(gpu, 1, capacity)
    }

    /// Several such lists side by side. The host can push on and pop from only the first.
    pub fn banded(gpu: &'a Gpu, bands: usize, capacity: usize) -> Result<Self> {
        let capacity = capacity.next_power_of_two();
        let items = DeviceArray::new(gpu, bands * capacity)?;
        Ok(Self { items, line: gpu.reserve_lines(bands, capacity as u64)?, bands, capacity })
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn len_of(&self, band: usize) -> usize {
        let (taken, pushed) = self.items.gpu.ends(self.line + band);
        (pushed - taken) as usize
    }

    /// Of all bands together.
    pub fn len(&self) -> usize {
        (0..self.bands).map(|band| self.len_of(band)).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn ring(&self) -> Ring<T> {
        let ends = self.items.gpu.counter(self.line * LINE_WORDS);
        Ring { items: self.items.address(), ends, capacity: self.capacity as u64 }
    }

    pub fn input(&self) -> Input<T> {
        Input(self.ring())
    }

    pub fn output(&self) -> Output<T> {
        Output(self.ring())
    }

    /// For a kernel that only needs to know how long the bands are.
    pub fn lengths(&self) -> Lengths {
        Lengths { ends: self.items.gpu.counter(0), chosen: ((1 << self.bands) - 1) << self.line }
    }

    /// The index of a position, and how many of `count` items from there lie before the ring's end.
    fn piece(&self, position: u64, count: usize) -> (usize, usize) {
        let index = position as usize % self.capacity;
        (index, count.min(self.capacity - index))
    }

    /// Waits for what is queued, and then queues a copy of `items`. There must be room for them.
    pub fn push(&self, items: &[T]) -> Result<()> {
        let gpu = self.items.gpu;
        gpu.wait()?;
        assert!(self.len_of(0) + items.len() <= self.capacity, "a list on the GPU is full");
        let (taken, pushed) = gpu.ends(self.line);
        let (index, count) = self.piece(pushed, items.len());
        self.items.write(index, &items[..count])?;
        self.items.write(0, &items[count..])?;
        gpu.set_ends(self.line, taken, pushed + items.len() as u64);
        Ok(())
    }

    /// Waits for what is queued, and takes all items off the list.
    pub fn pop_all(&self) -> Result<Vec<T>>
    where
        T: AnyBits,
    {
        let gpu = self.items.gpu;
        gpu.wait()?;
        let ((taken, pushed), len) = (gpu.ends(self.line), self.len_of(0));
        let (index, count) = self.piece(taken, len);
        let mut items = self.items.read(index..index + count)?;
        items.extend(self.items.read(0..len - count)?);
        gpu.set_ends(self.line, pushed, pushed);
        Ok(items)
    }
}

impl<T> Drop for List<'_, T> {
    fn drop(&mut self) {
        self.items.gpu.release_lines(self.line, self.bands);
    }
}

/// The two lists between which a kernel's paused lanes go back and forth.
pub(crate) struct PausedLanes<'a, T>([List<'a, T>; 2]);

impl<'a, T: Copy> PausedLanes<'a, T> {
    /// For launches of up to so many threads.
    pub fn new(gpu: &'a Gpu, threads: usize) -> Result<Self> {
        Ok(Self([List::new(gpu, threads)?, List::new(gpu, threads)?]))
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(List::len).sum()
    }

    pub fn lengths(&self) -> Lengths {
        self.0[0].lengths() | self.0[1].lengths()
    }

    /// The argument of the next launch.
    pub fn next(&mut self, pace: &Pace) -> Pause<T> {
        self.0.swap(0, 1);
        Pause {
            resumed: self.0[0].input(),
            paused: self.0[1].output(),
            is_finishing: pace.is_finishing,
        }
    }
}
