//! The kernels of the component sum. [`crate::components::launches`] says how they fit together.

mod admit;
mod decide;
mod loops;

use super::atomic::Counter;
use super::warp;
use crate::components::Item;
use crate::components::launches::{COPIES, Loops, Shared, Slot, UnitSums};
use crate::components::search::Need;
use crate::components::sums::{Sum, Sums};
use crate::launch::Array;

impl Array<Slot> {
    /// # Safety
    /// The number must have been taken from a list by this lane. A slot is on one list at a time,
    /// so no other thread then has it.
    #[inline(always)]
    unsafe fn own<'a>(&self, number: u64) -> &'a mut Slot {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.at(number) }
    }
}

/// This lane's copy of a unit's sums.
#[derive(Clone, Copy)]
struct Account {
    copy: *mut UnitSums,
    finer_bits: u32,
}

impl Account {
    #[inline(always)]
    fn of(shared: &Shared, unit: u64) -> Self {
        let copies = shared.units.at(unit).cast::<UnitSums>();
        let copy = copies.wrapping_add((warp::index() + warp::lane()) as usize % COPIES);
        Self { copy, finer_bits: shared.parameters.finer_bits }
    }

    #[inline(always)]
    fn count_items(&self, done_less_made: i64) {
        // SAFETY: the host gives out only live units.
        unsafe { Counter::at(&raw mut (*self.copy).done_less_made) }.add(done_less_made as u64);
    }
}

impl Sums for Account {
    #[inline(always)]
    fn finer_bits(&self) -> u32 {
        self.finer_bits
    }

    #[inline(always)]
    fn add(&mut self, sum: Sum, amount: i64) {
        if amount != 0 {
            // SAFETY: as above, and the index is checked.
            unsafe { Counter::at(&raw mut (*self.copy).sums[sum.index()]) }.add(amount as u64);
        }
    }
}

impl Slot {
    /// Sets up the pass, if that is what the work needs.
    #[inline(always)]
    fn prepare(&mut self, need: Need, account: &mut Account) {
        if need == Need::Pass {
            self.pass = match &self.item {
                _ if self.is_search => self.search.pass(),
                Item::Job(job) => job.pass(),
                _ => unreachable!(),
            };
            account.add(Sum::Iterations, self.pass.left as i64);
        }
    }
}

impl Loops {
    /// Collective.
    #[inline(always)]
    fn send(&self, need: Need, slot: u64) {
        self.scans.push(need == Need::Scan, || slot);
        self.passes.push(need == Need::Pass, || slot);
    }
}
