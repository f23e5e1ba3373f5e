//! The forecasts and the allowance for rounding of [`Edition::First`](super::Edition). Only the runs
//! that were stored under it need these, and they depend on every bit of them.

use super::MAX_PERIOD;
use super::candidate::Candidates;
use super::cell::Cell;
use super::math::{min, sqrt};
use super::molecule::Member;
use super::outline::ROUGH_ERROR;
use super::outlook::{Outlook, Sighting};
use super::scan::Scan;
use super::sums::{Sum, Sums};
use super::unchecked::can_outline;
use crate::power_of_two;

/// What an item costs apart from its loops, in steps of them.
pub const OVERHEAD: f64 = 60.0;
/// Spreads are given as shares of this density, which the richest cells have.
const RICH: f64 = 5e-4;
/// Those shares for a cell that seems to miss the boundary, and for one that crosses it.
const BARREN: f64 = 0.001;
const SHORE: f64 = 0.18;

/// One outlook for all four children.
#[inline(always)]
pub fn outlook(sighting: Sighting, cell: &Cell, scan: &Scan<f64>, noted: &Candidates) -> Outlook {
    let (density, share) = match sighting {
        Sighting::Candidates => {
            let density = density(cell, scan, noted);
            (density, 0.004 + to_three_quarters(density / RICH))
        }
        Sighting::Inside { depth } if depth < 0.1 => (0.0, SHORE),
        Sighting::Inside { depth } if depth < 0.16 => (0.0, 0.2 * SHORE),
        Sighting::Inside { .. } | Sighting::Outside => (0.0, BARREN),
        Sighting::Unsettled => (0.0, SHORE),
    };
    Outlook { density, spread: RICH * share }
}

/// From the islands around the largest candidate, those of longer periods, and the cell's own forecast.
#[inline(always)]
fn density(cell: &Cell, scan: &Scan<f64>, noted: &Candidates) -> f64 {
    let sharpest =
        noted.as_slice().iter().fold(f64::INFINITY, |least, it| min(it.sharpness, least));
    let size = 0.25 / (0.03 * sharpest * cell.radius_squared());
    let around = 5.5e-4 * if size < 1.0 { to_three_quarters(size) } else { sqrt(1.0 / size) };
    let spread_out = sqrt(scan.orbit.dz.norm() * cell.radius_squared() / scan.orbit.z.norm());
    let to_come = 0.15 * to_three_quarters(spread_out / scan.least) / scan.orbit.product;
    min(around + min(to_come, 2e-4) + 0.1 * cell.density, 1e-3)
}

#[inline(always)]
fn to_three_quarters(x: f64) -> f64 {
    sqrt(x * sqrt(x))
}

/// Allows for a rough area that no outline can correct.
#[inline(always)]
pub fn note_rounding_of_member(member: &Member, sums: &mut impl Sums) {
    if !can_outline(member.component.a1.norm()) {
        let error = ROUGH_ERROR * member.copies * member.rough_area();
        sums.add_area(Sum::Rounding, &member.draw, error);
    }
}

/// Whether a satellite of this squared radius and period is looked for.
#[inline(always)]
pub fn can_place(size: f64, period: u32) -> bool {
    size >= power_of_two(-90) && period <= MAX_PERIOD
}

/// Allows 5 % for the forecast of a satellite that was drawn and cannot be placed.
#[inline(always)]
pub fn note_rounding_of_satellite(parent: &Member, forecast: f64, sums: &mut impl Sums) {
    sums.add_area(Sum::Rounding, &parent.draw, 0.05 * parent.copies * forecast);
}
