//! The pipeline's stages on one core's vector unit.

mod advance;
mod block_counts;
mod cycles;
mod escapes;
mod newton;
mod orbits;
mod start;
mod tiles;

pub(super) use advance::group_size;

use super::cost;
use super::stages::{Capacity, Settled};
use crate::execute::StageTimes;
use crate::hardware::simd::Simd;
use block_counts::BlockCounts;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::leaf::Leaf;
use gpu_kernels::pixels::orbit::Orbit;
use gpu_kernels::pixels::rules::{LONG_STRIDE, Rules};
use gpu_kernels::{Facts, Formula, with_formula};
use orbits::{Cohort, Orbits};
use std::time::{Duration, Instant};

/// Leaves are started this many at a time.
const LEAVES: usize = 32;
/// Young orbits wait at these counts until [`BATCH`] of them can go on together. That is few enough to
/// stay in the cache, and many enough that the lanes are still full at the next of the counts.
const LANDINGS: [u64; 3] = [0, 64, 256];
const BATCH: usize = 3072;
/// Few orbits of one start reach the first checkpoint, so this many are gathered there before they go
/// on together.
const GATHERED: usize = 16384;
/// Chaotic orbits all run to the limit, and a block is stored only when its last has. So a list of them is
/// kept to about this many steps, or a stop would lose minutes of work.
const CHAOTIC_STEPS: f64 = 2e9;
/// A call returns after about this long.
const SLICE: Duration = Duration::from_millis(20);

/// One pipeline's stages and its list of open orbits, under fixed rules. Every call is short, so that a stop is noticed.
pub(crate) struct CpuStages {
    simd: Simd,
    /// See [`Capacity::fill`].
    fill: usize,
    counted: BlockCounts,
    first_ticket: u64,
    blocks: Vec<Block>,
    /// The leaves still to start, in order of ticket.
    leaves: Vec<Leaf>,
    young: [Cohort; LANDINGS.len()],
    at_checkpoint: Cohort,
    orbits: Orbits,
}

impl CpuStages {
    pub fn new(rules: Rules, simd: Simd) -> Self {
        let fill = match Facts::of(rules.map).is_chaotic() {
            true => (CHAOTIC_STEPS / cost::of_chaotic_orbit(&rules)) as usize,
            false => Capacity::FILL,
        };
        Self {
            simd,
            fill: fill.clamp(Capacity::DRAIN, Capacity::FILL),
            counted: BlockCounts::new(rules),
            first_ticket: 0,
            blocks: Vec::new(),
            leaves: Vec::new(),
            young: Default::default(),
            at_checkpoint: Cohort::default(),
            orbits: Orbits::new(simd),
        }
    }

    /// How many orbits it takes to keep the core busy.
    pub fn lanes(&self) -> usize {
        group_size(self.simd)
    }

    /// Post-iteration: works on other pipelines' survivors for a moment, and returns those still
    /// open, but for any that wait here for a cycle test. Unless `hurry` is set, it only runs with all lanes full.
    pub fn post_iterate(&mut self, survivors: Vec<Orbit>, hurry: bool) -> Vec<Orbit> {
        let lanes = self.lanes();
        let has_work =
            |orbits: &Orbits| if hurry { orbits.len() > 0 } else { orbits.running() >= lanes };
        self.timed(
            |times| &mut times.post,
            |this, start| {
                let Self { orbits, counted, .. } = this;
                survivors.into_iter().for_each(|orbit| orbits.insert(orbit, counted));
                while has_work(orbits) && start.elapsed() < SLICE {
                    orbits.stride(!hurry, counted);
                }
                orbits.take_running(usize::MAX, counted)
            },
        )
    }

    /// Adds the time of `work` to a stage, less that of the cycle tests within it.
    fn timed<T>(
        &mut self,
        stage: fn(&mut StageTimes) -> &mut Duration,
        work: impl FnOnce(&mut Self, Instant) -> T,
    ) -> T {
        let (start, cycle_before) = (Instant::now(), self.counted.times.cycle);
        let output = work(self, start);
        let in_cycle_tests = self.counted.times.cycle - cycle_before;
        *stage(&mut self.counted.times) += start.elapsed().saturating_sub(in_cycle_tests);
        output
    }

    /// Starts the last few leaves, all of one block.
    fn start_leaves(&mut self) {
        let Some(ticket) = self.leaves.last().map(|leaf| leaf.corner.ticket()) else {
            return;
        };
        let last = self.leaves.iter().rev().take(LEAVES);
        let rest =
            self.leaves.len() - last.take_while(|leaf| leaf.corner.ticket() == ticket).count();
        let (rules, block) =
            (self.counted.rules, &self.blocks[(ticket - self.first_ticket) as usize]);
        let (leaves, counts, list) =
            (&self.leaves[rest..], self.counted.counts(ticket), &mut self.young[0]);
        with_formula!(rules.map, |map| {
            self.simd.run(start::Start { map, block, leaves, rules: &rules, counts, list })
        });
        self.leaves.truncate(rest);
    }

    /// Takes each cohort of young orbits that has `least` of them to its next landing, or to the count `until`.
    fn raise_young(&mut self, least: usize, until: u64) {
        for (place, mut n) in LANDINGS.into_iter().enumerate() {
            let (cohort, later) = self.young[place..].split_first_mut().expect("it has a landing");
            if cohort.len() < least {
                continue;
            }
            let landing = LANDINGS.get(place + 1).copied().filter(|&landing| landing < until);
            while n < landing.unwrap_or(until) && !cohort.is_empty() {
                n = self.orbits.advance(cohort, n, landing.unwrap_or(until), &mut self.counted);
            }
            if landing.is_some() { &mut later[0] } else { &mut self.at_checkpoint }.append(cohort);
        }
    }

    pub fn capacity(&self) -> Capacity {
        // Without tiles a point costs tens of times more.
        let points = if self.counted.rules.resolution == 0 { 1 << 21 } else { 1 << 24 };
        Capacity {
            blocks: 1024,
            points: if self.fill < Capacity::FILL { 4 * self.fill as u64 } else { points },
            fill: self.fill,
        }
    }

    /// Takes on blocks, whose tickets count up from `first_ticket`, and settles their tiles.
    pub fn load(&mut self, first_ticket: u64, blocks: &[Block]) {
        self.counted.open(first_ticket, blocks.len());
        self.first_ticket = first_ticket;
        self.blocks = blocks.to_vec();
        self.leaves = self.timed(
            |times| &mut times.tile,
            |this, _| {
                let (rules, counted) = (this.counted.rules, &mut this.counted);
                with_formula!(rules.map, |map| {
                    let map = map.holomorphic().filter(|_| rules.resolution > 0);
                    this.simd.run(tiles::SettleTiles { map, first_ticket, blocks, counted })
                })
            },
        );
    }

    /// Starts some of the loaded pixels, and says whether any are left. Those that stay open join the list.
    pub fn add(&mut self) -> bool {
        let until = self.counted.rules.first_stop();
        self.timed(
            |times| &mut times.add,
            |this, _| {
                while !this.leaves.is_empty() && this.at_checkpoint.len() < GATHERED {
                    this.start_leaves();
                    this.raise_young(BATCH, until);
                }
                this.raise_young(1, until);
                this.orbits.raise(&mut this.at_checkpoint, until, &mut this.counted);
            },
        );
        !self.leaves.is_empty()
    }

    /// Gives the listed orbits about `steps` more steps, or fewer if that would take long.
    pub fn shift(&mut self, steps: u64) {
        self.timed(
            |times| &mut times.shift,
            |this, start| {
                for _ in 0..steps.div_ceil(LONG_STRIDE) {
                    this.orbits.stride(true, &mut this.counted);
                    if start.elapsed() > SLICE || this.open() < Capacity::DRAIN {
                        break;
                    }
                }
            },
        );
    }

    pub fn open(&self) -> usize {
        self.orbits.len()
    }

    pub fn take(&mut self, most: usize) -> Vec<Orbit> {
        self.orbits.take(most, &mut self.counted)
    }

    pub fn collect(&mut self) -> Settled {
        self.counted.take_settled()
    }
}

#[cfg(test)]
mod tests;
