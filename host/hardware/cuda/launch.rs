//! Queuing kernels.

use super::gpu::{Gpu, Kernel, LINE_WORDS};
use crate::error::Result;
use gpu_kernels::launch::{Job, Slice, WARP};
use std::time::Duration;

const BLOCK_THREADS: usize = 128;
/// Sixteen warps hide the latency of double precision. More would only need more work in flight.
const BLOCKS_PER_MULTIPROCESSOR: usize = 4;

impl Gpu {
    /// A warp starts nothing new after this long at the GPU's full clock rate. Even a throttled GPU
    /// that other streams share is then done well within 100 ms, and no display watchdog strikes.
    pub const LONGEST_SLICE: Duration = Duration::from_millis(10);

    /// The most threads of any launch. The lists are sized for them.
    pub fn threads(&self) -> usize {
        self.device.multiprocessors as usize * BLOCKS_PER_MULTIPROCESSOR * BLOCK_THREADS
    }

    /// How many lanes of a warp should be idle before it gives them new work, given the best number
    /// for a GPU with fast double precision. A refill takes mostly integer instructions, and those
    /// cost next to nothing where double precision is slow.
    pub fn refill(&self, with_fast_doubles: u32) -> u32 {
        if self.device.has_fast_doubles { with_fast_doubles } else { with_fast_doubles.div_ceil(6) }
    }

    /// The place of a kernel among those of this stream.
    fn load(&self, name: &'static str) -> Result<usize> {
        let mut kernels = self.kernels.borrow_mut();
        if let Some(index) = kernels.iter().position(|kernel| kernel.name == name) {
            return Ok(index);
        }
        assert!(kernels.len() < LINE_WORDS, "each kernel needs a word for its time");
        let function = self.module.get_function(name)?;
        let blocks =
            function.max_active_blocks_per_multiprocessor((BLOCK_THREADS as u32).into(), 0)?;
        let threads = blocks.max(1) as usize * BLOCK_THREADS * self.device.multiprocessors as usize;
        kernels.push(Kernel { name, function, resident: threads.min(self.threads()) });
        Ok(kernels.len() - 1)
    }

    /// The threads of a kernel that fill the GPU. A block beyond them would start only when another
    /// has used up its time, and so make the launch twice as long.
    pub fn resident<J: Job>(&self) -> Result<usize> {
        self.load(J::KERNEL).map(|index| self.kernels.borrow()[index].resident)
    }

    /// Queues a kernel with at least `threads` threads, or as many as fill the GPU.
    pub fn launch<J: Job>(&self, job: J, threads: usize) -> Result<()> {
        self.launch_for(Self::LONGEST_SLICE, job, threads)
    }

    /// As [`Self::launch`], with a shorter time limit.
    pub fn launch_for<J: Job>(&self, limit: Duration, job: J, threads: usize) -> Result<()> {
        let index = self.load(J::KERNEL)?;
        let kernels = self.kernels.borrow();
        let microseconds = limit.min(Self::LONGEST_SLICE).as_micros() as u64;
        let cycles = self.device.kilohertz * microseconds / 1000;
        let slice = Slice { cycles, spent: self.counter(index) };
        let blocks = threads.clamp(1, kernels[index].resident).div_ceil(BLOCK_THREADS) as u32;
        let arguments = [(&raw const job).cast_mut().cast(), (&raw const slice).cast_mut().cast()];
        self.lend_counters()?;
        // SAFETY: these are the kernel's two arguments. The memory that they name is not freed
        // before the stream has finished.
        unsafe {
            self.busy_stream().launch(
                &kernels[index].function,
                blocks,
                BLOCK_THREADS as u32,
                0,
                &arguments,
            )
        }?;
        Ok(())
    }

    /// The time for which so many cycles of single warps would fill the GPU.
    pub fn time_of(&self, warp_cycles: u64) -> Duration {
        let warps = self.threads() as u64 / u64::from(WARP);
        Duration::from_micros(warp_cycles / warps * 1000 / self.device.kilohertz.max(1))
    }
}
