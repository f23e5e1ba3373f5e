//! The kernels that follow the orbits of centres and test them for cycles.

use super::GIVEN_UP;
use crate::Complex;
use crate::cycle_job::{Confirm, Examine};
use crate::device::cycles::{self, Found, Subject};
use crate::device::lists::Taken;
use crate::device::refill::{self, LOOK_EVERY, Stage};
use crate::device::timer::Timer;
use crate::device::warp;
use crate::launch::Slice;
use crate::pixels::rules::window;
use crate::tiles::STRIDE;
use crate::tiles::is_cycle_test_due;
use crate::tiles::job::{Attracted, Follow, Open, TileExits, Tracing};
use crate::tiles::published::Watch;

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Idle,
    Running,
    Due,
    Ended,
}

impl Tracing {
    #[inline(always)]
    fn stride(&mut self) -> Status {
        let open = &mut self.open;
        let mut trace = open.trace();
        for _ in 0..STRIDE {
            trace = trace.step(open.node.centre);
        }
        (open.z, open.dz, open.n) = (trace.z, trace.dz, open.n + STRIDE);
        if trace.is_far() {
            Status::Ended
        } else if is_cycle_test_due(open.n) || open.n == open.limit {
            Status::Due
        } else {
            Status::Running
        }
    }

    #[inline(always)]
    fn stride_as_published(&mut self) -> Status {
        let open = &mut self.open;
        let (mut watch, end) = (Watch { trace: open.trace(), saved: self.saved }, open.n + STRIDE);
        let mut has_ended = false;
        while open.n < end && !has_ended {
            has_ended = watch.step(open.node.centre, open.n);
            open.n += 1;
        }
        (open.z, open.dz, self.saved) = (watch.trace.z, watch.trace.dz, watch.saved);
        if !has_ended && open.n == open.limit {
            (open.n, has_ended) = (GIVEN_UP, true);
        }
        if has_ended { Status::Ended } else { Status::Running }
    }
}

struct Tracer<'a>(&'a Follow);

impl Stage for Tracer<'_> {
    type State = Tracing;

    #[inline(always)]
    fn blank() -> Tracing {
        Tracing::default()
    }

    #[inline(always)]
    fn start(&mut self, wanted: bool) -> Taken<Tracing> {
        let start = |open: Open| Tracing { open, saved: Watch::start(open.node.centre).saved };
        self.0.waiting.take(wanted).map(start)
    }

    #[inline(always)]
    fn is_input_empty(&self) -> bool {
        warp::any(self.0.waiting.is_empty())
    }

    #[inline(always)]
    fn advance(&mut self, own: &mut Tracing, is_busy: &mut bool) -> u32 {
        let job = self.0;
        let mut status = match *is_busy {
            false => Status::Idle,
            true if own.open.limit == 0 => Status::Ended,
            true => Status::Running,
        };
        let enough = warp::count_of(status == Status::Running).saturating_sub(job.refill);
        let mut steps = 0;
        while steps < LOOK_EVERY && warp::count_of(status == Status::Running) > enough {
            if status == Status::Running {
                status =
                    if job.walk.as_published { own.stride_as_published() } else { own.stride() };
            }
            steps += STRIDE;
        }
        job.due.push(status == Status::Due, || own.open);
        job.ended.push(status == Status::Ended, || own.open);
        *is_busy = status == Status::Running;
        steps
    }
}

struct Centres;

impl Subject for Centres {
    type Exits = TileExits;

    #[inline(always)]
    fn new(_: &TileExits) -> Self {
        Self
    }

    #[inline(always)]
    fn orbit(open: &Open) -> (Complex<f64>, Complex<f64>) {
        (open.node.centre, open.z)
    }

    #[inline(always)]
    fn window(_: &TileExits, open: &Open) -> u32 {
        if is_cycle_test_due(open.n) { window(open.n.into()) } else { 0 }
    }

    #[inline(always)]
    fn conclude(&mut self, exits: &TileExits, done: bool, found: Option<Found>, open: Open) {
        let (point, period) = found.unwrap_or_default();
        let (has_failed, is_last) = (done && found.is_none(), open.n == open.limit);
        let attracted = Attracted { node: open.node, point, period: period.into() };
        exits
            .attracted
            .push_sorted((done && found.is_some()).then(|| attracted.band()), || attracted);
        exits.ended.push(has_failed && is_last, || Open { n: GIVEN_UP, ..open });
        exits.waiting.push(has_failed && !is_last, || open);
    }
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn trace(job: Follow, slice: Slice) {
    refill::run(&mut Tracer(&job), &job.pause, &Timer::start(slice));
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn examine_tiles(job: Examine<TileExits>, slice: Slice) {
    cycles::examine::<Centres>(&job, slice);
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn confirm_tiles(job: Confirm<TileExits>, slice: Slice) {
    cycles::confirm::<Centres>(&job, slice);
}
