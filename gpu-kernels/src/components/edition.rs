//! The editions of the rules, and every choice that depends on which one a run began with.

use super::candidate::Candidates;
use super::cell::Cell;
use super::math::max;
use super::nucleus::Component;
use super::outlook::{Outlook, Sighting};
use super::scan::Scan;
use super::{MAX_PERIOD, first_edition, unchecked};
use crate::power_of_two;

/// On average an outline is off by under this share of the error that was asked of it. The host's
/// test `outlines_are_off_by_less` measures a hundredth.
const SHARE_OF_ASKED: f64 = 0.1;

/// A stored run keeps the edition with which it began, and depends on every bit that it gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Edition {
    /// Rules 1 of a stored run: one forecast for all four children of a cell, and wide allowances
    /// for truncation and rounding.
    First,
    /// Rules 2, which new runs take.
    Second,
}

impl Edition {
    /// What an item costs apart from its loops, in steps of them.
    #[inline(always)]
    pub(super) fn overhead(self) -> f64 {
        match self {
            Self::First => 60.0,
            Self::Second => 250.0,
        }
    }

    /// The largest relative error to leave in the rough area of a component with this |a₁|². One
    /// that is too small for an outline gets no later correction, so it must be right at once.
    #[inline(always)]
    pub(super) fn loosest_tolerance(self, size: f64) -> f64 {
        if self == Self::Second && !unchecked::can_outline(size) { 1e-6 } else { 1e-3 }
    }

    /// How far outside a cell, in half sides, Newton's guess at a nucleus may lie for the cell to
    /// follow it up. `sharpness` is the candidate's, times the square of the cell's radius.
    ///
    /// The guess is poorest for the largest components, which are the least sharp. And missing one
    /// of those is costly, since the small cell that finds it later has a huge weight.
    #[inline(always)]
    pub(super) fn slack(self, sharpness: f64) -> f64 {
        match sharpness {
            ..25.0 => 0.8,
            ..2500.0 if self == Self::Second => 0.45,
            _ => 0.15,
        }
    }

    #[inline(always)]
    pub(super) fn outlooks(
        self,
        sighting: Sighting,
        cell: &Cell,
        scan: &Scan<f64>,
        candidates: &Candidates,
    ) -> [Outlook; 4] {
        match self {
            Self::First => [first_edition::outlook(sighting, cell, scan, candidates); 4],
            Self::Second => Outlook::of_children(sighting, cell, scan, candidates),
        }
    }

    /// Whether a satellite of this squared radius and period is looked for.
    #[inline(always)]
    pub(super) fn can_place(self, size: f64, period: u32) -> bool {
        match self {
            Self::First => size >= power_of_two(-90) && period <= MAX_PERIOD,
            Self::Second => unchecked::can_place(size, period),
        }
    }

    /// The error to allow for so many copies of the forecast for a satellite that is not looked for.
    /// The second edition has allowed for it already, in [`Self::rounding_of_molecule`].
    #[inline(always)]
    pub(super) fn rounding_of_forecast(self, copies: f64, forecast: f64) -> f64 {
        if self == Self::First { 0.05 * copies * forecast } else { 0.0 }
    }

    /// The error to allow for so many copies of a component with this rough area, and this forecast
    /// for its satellites, where doubles cannot check them.
    #[inline(always)]
    pub(super) fn rounding_of_molecule(
        self,
        component: &Component,
        copies: f64,
        rough: f64,
        satellites: f64,
    ) -> f64 {
        match self {
            Self::First if unchecked::can_outline(component.a1.norm()) => 0.0,
            Self::First => 1e-3 * copies * rough,
            Self::Second => copies * unchecked::error(component, rough, satellites),
        }
    }

    /// The error to allow for an outline whose trapezoid rule estimates its own as `error`. It was
    /// `asked` for one share of the `rough` area, and had to accept the `tolerance`.
    #[inline(always)]
    pub(super) fn truncation(self, error: f64, rough: f64, asked: f64, tolerance: f64) -> f64 {
        let accepted = tolerance * rough;
        match self {
            Self::First => error + accepted,
            // What is accepted beyond what was asked is rounding, which `unchecked` allows for.
            Self::Second => SHARE_OF_ASKED * asked * rough + max(error - accepted, 0.0),
        }
    }
}
