//! The control loop of a pipeline on a CPU thread.

use super::cpu::CpuStages;
use super::in_flight::InFlight;
use super::pool::Pool;
use super::stages::Capacity;
use crate::error::Result;
use crate::execute::Worker;
use std::time::{Duration, Instant};

/// The steps of a shift at depth 0. Each further shift doubles them.
const BASE_STEPS: u64 = 10_000;
const MAX_DEPTH: u32 = 24;
/// A fill ends after this long even if the list is short. A block is not finished, and so cannot
/// be stored, while any of its orbits waits in the list.
const LONGEST_FILL: Duration = Duration::from_secs(1);

/// Runs the pipeline until the blocks run out and its list is in the pool, or the run stops.
/// `between` is called after each cycle.
pub(super) fn drive(
    stages: &mut CpuStages,
    worker: Worker,
    in_flight: &InFlight,
    pool: &Pool,
    mut between: impl FnMut() -> Result<()>,
) -> Result<()> {
    let mut loaded = false;
    while !worker.is_halted() {
        let exhausted = fill(stages, worker, in_flight, &mut loaded)?;
        // At the end the pool takes all: it runs on these same cores, and shares them out evenly.
        let mut depth = 0;
        while !exhausted && stages.open() >= Capacity::DRAIN && !worker.is_halted() {
            stages.shift(BASE_STEPS << depth);
            depth = MAX_DEPTH.min(depth + 1);
        }
        // Survivors that the pool has no room for stay, and ride along with the next fill.
        let survivors = stages.take(if exhausted { usize::MAX } else { pool.room() });
        // The pool may finish a block as soon as it has that block's last orbit. The iterations
        // spent here must be counted before that, or they would be missing from its tally.
        in_flight.add(stages.collect(), worker)?;
        pool.give(survivors, worker);
        if exhausted {
            break;
        }
        between()?;
    }
    Ok(())
}

/// True when there are no more blocks. `loaded` says whether pixels are waiting to be added.
fn fill(
    stages: &mut CpuStages,
    worker: Worker,
    in_flight: &InFlight,
    loaded: &mut bool,
) -> Result<bool> {
    let start = Instant::now();
    loop {
        if !*loaded {
            let capacity = stages.capacity();
            let (first_ticket, blocks) = in_flight.take(capacity.blocks, capacity.points, worker);
            if blocks.is_empty() {
                return Ok(true);
            }
            stages.load(first_ticket, &blocks);
        }
        *loaded = stages.add();
        if !*loaded {
            in_flight.add(stages.collect(), worker)?;
        }
        let full = stages.open() > stages.capacity().fill;
        if full || start.elapsed() > LONGEST_FILL || worker.is_halted() {
            return Ok(false);
        }
    }
}
