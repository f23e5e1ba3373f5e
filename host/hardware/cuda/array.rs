//! Arrays in a GPU's memory, and the copies between them and the host.

use super::gpu::{Gpu, STAGING_BYTES};
use super::memory::{WORD, span};
use crate::error::Result;
use gpu_kernels::Complex;
use gpu_kernels::launch::Array;
use std::marker::PhantomData;
use std::ops::Range;

/// A type that may be read back, even from a faulty GPU.
///
/// # Safety
/// Any bits must be a valid value.
pub(crate) unsafe trait AnyBits: Copy {}

// SAFETY: it holds only floats.
unsafe impl AnyBits for Complex<f64> {}

/// An array in a GPU's memory.
pub(crate) struct DeviceArray<'a, T> {
    pub(super) gpu: &'a Gpu,
    address: Array<T>,
    len: usize,
}

impl<'a, T: Copy> DeviceArray<'a, T> {
    /// The items that fit the staging buffer, which is made of words.
    const STAGED: usize = {
        assert!(size_of::<T>().is_multiple_of(WORD) && align_of::<T>() <= WORD);
        STAGING_BYTES / size_of::<T>()
    };

    /// Its contents are arbitrary.
    pub fn new(gpu: &'a Gpu, len: usize) -> Result<Self> {
        let address = gpu.memory.borrow_mut().acquire(len.max(1) * size_of::<T>())?;
        Ok(Self { gpu, address: Array(address, PhantomData), len })
    }

    /// Every byte is zero by the time of the next launch.
    pub fn zeroed(gpu: &'a Gpu, len: usize) -> Result<Self> {
        let array = Self::new(gpu, len)?;
        array.clear(0..len).map(|()| array)
    }

    pub fn of(gpu: &'a Gpu, items: &[T]) -> Result<Self> {
        let array = Self::new(gpu, items.len())?;
        array.write(0, items).map(|()| array)
    }

    pub fn address(&self) -> Array<T> {
        self.address
    }

    /// The address of some of the items, and their size in bytes.
    fn part(&self, range: Range<usize>) -> (u64, usize) {
        assert!(range.end <= self.len, "a copy runs past the end of an array on the GPU");
        (self.address.0 + (range.start * size_of::<T>()) as u64, range.len() * size_of::<T>())
    }

    /// Queues the zeroing of some items.
    pub fn clear(&self, range: Range<usize>) -> Result<()> {
        let (address, bytes) = self.part(range);
        // SAFETY: these are the array's own bytes, and only the stream's later work uses them.
        Ok(unsafe { span::<u8>(address, bytes).set_8_async(0, self.gpu.busy_stream()) }?)
    }

    /// Waits for what is queued, and then queues a copy of `items` to the places from `first` on.
    pub(super) fn write(&self, first: usize, items: &[T]) -> Result<()> {
        for (piece, first) in items.chunks(Self::STAGED).zip((first..).step_by(Self::STAGED)) {
            self.gpu.wait()?;
            let (address, bytes) = self.part(first..first + piece.len());
            let staged = &mut self.gpu.staging()[..bytes / WORD];
            // SAFETY: the piece fits the staging buffer and the array, and is aligned in both. The
            // host does not read the staged words, and writes them again only after a wait.
            unsafe {
                staged.as_mut_ptr().cast::<T>().copy_from(piece.as_ptr(), piece.len());
                self.gpu.upload(staged, address)?;
            }
        }
        Ok(())
    }

    /// Some items, as they are after all that is queued.
    pub fn read(&self, range: Range<usize>) -> Result<Vec<T>>
    where
        T: AnyBits,
    {
        let mut items = Vec::with_capacity(range.len());
        for first in range.clone().step_by(Self::STAGED) {
            let count = Self::STAGED.min(range.end - first);
            let (address, bytes) = self.part(first..first + count);
            // SAFETY: the piece fits the staging buffer and the array, and the wait follows.
            unsafe { self.gpu.download(address, &mut self.gpu.staging()[..bytes / WORD]) }?;
            self.gpu.wait()?;
            let staged = self.gpu.staging();
            // SAFETY: the copy has written so many items, and any bits are valid.
            items.extend_from_slice(unsafe {
                std::slice::from_raw_parts(staged.as_ptr().cast(), count)
            });
        }
        Ok(items)
    }
}

impl<T> Drop for DeviceArray<'_, T> {
    fn drop(&mut self) {
        self.gpu.memory.borrow_mut().release(self.address.0);
    }
}
