//! The kernels that do what comes between the loops. Their lanes take different turns, but they
//! have a small share of the arithmetic.

use super::Account;
use crate::components::cell::Cell;
use crate::components::launches::{BRANCH, Decide, JOB, PASS, Returned, SCAN, SPLIT, Waiting};
use crate::components::leftover::Leftover;
use crate::components::molecule::Branch;
use crate::components::search::Need;
use crate::components::sums::{Sum, Sums};
use crate::components::{Item, Job, Rules, Sink};
use crate::device::atomic::Counter;
use crate::device::timer::Timer;
use crate::device::warp;
use crate::launch::{Ring, Slice};

/// Puts new items on the stack. Lanes come here in any company, so nothing in it is collective.
struct Stacker {
    account: Account,
    stack: Ring<Waiting>,
    leftovers: Ring<Returned>,
    unit: u64,
    made: i64,
}

impl Stacker {
    #[inline(always)]
    fn push(&mut self, item: Item) {
        // SAFETY: the host passes live ends.
        let end = unsafe { Counter::at(&raw mut (*self.stack.ends.at(0)).pushed) };
        let position = u64::from(warp::together(|count| end.fetch_add(count.into()) as u32));
        // Nothing is taken from the bottom of a stack, so a position is also an index.
        assert!(position < self.stack.capacity);
        // SAFETY: the place is in the stack, and was claimed for this lane alone.
        unsafe { self.stack.items.at(position).write(Waiting { item, unit: self.unit }) };
        self.made += 1;
    }
}

impl Sums for Stacker {
    #[inline(always)]
    fn finer_bits(&self) -> u32 {
        self.account.finer_bits()
    }

    #[inline(always)]
    fn add(&mut self, sum: Sum, amount: i64) {
        self.account.add(sum, amount);
    }
}

impl Sink for Stacker {
    #[inline(always)]
    fn cell(&mut self, cell: Cell) {
        self.push(Item::Cell(cell));
    }

    #[inline(always)]
    fn branch(&mut self, branch: Branch) {
        self.push(Item::Branch(branch));
    }

    #[inline(always)]
    fn job(&mut self, job: Job) {
        self.push(Item::Job(job));
    }

    #[inline(always)]
    fn leftover(&mut self, leftover: Leftover) {
        let Ring { items, ends, capacity } = self.leftovers;
        // SAFETY: the host passes live ends, and it alone takes from this list, between launches.
        let (end, taken) =
            unsafe { (Counter::at(&raw mut (*ends.at(0)).pushed), (*ends.at(0)).taken) };
        let position = end.fetch_add(1);
        assert!(position - taken < capacity);
        // SAFETY: the place is free, and was claimed for this lane alone.
        unsafe {
            items.at(position & (capacity - 1)).write(Returned { leftover, unit: self.unit })
        };
    }
}

#[inline(always)]
fn decide<const AFTER: u8>(job: &Decide<AFTER>, slice: Slice) {
    // SAFETY: the host has written the tables, and nothing changes them.
    let tables = unsafe { &*job.shared.tables.at(0) };
    let rules =
        &Rules { threshold: job.shared.threshold, parameters: job.shared.parameters, tables };
    job.ready.for_each::<1>(
        &Timer::start(slice),
        #[inline(always)]
        |number| {
            // SAFETY: this lane has just taken the number.
            let is_job = |number| !unsafe { job.shared.slots.own(number) }.is_search;
            let is_passed_on = AFTER == PASS && number.is_some_and(is_job);
            if AFTER == PASS {
                job.jobs.push(is_passed_on, || number.unwrap_or(0));
            }
            let (number, mut need) = (number.filter(|_| !is_passed_on), Need::Nothing);
            if let Some(number) = number {
                // SAFETY: as above, and it has not been passed on.
                let slot = unsafe { job.shared.slots.own(number) };
                let account = Account::of(&job.shared, slot.unit);
                let (stack, leftovers) = (job.stack.0, job.shared.leftovers);
                let sink = &mut Stacker { account, stack, leftovers, unit: slot.unit, made: 0 };
                match (AFTER, &mut slot.item) {
                    (SCAN, _) => need = slot.search.after_scan(rules, sink),
                    (PASS, _) => {
                        need = slot.search.after_pass(&slot.pass.jet, rules, sink);
                    }
                    (JOB, Item::Job(job)) => {
                        if job.advance(&slot.pass.jet, rules, sink) {
                            need = Need::Pass;
                        }
                    }
                    (BRANCH, Item::Branch(branch)) => branch.split(rules, sink),
                    (SPLIT, _) => slot.search.split(rules, sink),
                    _ => unreachable!(),
                }
                slot.prepare(need, &mut sink.account);
                let done_less_made = i64::from(need == Need::Nothing) - sink.made;
                if done_less_made != 0 {
                    account.count_items(done_less_made);
                }
            }
            if AFTER != SPLIT && AFTER != BRANCH {
                job.loops.send(need, number.unwrap_or(0));
            }
            if AFTER == SCAN || AFTER == PASS {
                job.searched.push(need == Need::Split, || number.unwrap_or(0));
            }
            job.free.push(number.is_some() && need == Need::Nothing, || number.unwrap_or(0));
        },
    );
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn after_scan(job: Decide<SCAN>, slice: Slice) {
    decide(&job, slice);
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn after_pass(job: Decide<PASS>, slice: Slice) {
    decide(&job, slice);
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn after_job(job: Decide<JOB>, slice: Slice) {
    decide(&job, slice);
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn after_search(job: Decide<SPLIT>, slice: Slice) {
    decide(&job, slice);
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn branch(job: Decide<BRANCH>, slice: Slice) {
    decide(&job, slice);
}
