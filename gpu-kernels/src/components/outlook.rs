//! How much island area each of a cell's children is likely to hold, by a formula.
//!
//! `catalogue` steers by it, and so do stored runs, which depend on every figure here. Those cannot bias the
//! sum, because each forecast is taken back and no probability is ever zero.

use super::candidate::{Candidate, Candidates, WORTH_FINDING};
use super::cell::{Cell, Outlook};
use super::math::{max, min, sqrt};
use super::scan::Scan;
use crate::power_of_two;

/// The [`Outlook::density`] of a typical cell on the boundary of the set, which the fit scales from.
const USUAL: f64 = 1e-4;
/// No density is forecast above this.
const RICHEST: f64 = 3e-3;
/// Islands crowd most around a candidate whose |a₁| is about this share of the cell's radius.
const BEST_SIZE: f64 = 0.15;

/// A floor under [`Outlook::rms`], so that no cell is all but never drawn. It halves every three levels, as
/// the mean density does.
#[inline(always)]
pub fn least_rms(level: u32) -> f64 {
    2e-5 * power_of_two(-(level as i32 / 3))
}

/// What the orbit of a cell's centre has shown.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub enum Sighting {
    /// It has passed at least one candidate.
    #[default]
    Candidates,
    /// It escaped with none.
    Outside,
    /// The centre lies in a component, at least √`depth` × r from its edge. That bound is usually
    /// under half the true distance.
    Inside { depth: f64 },
    /// It neither escaped nor settled.
    Unsettled,
}

impl Outlook {
    #[inline(always)]
    pub fn of_children(
        sighting: Sighting,
        cell: &Cell,
        scan: &Scan<f64>,
        candidates: &Candidates,
    ) -> [Self; 4] {
        let densities = match sighting {
            Sighting::Candidates => near_candidates(cell, scan, candidates),
            Sighting::Inside { depth } if depth < 0.1 => [0.35 * USUAL; 4],
            Sighting::Inside { depth } if depth < 0.16 => [0.1 * USUAL; 4],
            Sighting::Inside { .. } | Sighting::Outside => [0.0; 4],
            Sighting::Unsettled => [0.35 * USUAL; 4],
        };
        // An island may lie in another child than its candidate suggests, so they share some rms.
        let shared = 0.075 * ((densities[0] + densities[1]) + (densities[2] + densities[3]));
        let least = shared + least_rms(cell.level);
        let mut outlooks = [Self { density: 0.0, rms: 0.0 }; 4];
        for (outlook, density) in outlooks.iter_mut().zip(densities) {
            let rms = least + 1.55 * USUAL * to_five_quarters(density / USUAL);
            *outlook = Self { density, rms };
        }
        Self::with_put_off(outlooks, cell, candidates)
    }

    /// Adds the rms of the candidates that the cell may not look for, since it knows too many nuclei or another
    /// of that period. A descendant will find them, when they are large beside that descendant.
    #[inline(always)]
    pub(super) fn with_put_off(
        mut outlooks: [Self; 4],
        cell: &Cell,
        candidates: &Candidates,
    ) -> [Self; 4] {
        for candidate in candidates.as_slice() {
            let (size, period) = (size(cell, candidate), candidate.period as u32);
            let is_put_off = size > square(WORTH_FINDING)
                && !cell.may_find(period)
                && !cell.knows_divisor(period, cell.centre - candidate.step);
            if is_put_off {
                for (k, outlook) in outlooks.iter_mut().enumerate() {
                    outlook.rms += min(0.024 * size, 1e-3) / (1.0 + outside(cell, candidate, k));
                }
            }
        }
        outlooks
    }
}

/// The density of each child: of the candidates themselves, of the islands around them, and of
/// the islands of longer periods.
///
/// A cell holds about r² |z′|² nuclei of period n, each with an area near 1 / |z′ Π|², so those
/// still to come have a density near 1 / |Π|². And Π has a factor z_n for each candidate n, which
/// is in proportion to the distance from that nucleus. So a child that is nearer to a candidate
/// than the cell's centre has a smaller Π, and all its islands of longer periods are larger. `gains`
/// holds that factor.
#[inline(always)]
fn near_candidates(cell: &Cell, scan: &Scan<f64>, candidates: &Candidates) -> [f64; 4] {
    let radius_squared = cell.radius_squared();
    let (mut densities, mut gains) = ([0.0; 4], [1.0; 4]);
    for candidate in candidates.as_slice() {
        let size_at_centre = size(cell, candidate);
        // Few islands surround a candidate if the scan ended soon after meeting it.
        let lasting = scan.n / candidate.period;
        let crowding = 1e-3 * lasting * lasting * min(candidate.nearness, 1.0);
        for k in 0..4 {
            let (apart, size) = (candidate.step + cell.offset(k), size_at_centre * gains[k]);
            // A molecule and its mirror image measure about 12 |a₁|². This one counts unless the
            // cell has looked for it already, or it lies outside the child.
            let looked_for = square(size * (1.0 / square(WORTH_FINDING)));
            let itself = 12.0 * size / ((1.0 + looked_for) * (1.0 + outside(cell, candidate, k)));
            let width = sqrt(size);
            let around = crowding * width
                / (1.0 + size * width * (1.0 / (BEST_SIZE * BEST_SIZE * BEST_SIZE)));
            densities[k] += itself + around;
            gains[k] *= candidate.step.norm() / (apart.norm() + 0.025 * radius_squared);
        }
    }
    let spread_out = sqrt(scan.orbit.dz.norm() * radius_squared / scan.orbit.z.norm());
    let to_come = 0.015 * to_five_quarters(spread_out / scan.least) / scan.orbit.product;
    for k in 0..4 {
        // A centre that is a nucleus gives NaN, and so the greatest density.
        densities[k] = min(densities[k] + min(to_come * gains[k], USUAL), RICHEST);
    }
    densities
}

/// (|a₁| / r)² for the candidate's component.
#[inline(always)]
fn size(cell: &Cell, candidate: &Candidate) -> f64 {
    0.25 / (candidate.sharpness * cell.radius_squared())
}

/// The odds that the candidate's nucleus lies outside child k. They are even if Newton's guess is
/// on the child's edge.
#[inline(always)]
fn outside(cell: &Cell, candidate: &Candidate, k: usize) -> f64 {
    let apart = candidate.step + cell.offset(k);
    square(square(max(apart.re.abs(), apart.im.abs()) / (0.5 * cell.half)))
}

#[inline(always)]
fn square(x: f64) -> f64 {
    x * x
}

#[inline(always)]
fn to_five_quarters(x: f64) -> f64 {
    x * sqrt(sqrt(x))
}
