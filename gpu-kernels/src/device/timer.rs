//! A warp's time limit, and the record of how long each kernel has run.

use super::atomic::Counter;
use super::warp;
use crate::launch::Slice;

/// No warp runs for this many cycles. One that is preempted may go on in another multiprocessor, whose
/// clock shows any other count. The warp then at worst ends early, and its time is left out of the record.
const IMPOSSIBLE: u64 = 1 << 30;

/// Dropping it adds the warp's time to the kernel's.
pub struct Timer {
    start: u64,
    slice: Slice,
}

impl Timer {
    #[inline(always)]
    pub fn start(slice: Slice) -> Self {
        Self { start: warp::clock(), slice }
    }

    #[inline(always)]
    fn elapsed(&self) -> u64 {
        warp::clock().wrapping_sub(self.start)
    }

    /// Collective.
    #[inline(always)]
    pub fn is_late(&self) -> bool {
        warp::any(self.elapsed() > self.slice.cycles)
    }
}

impl Drop for Timer {
    #[inline(always)]
    fn drop(&mut self) {
        let elapsed = self.elapsed();
        if warp::lane() == 0 && elapsed < IMPOSSIBLE {
            // SAFETY: the host passes a live counter.
            unsafe { Counter::at(self.slice.spent.at(0)) }.add(elapsed);
        }
    }
}
