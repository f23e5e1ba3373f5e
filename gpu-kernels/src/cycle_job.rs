//! What the host passes to the two kernels of the cycle test, for pixels and tiles alike.
//!
//! `examine` searches for a near return, and `confirm` runs Newton's method where there is one.

use crate::Complex;
use crate::cycle::Probe;
use crate::launch::{Input, Job, Output, Pause};
use crate::newton::Newton;

/// Candidates are sorted by period into this many bands.
pub const PERIOD_BANDS: u32 = 12;

/// An engine's part of both arguments: where its items go once their tests are done.
pub trait Exits: Copy {
    /// What is tested: an orbit, with whatever the engine needs to carry along.
    type Item: Copy + Default;
    /// The names of this engine's copies of the two kernels.
    const EXAMINE: &'static str;
    const CONFIRM: &'static str;
}

/// An item in the middle of the search for a near return.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Probing<T> {
    pub item: T,
    pub probe: Probe<f64>,
    /// The steps of the whole search, and those that are left.
    pub window: u32,
    pub left: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Examine<X: Exits> {
    pub exits: X,
    pub due: Input<X::Item>,
    pub pause: Pause<Probing<X::Item>>,
    /// The first of [`PERIOD_BANDS`] bands, each with room for twice the launch's threads.
    pub candidates: Output<Candidate<X::Item>>,
}

/// An item with a promising return.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Candidate<T> {
    pub item: T,
    pub period: u32,
    /// The period to try if that one fails, or zero.
    pub fallback: u32,
}

impl<T> Candidate<T> {
    /// There are two bands to each doubling of the period, from 3 on. The last has all long periods.
    #[inline(always)]
    pub fn band(&self) -> u32 {
        let period = self.period.max(3);
        let doublings = period.ilog2();
        (2 * doublings + (period >> (doublings - 1) & 1) - 3).min(PERIOD_BANDS - 1)
    }
}

/// A candidate in the middle of an update of Newton's method.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Confirming<T> {
    pub candidate: Candidate<T>,
    pub newton: Newton<f64>,
    /// The image of Newton's point and its derivative, `left` steps before the end of the period.
    pub image: Complex<f64>,
    pub multiplier: Complex<f64>,
    pub left: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Confirm<X: Exits> {
    pub exits: X,
    pub candidates: Input<Candidate<X::Item>>,
    pub pause: Pause<Confirming<X::Item>>,
    /// Bands like those of `candidates`, for the ones that go on to their fallback.
    pub retries: Output<Candidate<X::Item>>,
    /// Lanes are given new candidates once this many are idle.
    pub refill: u32,
}

impl<X: Exits> Job for Examine<X> {
    const KERNEL: &'static str = X::EXAMINE;
}

impl<X: Exits> Job for Confirm<X> {
    const KERNEL: &'static str = X::CONFIRM;
}
