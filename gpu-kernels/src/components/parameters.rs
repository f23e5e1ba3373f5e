//! Every choice that depends on the rules which a run began with.

use super::math::{max, sqrt};
use super::nucleus::Component;
use super::sums::QUANTUM;
use super::unchecked::{self, LONGEST_IN_DOUBLES, LONGEST_PLACED};
use crate::power_of_two;

/// On average an outline is off by under this share of the error that was asked of it. The host's
/// test `outlines_are_off_by_less` measures a hundredth.
const SHARE_OF_ASKED: f64 = 0.1;

/// What gives the children of a cell their forecasts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
pub enum Foresight {
    /// One formula for all four.
    Shared,
    /// A formula for each.
    Formula,
    Network,
}

/// What is done about the measurements that doubles cannot make.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
pub enum Remedy {
    /// They are allowed for in full, and so is truncation.
    WideAllowances,
    /// They are allowed for by what they were measured to change.
    Allowances,
    /// The host makes them in pairs of doubles.
    Pairs,
}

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
    /// Doubles look for satellites down to this squared radius, and up to this period.
    pub least_placed: f64,
    pub longest_placed: u32,
    /// A scan that has met no candidate ends after so many steps. An island of a longer period would have a radius
    /// under about one over its square.
    pub longest_scan: f64,
    pub foresight: Foresight,
    pub remedy: Remedy,
    /// Areas are added in a [`QUANTUM`] that is halved so many times. The rounding of 10¹³ terms must be lost in their noise.
    pub finer_bits: u32,
    /// How much an outline typically changes a rough area: a share of it, and one of its third term. An outline
    /// takes many passes, so they are scaled down by the root of that number.
    pub rough_rms: [f64; 2],
    /// Whether an outline counts on the convergence of its rule, and starts toward a point as it reaches the one before.
    pub has_quick_outlines: bool,
    /// Whether the tallies have the moment, for the centroid.
    pub has_moment: bool,
}

impl Parameters {
    pub const NEWEST: Self = Self {
        least_placed: power_of_two(-92),
        longest_placed: LONGEST_IN_DOUBLES,
        longest_scan: power_of_two(26),
        foresight: Foresight::Network,
        remedy: Remedy::Pairs,
        finer_bits: 8,
        rough_rms: [1e-4, 0.03],
        has_quick_outlines: true,
        ..Self::BY_FORMULA
    };

    /// Those of `catalogue`, whose search is known to be complete with them, and of the second rules.
    pub const BY_FORMULA: Self = Self {
        overhead: 250.0,
        tolerance_without_outline: 1e-6,
        middling_slack: 0.45,
        least_placed: unchecked::LEAST_PLACED,
        longest_placed: LONGEST_PLACED,
        longest_scan: power_of_two(24),
        foresight: Foresight::Formula,
        remedy: Remedy::Allowances,
        finer_bits: 0,
        rough_rms: [5e-5, 0.1],
        has_quick_outlines: false,
        has_moment: true,
    };

    pub fn quantum(&self) -> f64 {
        QUANTUM / power_of_two(self.finer_bits as i32)
    }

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

    /// Whether doubles look for a satellite of this squared radius and period.
    #[inline(always)]
    pub(super) fn can_place(&self, size: f64, period: u32) -> bool {
        size >= self.least_placed && period <= self.longest_placed
    }

    /// The error to allow for so many copies of the forecast for a satellite that is not looked for.
    /// The narrow allowances have it already, in [`Self::rounding_of_molecule`].
    #[inline(always)]
    pub(super) fn rounding_of_forecast(&self, copies: f64, forecast: f64) -> f64 {
        if self.remedy == Remedy::WideAllowances { 0.05 * copies * forecast } else { 0.0 }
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
        match self.remedy {
            Remedy::WideAllowances if unchecked::can_outline(component.a1.norm()) => 0.0,
            Remedy::WideAllowances => 1e-3 * copies * rough,
            Remedy::Allowances => copies * unchecked::error(component, rough, satellites),
            Remedy::Pairs => copies * unchecked::error_with_pairs(component, rough, satellites),
        }
    }

    /// The error of an outline whose rule on every other point differs by so much. The error falls geometrically
    /// with the number of points, so its share of the area is nearly squared.
    #[inline(always)]
    pub(super) fn error_of_outline(&self, difference: f64, rough: f64) -> f64 {
        if self.has_quick_outlines { difference * sqrt(difference / rough) } else { difference }
    }

    /// The error to allow for an outline whose trapezoid rule estimates its own as `error`. It was
    /// `asked` for one share of the `rough` area, and had to accept the `tolerance`.
    #[inline(always)]
    pub(super) fn truncation(&self, error: f64, rough: f64, asked: f64, tolerance: f64) -> f64 {
        let accepted = tolerance * rough;
        match self.remedy == Remedy::WideAllowances {
            true => error + accepted,
            // What is accepted beyond what was asked is rounding, which `unchecked` allows for.
            false => SHARE_OF_ASKED * asked * rough + max(error - accepted, 0.0),
        }
    }
}
