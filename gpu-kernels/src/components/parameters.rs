//! Every choice that depends on the rules which a run began with.

use super::candidate::Candidates;
use super::cell::Cell;
use super::math::max;
use super::nucleus::Component;
use super::outlook::{Outlook, Sighting};
use super::scan::Scan;
use super::{shared_outlook, unchecked};

/// On average an outline is off by under this share of the error that was asked of it. The host's
/// test `outlines_are_off_by_less` measures a hundredth.
const SHARE_OF_ASKED: f64 = 0.1;

/// A stored run keeps those with which it began, and depends on every bit that they give.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Parameters {
    /// What an item costs apart from its loops, in steps of them.
    pub overhead: f64,
    /// The largest relative error to leave in the rough area of a component that is too small for an outline.
    pub tolerance_without_outline: f64,
    /// How far outside its cell, in half sides, the guess at a nucleus of middling sharpness may lie.
    pub middling_slack: f64,
    /// Satellites are looked for down to this squared radius, and up to this period.
    pub least_placed: f64,
    pub longest_placed: u32,
    /// Whether all four children of a cell get one forecast.
    pub shares_outlook: bool,
    /// Whether truncation and rounding are allowed for in full, and not by what they were measured to be.
    pub has_wide_allowances: bool,
    /// Whether the tallies have the moment, for the centroid.
    pub has_moment: bool,
}

impl Parameters {
    pub const NEWEST: Self = Self {
        overhead: 250.0,
        tolerance_without_outline: 1e-6,
        middling_slack: 0.45,
        least_placed: unchecked::LEAST_PLACED,
        longest_placed: unchecked::LONGEST_PLACED,
        shares_outlook: false,
        has_wide_allowances: false,
        has_moment: true,
    };

    /// The largest relative error to leave in the rough area of a component with this |a₁|². One
    /// that is too small for an outline gets no later correction, so it must be right at once.
    #[inline(always)]
    pub(super) fn loosest_tolerance(&self, size: f64) -> f64 {
        if unchecked::can_outline(size) { 1e-3 } else { self.tolerance_without_outline }
    }

    /// How far outside a cell, in half sides, Newton's guess at a nucleus may lie for the cell to
    /// follow it up. `sharpness` is the candidate's, times the square of the cell's radius.
    ///
    /// The guess is poorest for the largest components, which are the least sharp. And missing one
    /// of those is costly, since the small cell that finds it later has a huge weight.
    #[inline(always)]
    pub(super) fn slack(&self, sharpness: f64) -> f64 {
        match sharpness {
            ..25.0 => 0.8,
            ..2500.0 => self.middling_slack,
            _ => 0.15,
        }
    }

    #[inline(always)]
    pub(super) fn outlooks(
        &self,
        sighting: Sighting,
        cell: &Cell,
        scan: &Scan<f64>,
        candidates: &Candidates,
    ) -> [Outlook; 4] {
        match self.shares_outlook {
            true => [shared_outlook::outlook(sighting, cell, scan, candidates); 4],
            false => Outlook::of_children(sighting, cell, scan, candidates),
        }
    }

    /// Whether a satellite of this squared radius and period is looked for.
    #[inline(always)]
    pub(super) fn can_place(&self, size: f64, period: u32) -> bool {
        size >= self.least_placed && period <= self.longest_placed
    }

    /// The error to allow for so many copies of the forecast for a satellite that is not looked for.
    /// The narrow allowances have it already, in [`Self::rounding_of_molecule`].
    #[inline(always)]
    pub(super) fn rounding_of_forecast(&self, copies: f64, forecast: f64) -> f64 {
        if self.has_wide_allowances { 0.05 * copies * forecast } else { 0.0 }
    }

    /// The error to allow for so many copies of a component with this rough area, and this forecast
    /// for its satellites, where doubles cannot check them.
    #[inline(always)]
    pub(super) fn rounding_of_molecule(
        &self,
        component: &Component,
        copies: f64,
        rough: f64,
        satellites: f64,
    ) -> f64 {
        match self.has_wide_allowances {
            true if unchecked::can_outline(component.a1.norm()) => 0.0,
            true => 1e-3 * copies * rough,
            false => copies * unchecked::error(component, rough, satellites),
        }
    }

    /// The error to allow for an outline whose trapezoid rule estimates its own as `error`. It was
    /// `asked` for one share of the `rough` area, and had to accept the `tolerance`.
    #[inline(always)]
    pub(super) fn truncation(&self, error: f64, rough: f64, asked: f64, tolerance: f64) -> f64 {
        let accepted = tolerance * rough;
        match self.has_wide_allowances {
            true => error + accepted,
            // What is accepted beyond what was asked is rounding, which `unchecked` allows for.
            false => SHARE_OF_ASKED * asked * rough + max(error - accepted, 0.0),
        }
    }
}
