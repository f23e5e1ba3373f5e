//! The search for a near return.

use super::{ItemOf, Subject};
use crate::cycle::Probe;
use crate::cycle_job::{Candidate, Examine, PERIOD_BANDS, Probing};
use crate::device::lists::Taken;
use crate::device::map::{Linked, linked};
use crate::device::refill::{self, LOOK_EVERY, Stage};
use crate::device::timer::Timer;
use crate::device::warp;
use crate::launch::Slice;
use crate::{Formula, Precision};

/// A warp runs for as long as its shortest search, so that searches of one depth begin and end
/// together. Long ones cannot, and run in pieces of this many steps or an eighth of their length.
const PIECE: u32 = 96;

struct Examiner<'a, S: Subject> {
    job: &'a Examine<S::Exits>,
    subject: S,
    is_blocked: bool,
}

impl<S: Subject> Examiner<'_, S> {
    /// Blocks the warp if a lane has seen a band that is nearly full. Collective.
    #[inline(always)]
    fn heed(&mut self, length: u64) {
        self.is_blocked = warp::any(!self.job.candidates.has_room_at(length));
    }
}

impl<S: Subject> Stage for Examiner<'_, S> {
    type State = Probing<ItemOf<S>>;

    #[inline(always)]
    fn blank() -> Self::State {
        Probing {
            item: Default::default(),
            probe: Probe::start(Default::default()),
            window: 0,
            left: 0,
        }
    }

    #[inline(always)]
    fn start(&mut self, wanted: bool) -> Taken<Self::State> {
        self.job.due.take(wanted).map(|item| {
            let window = S::window(&self.job.exits, &item);
            Probing { item, probe: Probe::start(S::orbit(&item).1), window, left: window }
        })
    }

    #[inline(always)]
    fn is_input_empty(&self) -> bool {
        warp::any(self.job.due.is_empty())
    }

    #[inline(always)]
    fn is_blocked(&self) -> bool {
        self.is_blocked
    }

    #[inline(always)]
    fn advance(&mut self, own: &mut Self::State, is_busy: &mut bool) -> u32 {
        let (job, precision) = (self.job, S::precision(&self.job.exits));
        let (item, window, probe) = (own.item, own.window, &mut own.probe);
        let (map, (c, z)) = (linked(), S::orbit(&item));
        let shortest = warp::min(if *is_busy && window != 0 { window } else { u32::MAX });
        let steps = shortest.min((shortest / 8).clamp(PIECE, 2 * LOOK_EVERY));
        let own_steps = if *is_busy { steps.min(own.left) } else { 0 };
        if precision == Precision::Double && c.is_off_axes() {
            probe.visit_by_bits(map, c, z, own_steps);
        } else {
            (0..own_steps).for_each(|_| probe.visit(map.step_in(precision, probe.point, c), z));
        }
        own.left -= own_steps;

        let done = *is_busy && own.left == 0;
        let (mut exact, mut candidate) = (None, Candidate { item, period: 0, fallback: 0 });
        if done && window != 0 {
            let seen = probe.finish(window);
            self.subject.spend(&item, window);
            exact = seen.is_exact().then_some((z, seen.period as u32));
            (candidate.period, candidate.fallback) =
                match seen.periods::<Linked>(precision).map(|p| p as u32) {
                    [0, period] => (period, 0),
                    [period, fallback] => (period, fallback),
                };
        }
        let is_promising = candidate.period != 0;
        self.heed(job.candidates.push_sorted(is_promising.then(|| candidate.band()), || candidate));
        self.subject.conclude(&job.exits, done && !is_promising, exact, item);
        *is_busy &= !done;
        steps
    }
}

#[inline(always)]
pub fn examine<S: Subject>(job: &Examine<S::Exits>, slice: Slice) {
    let timer = Timer::start(slice);
    let mut examiner = Examiner { job, subject: S::new(&job.exits), is_blocked: false };
    examiner.heed(job.candidates.band(warp::lane() % PERIOD_BANDS).len());
    refill::run(&mut examiner, &job.pause, &timer);
}
