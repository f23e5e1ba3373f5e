//! Works off lists of cells, branches and jobs on one CPU thread.

use super::bank::{Bank, LANES, Loop};
use super::lists::Lists;
use crate::hardware::simd::{Simd, Task, Vector, paths};
use gpu_kernels::components::jet::{Jet, Pass};
use gpu_kernels::components::scan::Scan;
use gpu_kernels::components::search::{Need, Search};
use gpu_kernels::components::sums::{Sum, Sums};
use gpu_kernels::components::{Job, Rules};

/// A pass this short is over before it could be moved into a lane and out again.
const SHORT_PASS: f64 = 3.0;
/// Sweeps between two looks at whether to stop: about a millisecond.
const SWEEPS_BETWEEN_LOOKS: u32 = 128;

/// Works until the lists are empty, or returns false once `go_on` has.
pub(super) fn drain(
    lists: &mut Lists,
    rules: &Rules,
    simd: Simd,
    go_on: &mut dyn FnMut() -> bool,
) -> bool {
    simd.run(Drain { rules, lists, go_on })
}

struct Drain<'a> {
    rules: &'a Rules<'a>,
    lists: &'a mut Lists,
    go_on: &'a mut dyn FnMut() -> bool,
}

#[expect(clippy::large_enum_variant, reason = "there are few slots, and most hold a search")]
enum Slot {
    Search(Search),
    Job(Job),
}

struct InFlight<'a> {
    rules: &'a Rules<'a>,
    lists: &'a mut Lists,
    slots: Vec<Slot>,
    free: Vec<u8>,
    scans: Bank<13>,
    passes: Bank<14>,
}

impl Task for Drain<'_> {
    type Output = bool;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> bool {
        let mut work = InFlight {
            rules: self.rules,
            lists: self.lists,
            slots: (0..LANES).map(|_| Slot::Search(Search::default())).collect(),
            free: (0..LANES as u8).collect(),
            scans: Bank::new(),
            passes: Bank::new(),
        };
        while (self.go_on)() {
            for _ in 0..SWEEPS_BETWEEN_LOOKS {
                work.fill();
                if work.free.len() == LANES {
                    return true;
                }
                work.sweep::<V::Register>();
            }
        }
        false
    }
}

impl InFlight<'_> {
    /// Takes the newest work first, and cells last, which keeps the lists short.
    #[inline(always)]
    fn fill(&mut self) {
        while let Some(&slot) = self.free.last() {
            let need = if let Some(job) = self.lists.jobs.pop() {
                self.slots[usize::from(slot)] = Slot::Job(job);
                Need::Pass
            } else if let Some(branch) = self.lists.branches.pop() {
                branch.split(self.rules, self.lists);
                continue;
            } else if let Some(cell) = self.lists.cells.pop() {
                let search = Search::new(cell);
                let need = search.start(self.lists);
                self.slots[usize::from(slot)] = Slot::Search(search);
                need
            } else {
                return;
            };
            self.free.pop();
            self.route(slot, need);
        }
    }

    /// Sweeps the fuller bank, whose lanes are the better used.
    #[inline(always)]
    fn sweep<V: Vector>(&mut self) {
        let is_scan = self.scans.len() >= self.passes.len();
        let mut halted = if is_scan {
            self.scans.sweep::<V, Scan<V>>()
        } else {
            self.passes.sweep::<V, Pass<V>>()
        };
        while halted != 0 {
            let lane = halted.trailing_zeros() as usize;
            halted &= halted - 1;
            let (slot, need) = if is_scan {
                let (slot, fields) = self.scans.take(lane);
                let Slot::Search(search) = &mut self.slots[usize::from(slot)] else {
                    unreachable!("only a search scans")
                };
                search.scan = Scan::from_fields(fields);
                (slot, search.after_scan(self.rules, self.lists))
            } else {
                let (slot, fields) = self.passes.take(lane);
                (slot, self.after_pass(slot, &Pass::from_fields(fields).jet))
            };
            self.route(slot, need);
        }
    }

    #[inline(always)]
    fn after_pass(&mut self, slot: u8, jet: &Jet<f64>) -> Need {
        match &mut self.slots[usize::from(slot)] {
            Slot::Search(search) => search.after_pass(jet, self.rules, self.lists),
            Slot::Job(job) => {
                if job.advance(jet, self.rules, self.lists) {
                    Need::Pass
                } else {
                    Need::Nothing
                }
            }
        }
    }

    #[inline(always)]
    fn route(&mut self, slot: u8, mut need: Need) {
        loop {
            let pass = match (need, &self.slots[usize::from(slot)]) {
                (Need::Nothing, _) => return self.free.push(slot),
                (Need::Split, Slot::Search(search)) => {
                    search.split(self.rules, self.lists);
                    return self.free.push(slot);
                }
                (Need::Scan, Slot::Search(search)) => {
                    return self.scans.put(slot, search.scan.fields());
                }
                (_, Slot::Search(search)) => search.pass(),
                (_, Slot::Job(job)) => job.pass(),
            };
            self.lists.add(Sum::Iterations, pass.left as i64);
            if pass.left > SHORT_PASS {
                return self.passes.put(slot, pass.fields());
            }
            need = self.after_pass(slot, &pass.finish());
        }
    }
}
