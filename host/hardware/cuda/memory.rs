//! The memory that a stream has allocated, on the device and on the host.

use crate::error::Result;
use cust::memory::{DeviceBuffer, DevicePointer, DeviceSlice, LockedBuffer};

pub(super) const WORD: usize = size_of::<u64>();

/// Page-locked memory of the host. Only with that does a copy not block the thread.
pub(super) struct Pinned(pub LockedBuffer<u64>);

// SAFETY: it is plain memory, and its context frees it only on a thread that is bound to the device.
unsafe impl Send for Pinned {}

impl Pinned {
    pub fn new(bytes: usize) -> Result<Self> {
        // SAFETY: every part is written, by the host or by a copy, before it is read.
        Ok(Self(unsafe { LockedBuffer::uninitialized(bytes.div_ceil(WORD)) }?))
    }
}

/// All that a stream has allocated. Its context decides when that is freed.
#[derive(Default)]
pub(super) struct Allocations {
    /// Each buffer, and whether an array uses it.
    buffers: Vec<(DeviceBuffer<u8>, bool)>,
    pub pinned: Vec<Pinned>,
}

impl Allocations {
    /// The address of an unused buffer of this size.
    pub fn acquire(&mut self, bytes: usize) -> Result<u64> {
        let unused = self.buffers.iter().position(|(buffer, used)| !used && buffer.len() == bytes);
        let index = unused.unwrap_or(self.buffers.len());
        if unused.is_none() {
            // SAFETY: the host never reads what a kernel or a copy has not written.
            self.buffers.push((unsafe { DeviceBuffer::uninitialized(bytes) }?, false));
        }
        self.buffers[index].1 = true;
        Ok(self.buffers[index].0.as_device_ptr().as_raw())
    }

    pub fn release(&mut self, address: u64) {
        for (buffer, used) in &mut self.buffers {
            *used &= buffer.as_device_ptr().as_raw() != address;
        }
    }
}

/// # Safety
/// The `len` elements at `address` must lie in a live buffer.
pub(super) unsafe fn span<T: cust::memory::DeviceCopy>(address: u64, len: usize) -> DeviceSlice<T> {
    // SAFETY: the caller's promise.
    unsafe { DeviceSlice::from_raw_parts(DevicePointer::from_raw(address), len) }
}
