//! The units that pipelines are working on.
//!
//! A block's counts arrive in pieces, from its pipeline and from the post-iteration pool. Nothing
//! tracks its single orbits: the block is finished when its verdicts add up to its points.

use super::stages::Settled;
use super::{Counted, Pixels};
use crate::error::{Error, Result};
use crate::execute::{Finished, Lease, StageTimes, Worker};
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::orbit::Orbit;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

struct OpenUnit {
    lease: Lease,
    blocks: Vec<Counted>,
    /// The points of all its blocks that have no verdict yet.
    points_left: u64,
    /// The iterations that the CPU has counted, and the steps among them that a GPU had taken.
    counted_on_cpu: u64,
    before_hand_over: u64,
}

#[derive(Default)]
struct State {
    /// Blocks are numbered as they are taken, and an orbit carries its block's number, the ticket.
    next_ticket: u64,
    /// By the ticket of the unit's first block.
    units: BTreeMap<u64, OpenUnit>,
    times: StageTimes,
}

impl State {
    /// The unit that holds `ticket`, and its first ticket.
    fn unit_of(&mut self, ticket: u64) -> Option<(u64, &mut OpenUnit)> {
        let (&first, unit) = self.units.range_mut(..=ticket).next_back()?;
        (ticket - first < unit.blocks.len() as u64).then_some((first, unit))
    }
}

pub(super) struct InFlight<'a> {
    job: &'a dyn Pixels,
    state: Mutex<State>,
}

impl<'a> InFlight<'a> {
    pub fn new(job: &'a dyn Pixels) -> Self {
        Self { job, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes units for one load, which ends once it has `most_points`. Gives their blocks, and the
    /// ticket of the first.
    pub fn take(&self, most_blocks: usize, most_points: u64, worker: Worker) -> (u64, Vec<Block>) {
        let (mut units, mut blocks, mut points) = (Vec::new(), Vec::new(), 0);
        while points < most_points
            && blocks.len() < most_blocks
            && let Some(lease) = worker.take()
        {
            let Some(more) = self.job.blocks(lease.unit) else {
                worker.put_back(lease);
                break;
            };
            if more.is_empty() {
                let tally = self.job.tally(lease.unit, &[]);
                worker.finish(lease, Finished::counted(tally, 0));
                continue;
            }
            if !blocks.is_empty() && blocks.len() + more.len() > most_blocks {
                worker.put_back(lease);
                break;
            }
            let points_left = more.iter().map(Block::points).sum();
            points += points_left;
            let uncounted = more.iter().copied().map(Counted::empty).collect();
            units.push(OpenUnit {
                lease,
                blocks: uncounted,
                points_left,
                counted_on_cpu: 0,
                before_hand_over: 0,
            });
            blocks.extend(more);
        }
        let state = &mut *self.state();
        let first_ticket = state.next_ticket;
        for unit in units {
            let ticket = state.next_ticket;
            state.next_ticket += unit.blocks.len() as u64;
            state.units.insert(ticket, unit);
        }
        (first_ticket, blocks)
    }

    /// Adds counts to their blocks, and finishes the units that this completes.
    pub fn add(&self, settled: Settled, worker: Worker) -> Result<()> {
        let mut whole = Vec::new();
        let mut state = self.state();
        state.times.add(&settled.times);
        for tag in settled.undecided {
            if let Some((first, unit)) = state.unit_of(tag.ticket()) {
                unit.blocks[(tag.ticket() - first) as usize].undecided.push(tag.indices());
            }
        }
        for (ticket, counts) in settled.counts {
            let Some((first, unit)) = state.unit_of(ticket) else { continue };
            let block = &mut unit.blocks[(ticket - first) as usize];
            block.counts.add(&counts);
            if block.counts.settled() > block.block.points() {
                return Err(Error::Check(
                    "a block came back with more verdicts than points".into(),
                ));
            }
            unit.counted_on_cpu += if worker.is_gpu() { 0 } else { counts.iterations };
            unit.points_left -= counts.settled();
            if unit.points_left == 0 {
                whole.extend(state.units.remove(&first));
            }
        }
        drop(state);
        for OpenUnit { lease, blocks, counted_on_cpu, before_hand_over, .. } in whole {
            let tally = self.job.tally(lease.unit, &blocks);
            let iterations = blocks.iter().map(|block| block.counts.iterations).sum();
            let mut finished = Finished::counted(tally, iterations);
            finished.credit.handed_over = counted_on_cpu.saturating_sub(before_hand_over);
            worker.finish(lease, finished);
        }
        Ok(())
    }

    /// Notes orbits that leave a GPU. All of an orbit's steps are counted where it ends.
    pub fn note_hand_over(&self, orbits: &[Orbit]) {
        let mut state = self.state();
        for orbit in orbits {
            if let Some((_, unit)) = state.unit_of(orbit.tag.ticket()) {
                unit.before_hand_over += orbit.n;
            }
        }
    }

    pub fn times(&self) -> StageTimes {
        self.state().times
    }
}
