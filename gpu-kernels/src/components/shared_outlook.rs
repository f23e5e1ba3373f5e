//! One forecast for all four children of a cell. Only stored runs need it, and they depend on every bit of it.

use super::candidate::Candidates;
use super::cell::{Cell, Outlook};
use super::math::{min, sqrt};
use super::outlook::Sighting;
use super::scan::Scan;

/// The [`Outlook::density`] of a cell that is full of islands. An rms is a share of this.
const RICH: f64 = 5e-4;
/// That share is tiny for a cell that seems to miss the boundary of the set, where islands lie.
const BARREN: f64 = 0.001;
/// It is large for one whose centre lies in a component but near its edge.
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
    Outlook { density, rms: RICH * share }
}

/// The forecast adds three terms: the islands around the largest candidate, those of longer periods,
/// and a tenth of what was forecast for the cell itself.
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
