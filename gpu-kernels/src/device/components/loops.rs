//! The two kernels that do nearly all the arithmetic: scans and passes.

use crate::components::jet::Pass;
use crate::components::launches::{Run, Running, Slot};
use crate::components::scan::Scan;
use crate::device::lists::Taken;
use crate::device::refill::{self, LOOK_EVERY, Stage};
use crate::device::timer::Timer;
use crate::device::warp;
use crate::launch::Slice;

/// Steps between two looks at the lanes. Most loops are only some tens of steps long.
const STRIDE: u32 = 4;

trait Loop: Copy + Default {
    /// Where a slot keeps it.
    fn home(slot: &mut Slot) -> &mut Self;
    fn is_going(&self) -> bool;
    fn stride(&mut self);
    /// Deals with a halt that is too slight to leave the kernel for, and says whether it did.
    #[inline(always)]
    fn passes_halt(&mut self, _slot: &mut Slot) -> bool {
        false
    }
}

impl Loop for Scan<f64> {
    #[inline(always)]
    fn home(slot: &mut Slot) -> &mut Self {
        &mut slot.search.scan
    }

    #[inline(always)]
    fn is_going(&self) -> bool {
        Scan::is_going(self)
    }

    #[inline(always)]
    fn stride(&mut self) {
        self.advance(STRIDE);
    }

    #[inline(always)]
    fn passes_halt(&mut self, slot: &mut Slot) -> bool {
        slot.search.passes_small_candidate(self)
    }
}

impl Loop for Pass<f64> {
    #[inline(always)]
    fn home(slot: &mut Slot) -> &mut Self {
        &mut slot.pass
    }

    #[inline(always)]
    fn is_going(&self) -> bool {
        Pass::is_going(self)
    }

    #[inline(always)]
    fn stride(&mut self) {
        self.advance(STRIDE);
    }
}

struct Runner<'a, T>(&'a Run<T>);

impl<T: Loop> Stage for Runner<'_, T> {
    type State = Running<T>;

    #[inline(always)]
    fn blank() -> Running<T> {
        Running::default()
    }

    #[inline(always)]
    fn start(&mut self, wanted: bool) -> Taken<Running<T>> {
        // SAFETY: this lane has just taken the number.
        let load = |slot| Running { state: *T::home(unsafe { self.0.slots.own(slot) }), slot };
        self.0.waiting.take(wanted).map(load)
    }

    #[inline(always)]
    fn is_input_empty(&self) -> bool {
        warp::any(self.0.waiting.is_empty())
    }

    #[inline(always)]
    fn advance(&mut self, own: &mut Running<T>, is_busy: &mut bool) -> u32 {
        let enough = warp::count_of(*is_busy).saturating_sub(self.0.refill);
        let (mut is_going, mut steps) = (*is_busy, 0);
        while steps < LOOK_EVERY && warp::count_of(is_going) > enough {
            if is_going {
                own.state.stride();
                // SAFETY: this lane took the number, and hands it on only below.
                is_going = own.state.is_going()
                    || own.state.passes_halt(unsafe { self.0.slots.own(own.slot) });
            }
            steps += STRIDE;
        }
        let has_halted = *is_busy && !is_going;
        if has_halted {
            // SAFETY: as above.
            *T::home(unsafe { self.0.slots.own(own.slot) }) = own.state;
        }
        self.0.halted.push(has_halted, || own.slot);
        *is_busy = is_going;
        steps
    }
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn scan(job: Run<Scan<f64>>, slice: Slice) {
    refill::run(&mut Runner(&job), &job.pause, &Timer::start(slice));
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn pass(job: Run<Pass<f64>>, slice: Slice) {
    refill::run(&mut Runner(&job), &job.pause, &Timer::start(slice));
}
