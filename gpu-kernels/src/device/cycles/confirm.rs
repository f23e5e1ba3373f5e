//! Newton's method.
//!
//! The end of an update costs as much as several steps, and most periods are short. So a warp takes
//! its candidates from one band of periods at a time, and their updates end together.

use super::{ItemOf, Subject};
use crate::cycle_job::{Candidate, Confirm, Confirming, PERIOD_BANDS};
use crate::device::lists::Taken;
use crate::device::map::{Linked, linked};
use crate::device::refill::{self, LOOK_EVERY, Stage};
use crate::device::timer::Timer;
use crate::device::warp::{self, LaneSet};
use crate::launch::Slice;
use crate::newton::{Newton, Updated, step_with_derivative};
use crate::{Complex, Formula};

/// Long updates cannot end together. They are run in pieces of this many steps, or a sixteenth of
/// the period, so that a lane whose update has ended does not wait long.
const PIECE: u32 = 48;

impl<T> Confirming<T> {
    #[inline(always)]
    fn new(candidate: Candidate<T>, z: Complex<f64>) -> Self {
        let newton = Newton::start(z, candidate.period.into());
        Self {
            left: candidate.period,
            candidate,
            newton,
            image: z,
            multiplier: newton.carried::<Linked>(),
        }
    }

    /// Takes up to `most` steps, and begins the next update if this one ends with them.
    #[inline(always)]
    fn advance(&mut self, c: Complex<f64>, most: u32) -> Updated<f64> {
        let (map, Self { candidate, newton, image, multiplier, left }) = (linked(), self);
        if c.is_off_axes() {
            // The doublings are integer work, which for z² + c leaves seven operations of nine.
            for _ in 0..most.min(*left) {
                *multiplier = map.carry_on_gpu(*image, *multiplier);
                *image = map.step_on_gpu(*image, c);
            }
        } else {
            for _ in 0..most.min(*left) {
                (*image, *multiplier) = step_with_derivative(map, c, *image, *multiplier);
            }
        }
        *left = left.saturating_sub(most);
        if *left != 0 {
            return Updated { found: false, going: true };
        }
        let update = newton.update::<Linked>(*image, *multiplier);
        (*image, *multiplier, *left) = (newton.point, newton.carried::<Linked>(), candidate.period);
        update
    }
}

struct Confirmer<'a, S: Subject> {
    job: &'a Confirm<S::Exits>,
    subject: S,
    /// The band in use, which had candidates when the warp last looked.
    band: u32,
    /// A fallback is a multiple of the period that failed, and belongs in another band. Only when
    /// the bands are nearly full is it tried in the same lane.
    may_sort_retries: bool,
}

impl<S: Subject> Confirmer<'_, S> {
    /// Stops sorting retries if a lane has seen a band that is nearly full. Collective.
    #[inline(always)]
    fn heed(&mut self, length: u64) {
        self.may_sort_retries = !warp::any(!self.job.retries.has_room_at(length));
    }

    /// A bit for each band that has candidates. Collective.
    #[inline(always)]
    fn open_bands(&self) -> LaneSet {
        warp::ballot(
            warp::lane() < PERIOD_BANDS && !self.job.candidates.band(warp::lane()).is_empty(),
        )
    }

    /// Moves to the next band that has candidates, in a circle. False if none has. Collective.
    #[inline(always)]
    fn find_band(&mut self) -> bool {
        let open = self.open_bands();
        let above = open >> self.band << self.band;
        self.band = if above != 0 { above } else { open }.trailing_zeros() % PERIOD_BANDS;
        open != 0
    }
}

impl<S: Subject> Stage for Confirmer<'_, S> {
    type State = Confirming<ItemOf<S>>;

    #[inline(always)]
    fn blank() -> Self::State {
        Confirming::new(Candidate::default(), Complex::default())
    }

    #[inline(always)]
    fn start(&mut self, wanted: bool) -> Taken<Self::State> {
        let mut taken = Taken { item: None, was_last: false };
        while !taken.was_last && warp::any(wanted && taken.item.is_none()) {
            let more = self.job.candidates.band(self.band).take(wanted && taken.item.is_none());
            taken = Taken {
                item: taken.item.or(more.item),
                was_last: more.was_last && !self.find_band(),
            };
        }
        taken.map(|candidate| Confirming::new(candidate, S::orbit(&candidate.item).1))
    }

    #[inline(always)]
    fn is_input_empty(&self) -> bool {
        self.open_bands() == 0
    }

    #[inline(always)]
    fn advance(&mut self, own: &mut Self::State, is_busy: &mut bool) -> u32 {
        let (job, Candidate { item, period, fallback }) = (self.job, own.candidate);
        let (c, z) = S::orbit(&item);
        let shortest = warp::min(if *is_busy { period } else { u32::MAX });
        let piece = (shortest + shortest / 2).min((shortest / 16).clamp(PIECE, 2 * LOOK_EVERY));
        let enough = warp::count_of(*is_busy).saturating_sub(job.refill);
        let (mut update, mut steps) = (Updated { found: false, going: *is_busy }, 0);
        while steps < LOOK_EVERY && warp::count_of(update.going) > enough {
            if update.going {
                update = own.advance(c, piece);
            }
            steps += piece;
        }

        let has_ended = *is_busy && !update.going;
        if has_ended {
            self.subject.spend(&item, own.newton.iterations() as u32);
        }
        let is_retried = has_ended && !update.found && fallback != 0;
        let retry = Candidate { item, period: fallback, fallback: 0 };
        *is_busy &= !has_ended;
        if self.may_sort_retries {
            let length = job.retries.push_sorted(is_retried.then(|| retry.band()), || retry);
            self.heed(length);
        } else if is_retried {
            (*own, *is_busy) = (Confirming::new(retry, z), true);
        }
        let found = update.found.then_some((own.newton.point, period));
        self.subject.conclude(&job.exits, has_ended && !is_retried, found, item);
        steps
    }
}

#[inline(always)]
pub fn confirm<S: Subject>(job: &Confirm<S::Exits>, slice: Slice) {
    let timer = Timer::start(slice);
    let subject = S::new(&job.exits);
    // Warps begin at different bands, so that few of them have to change band.
    let band = warp::index() % PERIOD_BANDS;
    let mut confirmer = Confirmer { job, subject, band, may_sort_retries: true };
    confirmer.heed(job.retries.band(warp::lane() % PERIOD_BANDS).len());
    refill::run(&mut confirmer, &job.pause, &timer);
}
