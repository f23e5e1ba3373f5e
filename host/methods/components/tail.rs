//! The islands that are too small for the deepest level of the quad tree.
//!
//! Each level finds a nearly constant share of the area that the level before it found. The tail is
//! the rest of that geometric series, fitted to the deepest levels that found enough islands.

use gpu_kernels::components::sums::{BAND_LEVELS, BANDS};

/// The share of the tail by which it may be wrong. The test `the_area_found_keeps_its_ratio` finds the
/// last levels within a third of the law, and the islands past the longest period may add a little.
pub(super) const TAIL_UNCERTAINTY: f64 = 0.5;
/// With this many islands, the area of a band is known to about a tenth.
const ENOUGH_ISLANDS: u64 = 1000;
/// A fit whose share from level to level lies outside this range is noise.
const SHARES: (f64, f64) = (0.5, 0.75);

/// From the area and the number of the islands that each band of levels found.
pub(super) fn beyond_the_deepest_level(bands: &[(f64, u64); BANDS]) -> f64 {
    let Some(last) = (1..BANDS).rev().find(|&band| bands[band].1 >= ENOUGH_ISLANDS) else {
        return 0.0;
    };
    let of_band = |share: f64| (0..BAND_LEVELS).fold(1.0, |product, _| product * share);
    let ratio = (bands[last].0 / bands[last - 1].0).clamp(of_band(SHARES.0), of_band(SHARES.1));
    (last..BANDS).fold(bands[last].0, |area, _| area * ratio) / (1.0 - ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_geometric_series_is_continued_from_its_last_well_measured_term() {
        let term = |band: usize| 0.15_f64.powi(band as i32);
        let measured = |band| if band < 7 { (term(band), 5000) } else { (0.0, 3) };
        let expected: f64 = (BANDS..100).map(term).sum();
        let tail = beyond_the_deepest_level(&std::array::from_fn(measured));
        assert!((tail / expected - 1.0).abs() < 1e-12);
    }
}
