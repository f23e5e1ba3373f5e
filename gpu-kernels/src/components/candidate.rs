//! The nuclei that a cell's scan has passed near.

use super::math::Point;
use super::scan::Scan;

/// A scan ends after this many candidates.
pub(super) const MOST_CANDIDATES: usize = 3;
/// A cell looks for a candidate's nucleus only if its |a₁| is at least this share of the cell's radius.
/// Smaller ones are left to descendants, whose guesses are better.
pub const WORTH_FINDING: f64 = 0.004;

/// A step n at which z_n is so small that a nucleus of period n may be near.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Candidate {
    pub period: f64,
    /// z / z′. Newton's method puts the nucleus at the cell's centre less this.
    pub step: Point,
    /// |z′ Π|², which is near 1 / (2 |a₁|)² for the candidate's component.
    pub sharpness: f64,
    /// |z|² over the least |z|² before it.
    pub nearness: f64,
    /// Whether the cell has tried Halley's method on it.
    pub was_sought: bool,
}

/// The candidates of one scan, in the order in which it met them.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Candidates {
    list: [Candidate; MOST_CANDIDATES],
    count: usize,
}

impl Candidates {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.count = 0;
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[Candidate] {
        &self.list[..self.count]
    }

    #[inline(always)]
    pub fn mark_last_as_sought(&mut self) {
        self.list[self.count - 1].was_sought = true;
    }

    /// Notes the candidate at which the scan has halted, and moves the scan past it. The scan then
    /// ends at twice the period of the first candidate, or at once if this was the last.
    #[inline(always)]
    pub fn note(&mut self, scan: &mut Scan<f64>) -> Candidate {
        let Scan { orbit, n, least, .. } = *scan;
        let candidate = Candidate {
            period: n,
            step: orbit.z / orbit.dz,
            sharpness: orbit.sharpness(),
            nearness: orbit.z.norm() / least,
            was_sought: false,
        };
        self.list[self.count] = candidate;
        self.count += 1;
        if self.count == 1 {
            scan.end = n + n;
        } else if self.count == MOST_CANDIDATES {
            scan.end = n;
        }
        scan.step();
        candidate
    }
}
