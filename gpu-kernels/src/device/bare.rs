//! The map with no tests, as [`Formula::step`] spells it: the yardstick of all rates.

use super::map::linked;
use super::timer::Timer;
use crate::launch::{Bare, Slice};
use crate::{Complex, Formula};

const UNROLL: u32 = 32;

#[unsafe(no_mangle)]
extern "ptx-kernel" fn bare(job: Bare, slice: Slice) {
    let _timer = Timer::start(slice);
    let (map, mut z) = (linked(), Complex::default());
    for _ in 0..job.steps / UNROLL {
        for _ in 0..UNROLL {
            z = map.step(z, job.c);
        }
    }
    for _ in 0..job.steps % UNROLL {
        z = map.step(z, job.c);
    }
    job.ends.push(true, || z);
}
