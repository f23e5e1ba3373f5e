//! Post-iteration. A raster leaves a handful of very long orbits, and one orbit alone uses a
//! twentieth of a core. So all pipelines' survivors, of any raster, wait here for full vectors.

use super::cpu::CpuStages;
#[cfg(feature = "cuda")]
use super::cuda::HandOverRoom;
use super::in_flight::InFlight;
use super::stages::Capacity;
use crate::error::Result;
use crate::execute::Worker;
use crate::hardware::cuda::Device;
use crate::hardware::simd::WIDTH;
use gpu_kernels::pixels::orbit::Orbit;
use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Default)]
struct State {
    waiting: VecDeque<Orbit>,
    /// Orbits that threads are working on.
    borrowed: usize,
}

pub(super) struct Pool {
    threads: usize,
    /// The orbits that one thread runs side by side at full speed.
    lanes: usize,
    pub gpu_pipelines: usize,
    state: Mutex<State>,
}

impl Pool {
    pub fn new(threads: usize, lanes: usize, gpu_pipelines: usize) -> Self {
        Self { threads, lanes, gpu_pipelines, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many more orbits the CPU can take without holding a pipeline's blocks up.
    pub fn room(&self) -> usize {
        let state = self.state();
        (Capacity::DRAIN * self.threads).saturating_sub(state.waiting.len() + state.borrowed)
    }

    /// How many more orbits would run faster here than on this GPU.
    ///
    /// The end of a run waits for its deepest orbits, so only the time of one step matters. A GPU
    /// takes about twice as long for it as a core does, or eight times if its double precision is
    /// slow, but keeps that pace for thousands of orbits. A core slows down in proportion once its
    /// lanes are full.
    #[cfg(feature = "cuda")]
    pub fn room_for(&self, gpu: &Device) -> HandOverRoom {
        let (state, slowness) = (self.state(), if gpu.has_fast_doubles { 2 } else { 8 });
        let held = state.waiting.len() + state.borrowed;
        let whole = (slowness * self.lanes * self.threads).saturating_sub(held);
        HandOverRoom { whole, own: whole.div_ceil(self.gpu_pipelines.max(1)) }
    }

    pub fn give(&self, orbits: Vec<Orbit>, worker: Worker) {
        if !orbits.is_empty() {
            self.state().waiting.extend(orbits);
            worker.hand_over();
        }
    }

    /// Works for as long as there are orbits enough to fill the core.
    pub fn serve_while_full(
        &self,
        core: &mut CpuStages,
        worker: Worker,
        in_flight: &InFlight,
    ) -> Result<()> {
        loop {
            let state = self.state();
            if state.waiting.len() < core.lanes() || worker.is_halted() {
                return Ok(());
            }
            let count = state.waiting.len().min(Capacity::DRAIN);
            self.serve(state, count, false, core, worker, in_flight)?;
        }
    }

    /// Works on this thread's share of the orbits, again and again, until none is waiting here or in `core`.
    pub fn serve_until_empty(
        &self,
        core: &mut CpuStages,
        worker: Worker,
        in_flight: &InFlight,
    ) -> Result<()> {
        loop {
            let state = self.state();
            let waiting = state.waiting.len();
            if waiting + core.open() == 0 || worker.is_halted() {
                return Ok(());
            }
            let share = (waiting + state.borrowed).div_ceil(self.threads);
            let count = share.next_multiple_of(WIDTH).min(Capacity::DRAIN).min(waiting);
            self.serve(state, count, true, core, worker, in_flight)?;
        }
    }

    fn serve(
        &self,
        mut state: MutexGuard<'_, State>,
        count: usize,
        hurry: bool,
        core: &mut CpuStages,
        worker: Worker,
        in_flight: &InFlight,
    ) -> Result<()> {
        let orbits = state.waiting.drain(..count).collect();
        state.borrowed += count;
        let some_left = !state.waiting.is_empty();
        drop(state);
        if some_left {
            worker.hand_over();
        }
        let open = core.post_iterate(orbits, hurry);
        // Once the orbits are back, another thread may finish their blocks. The iterations spent
        // here must be counted before that, or they would be missing from those blocks' tallies.
        let counted = in_flight.add(core.collect(), worker);
        let mut state = self.state();
        state.borrowed -= count;
        state.waiting.extend(open);
        counted
    }
}
