//! Plain steps for long orbits. So few of them escape on a leg that the host looks only at its end.

use crate::Formula;
use crate::device::map::linked;
use crate::device::timer::Timer;
use crate::device::warp;
use crate::launch::{Slice, WARP};
use crate::pixels::follow::{Follow, Leg, STRIDE};

const UNROLL: u64 = 32;

#[unsafe(no_mangle)]
extern "ptx-kernel" fn follow(job: Follow, slice: Slice) {
    let (timer, map) = (Timer::start(slice), linked());
    let index = warp::index() * WARP + warp::lane();
    let place = job.legs.at(index.into());
    // SAFETY: the array has `count` legs, and each thread has its own.
    let mut leg = if index < job.count { unsafe { place.read() } } else { Leg::default() };
    while warp::any(leg.left > 0) {
        if leg.left > 0 {
            for _ in 0..STRIDE / UNROLL {
                for _ in 0..UNROLL {
                    leg.z = map.step_on_gpu(leg.z, leg.c);
                }
            }
            leg.left -= STRIDE;
        }
        if timer.is_late() {
            break;
        }
    }
    if index < job.count {
        // SAFETY: as above.
        unsafe { place.write(leg) };
    }
}
