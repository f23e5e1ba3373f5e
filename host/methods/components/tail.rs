//! The islands that are too small for the deepest level of the quad tree.
//!
//! Each level finds a nearly constant share of the area that the level before it found. The tail is
//! the rest of that geometric series, fitted to the deepest levels that found enough islands.

use gpu_kernels::components::sums::{BAND_LEVELS, BANDS};

/// The share of the tail by which it may be wrong. The test `the_tail_foretells` finds it within a hundredth, wherever the levels below are well measured.
pub(super) const TAIL_UNCERTAINTY: f64 = 0.1;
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

/// How far the last band is from what the two before it foretell, with what that does to the tail. Its cells are
/// the nearest to the rounding of doubles, so islands that were lost or found twice would show there.
pub(super) fn straying(bands: &[(f64, u64); BANDS]) -> f64 {
    let [.., (earlier, _), (before, _), (last, islands)] = *bands;
    if islands < ENOUGH_ISLANDS {
        return 0.0;
    }
    let ratio = before / earlier;
    (last - ratio * before).abs() / ((1.0 - ratio) * (1.0 - ratio))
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

    #[test]
    fn a_loss_in_the_last_band_is_allowed_for_with_its_effect_on_the_tail() {
        let mut bands = std::array::from_fn(|band| (0.14_f64.powi(band as i32), 5000));
        let all =
            |bands: &[(f64, u64); BANDS]| bands[BANDS - 1].0 + beyond_the_deepest_level(bands);
        let (truth, sound) = (all(&bands), straying(&bands));
        bands[BANDS - 1].0 *= 0.9;
        assert!(
            sound < 1e-12 * truth
                && (1.0..1.05).contains(&(straying(&bands) / (truth - all(&bands))))
        );
    }

    /// The record's levels are cut off at each depth in turn, and the tail from there is held against what they found.
    /// What they found below level 39 is itself uncertain by about a twentieth.
    #[test]
    fn the_tail_foretells_what_deeper_levels_found() {
        let record = include_str!("../../../results/components.json");
        let record: serde_json::Value = serde_json::from_str(record).unwrap();
        let area = |band: usize| record["levels"][band]["area"].as_f64().unwrap();
        let tail = record["rows"][0]["tail"].as_f64().unwrap();
        for last in 6..10 {
            let shifted =
                std::array::from_fn(|band| (area((band + last + 1).saturating_sub(BANDS)), 5000));
            let found = (last + 1..BANDS).map(area).sum::<f64>() + tail;
            let off = beyond_the_deepest_level(&shifted) / found - 1.0;
            println!("below level {}, the tail is off by {off:.3}", 4 * last + 3);
            assert!(off.abs() < TAIL_UNCERTAINTY / if last < 9 { 10.0 } else { 1.0 });
        }
    }
}
