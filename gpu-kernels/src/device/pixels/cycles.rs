//! The cycle tests of pixels, and the verdicts that follow them.

use super::lane_counts::LaneCounts;
use crate::cycle_job::{Confirm, Examine};
use crate::device::cycles::{self, Found, Subject};
use crate::device::warp;
use crate::launch::Slice;
use crate::pixels::job::PixelExits;
use crate::pixels::orbit::Verdict;
use crate::pixels::orbit::{Orbit, give_up};
use crate::pixels::rules::window;
use crate::{Complex, Precision};

impl Subject for LaneCounts {
    type Exits = PixelExits;

    #[inline(always)]
    fn new(exits: &PixelExits) -> Self {
        Self::new(exits.tables.tallies)
    }

    #[inline(always)]
    fn orbit(orbit: &Orbit) -> (Complex<f64>, Complex<f64>) {
        (orbit.c, orbit.z)
    }

    /// An orbit can also be due at the limit, or at the end of its opening.
    #[inline(always)]
    fn window(exits: &PixelExits, orbit: &Orbit) -> u32 {
        if exits.tables.rules.is_checkpoint(orbit.n) { window(orbit.n) } else { 0 }
    }

    #[inline(always)]
    fn precision(exits: &PixelExits) -> Precision {
        exits.tables.rules.precision
    }

    #[inline(always)]
    fn spend(&mut self, orbit: &Orbit, iterations: u32) {
        self.of(orbit.tag).iterations += u64::from(iterations);
    }

    #[inline(always)]
    fn conclude(&mut self, exits: &PixelExits, done: bool, found: Option<Found>, orbit: Orbit) {
        if !warp::any(done) {
            return;
        }
        let (Orbit { c, n, tag, .. }, rules) = (orbit, &exits.tables.rules);
        let mut verdict = None;
        if done {
            verdict = if found.is_some() { Some(Verdict::Member) } else { give_up(c, n, rules) };
            if let Some(verdict) = verdict {
                self.of(tag).settle(verdict, tag.indices().0, n, rules);
            }
        }
        exits.waiting.push(done && verdict.is_none(), || orbit);
        exits.undecided.push(rules.list_undecided && verdict == Some(Verdict::Undecided), || tag);
    }
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn examine(job: Examine<PixelExits>, slice: Slice) {
    cycles::examine::<LaneCounts>(&job, slice);
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn confirm(job: Confirm<PixelExits>, slice: Slice) {
    cycles::confirm::<LaneCounts>(&job, slice);
}
