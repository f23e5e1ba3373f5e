//! What the visit to a cell has shown, as the inputs of the [`Network`](super::network::Network).
//!
//! Most are binary logarithms of ratios that do not depend on the scale. Each is kept within the range in which
//! it was fitted.

use super::candidate::{Candidates, MOST_CANDIDATES};
use super::cell::Cell;
use super::math::{max, min};
use super::outlook::Sighting;
use super::scan::Scan;

const OF_SCAN: usize = 13;
const OF_CANDIDATE: usize = 8;
pub const SHARED: usize = OF_SCAN + MOST_CANDIDATES * OF_CANDIDATE;
pub const OWN: usize = 2 + 2 * MOST_CANDIDATES;

#[derive(Clone, Copy, Debug)]
pub struct Features {
    /// Those of the cell. A candidate that it lacks has zeros.
    pub shared: [f32; SHARED],
    /// Those of each child.
    pub own: [[f32; OWN]; 4],
}

/// log₂ |x| at powers of two, and linear between them. Processors differ in the bits of a NaN, so it counts as infinite.
#[inline(always)]
fn log(x: f64) -> f32 {
    let high = ((x.to_bits() >> 32) as i32 & i32::MAX).min(0x7ff << 20);
    (high - (1023 << 20)) as f32 * (1.0 / (1 << 20) as f32)
}

#[inline(always)]
fn flag(is_set: bool) -> f32 {
    if is_set { 1.0 } else { 0.0 }
}

impl Features {
    #[inline(always)]
    pub(super) fn new(
        sighting: Sighting,
        cell: &Cell,
        scan: &Scan<f64>,
        candidates: &Candidates,
    ) -> Self {
        let (noted, orbit, radius) = (candidates.as_slice(), scan.orbit, cell.radius_squared());
        let (per_half, per_radius) = (1.0 / cell.half, 1.0 / radius);
        let (is_inside, depth) = match sighting {
            Sighting::Inside { depth } => (true, log(depth).clamp(-12.0, 0.0)),
            _ => (false, 0.0),
        };
        let mut all = Self { shared: [0.0; SHARED], own: [[0.0; OWN]; 4] };
        let of_scan: [f32; OF_SCAN] = [
            flag(noted.is_empty()),
            flag(noted.len() == 1),
            flag(noted.len() == 2),
            flag(orbit.z.norm() > 4.0),
            flag(is_inside),
            depth,
            if is_inside { log(cell.period.into()).min(16.0) } else { 0.0 },
            log(orbit.product).clamp(-10.0, 40.0),
            (log(orbit.dz.norm() * radius) - log(orbit.z.norm())).clamp(-10.0, 20.0),
            log(scan.least).clamp(-40.0, 0.0),
            log(cell.steps).min(20.0),
            cell.level.clamp(8, 40) as f32,
            cell.nuclei_known() as f32,
        ];
        *all.shared.first_chunk_mut().expect("it has room") = of_scan;
        let last_step = orbit.z / orbit.dz;
        for k in 0..4 {
            let offset = cell.offset(k);
            all.own[k][0] = log((last_step + offset).norm() * per_radius + 0.01).min(8.0);
            all.own[k][1] = log(cell.nearness_to_cores(offset)).clamp(-2.0, 24.0);
        }
        for place in 0..MOST_CANDIDATES {
            let Some(candidate) = noted.get(place) else { break };
            let (period, guess) = (candidate.period as u32, cell.centre - candidate.step);
            let (known, next) = (cell.known(period), noted.get(place + 1));
            let lasted = next.map_or(scan.n, |next| next.period) - candidate.period;
            let of_candidate: [f32; OF_CANDIDATE] = [
                (-log(candidate.sharpness * radius)).clamp(-30.0, 10.0),
                log(candidate.step.norm() * per_radius).clamp(-10.0, 4.0),
                log(candidate.nearness).clamp(-12.0, 12.0),
                (log(lasted) - log(candidate.period)).clamp(-12.0, 0.0),
                flag(candidate.was_sought),
                flag(known.is_some()),
                flag(known.is_some_and(|known| known.is_disc())),
                flag(cell.knows_divisor(period, guess)),
            ];
            for (k, feature) in of_candidate.into_iter().enumerate() {
                all.shared[OF_SCAN + place * OF_CANDIDATE + k] = feature;
            }
            let position = known.map_or(candidate.step.scale(-1.0), |known| known.c - cell.centre);
            for k in 0..4 {
                let apart = (position - cell.offset(k)).scale(per_half);
                all.own[k][2 + 2 * place] = log(apart.norm() + 0.01).min(6.0);
                // It is ½ on the child's edge.
                all.own[k][3 + 2 * place] =
                    max(min(max(apart.re.abs(), apart.im.abs()), 1.0), 0.25) as f32;
            }
        }
        all
    }
}
