//! The kernel that runs open orbits on. An orbit keeps its lane until its next checkpoint, across
//! launches, so the deepest orbits advance as fast as the GPU can take them.

use super::lane_counts::LaneCounts;
use crate::device::lists::Taken;
use crate::device::map::linked;
use crate::device::refill::{self, LOOK_EVERY, Stage};
use crate::device::timer::Timer;
use crate::device::warp;
use crate::launch::Slice;
use crate::pixels::job::{HandOver, Shift, Striding};
use crate::pixels::orbit::{Orbit, is_bounded};
use crate::pixels::rules::Rules;
use crate::{Formula, Precision};

const STEPS: u32 = 32;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Idle,
    Running,
    Escaped,
    /// At a checkpoint or at the limit.
    Due,
    /// At the end of a stride, and deep enough to go to the CPU.
    Leaving,
}

impl Striding {
    /// Begins the orbit's next stride.
    #[inline(always)]
    fn new(orbit: Orbit, rules: &Rules) -> Self {
        let steps = rules.steps_from(orbit.n);
        Self { orbit: Orbit { n: orbit.n + steps, ..orbit }, left: steps as u32 }
    }

    /// Takes [`STEPS`] steps, or what is left of the stride. Nearly all strides are multiples of
    /// that, so the lanes of a warp stay together without having to agree on a number.
    #[inline(always)]
    fn advance(&mut self, rules: &Rules, leave_from: u64) -> Status {
        let (map, Orbit { c, z, n, .. }) = (linked(), &mut self.orbit);
        if rules.precision == Precision::Double && self.left >= STEPS {
            for _ in 0..STEPS {
                *z = map.step_on_gpu(*z, *c);
            }
            self.left -= STEPS;
        } else {
            for _ in 0..self.left.min(STEPS) {
                *z = map.step_in(rules.precision, *z, *c);
            }
            self.left = self.left.saturating_sub(STEPS);
        }
        if self.left != 0 {
            Status::Running
        } else if !is_bounded(*z) {
            Status::Escaped
        } else if rules.is_checkpoint(*n) || *n == rules.limit {
            Status::Due
        } else if *n >= leave_from {
            Status::Leaving
        } else {
            *self = Self::new(self.orbit, rules);
            Status::Running
        }
    }
}

struct Shifter<'a> {
    job: &'a Shift,
    lane: LaneCounts,
    leave_from: u64,
}

impl Stage for Shifter<'_> {
    type State = Striding;

    #[inline(always)]
    fn blank() -> Striding {
        Striding::default()
    }

    #[inline(always)]
    fn start(&mut self, wanted: bool) -> Taken<Striding> {
        self.job.waiting.take(wanted).map(|orbit| Striding::new(orbit, &self.job.tables.rules))
    }

    #[inline(always)]
    fn is_input_empty(&self) -> bool {
        warp::any(self.job.waiting.is_empty())
    }

    #[inline(always)]
    fn advance(&mut self, own: &mut Striding, is_busy: &mut bool) -> u32 {
        let (job, rules) = (self.job, &self.job.tables.rules);
        let mut status = if *is_busy { Status::Running } else { Status::Idle };
        let enough = warp::count_of(*is_busy).saturating_sub(job.refill);
        let mut steps = 0;
        loop {
            if status == Status::Running {
                status = own.advance(rules, self.leave_from);
            }
            steps += STEPS;
            if warp::count_of(status == Status::Running) <= enough || steps >= 2 * LOOK_EVERY {
                break;
            }
        }
        job.due.push(status == Status::Due, || own.orbit);
        if status == Status::Escaped {
            self.lane.escape(&own.orbit);
        }
        if warp::any(status == Status::Leaving) {
            let HandOver { leaving, most, .. } = job.hand_over;
            if leaving.push_up_to(most, status == Status::Leaving, || own.orbit) {
                self.lane.hand_over(own.orbit.tag);
            } else if status == Status::Leaving {
                (*own, status) = (Striding::new(own.orbit, rules), Status::Running);
                self.leave_from = u64::MAX;
            }
        }
        *is_busy = status == Status::Running;
        steps
    }
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn shift(job: Shift, slice: Slice) {
    let lane = LaneCounts::new(job.tables.tallies);
    let mut shifter = Shifter { job: &job, lane, leave_from: job.hand_over.from };
    refill::run(&mut shifter, &job.pause, &Timer::start(slice));
}
