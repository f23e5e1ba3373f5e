//! What a round's strata cover: the set, or only its upper half if that is mirrored, or some regions.

use crate::methods::regions::{Measurand, area_of, common};
use gpu_kernels::pixels::block::Block;
use gpu_kernels::{Complex, Facts};

/// A tally has sums for each region, since their cells differ in area.
pub(super) const MAX_REGIONS: usize = 8;

/// A box that is cut into strata.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    origin: [f64; 2],
    spacing: Complex<f64>,
    columns: u64,
    pub strata: u64,
    /// The area that a hit adds to the mean of the two samples.
    pub worth: f64,
}

/// The box that is sampled for the whole set, and how often the set holds what lies in it.
fn whole(measurand: Measurand) -> ([f64; 4], f64) {
    let Facts { bounds: [left, right, bottom, top], is_mirrored, .. } = measurand.facts();
    if is_mirrored { ([left, right, 0.0, top], 2.0) } else { ([left, right, bottom, top], 1.0) }
}

/// The regions, less what lies beyond the set's own box.
fn clipped(measurand: Measurand) -> Vec<[f64; 4]> {
    let (regions, bounds) = (measurand.regions, measurand.facts().bounds);
    let parts = Vec::from_iter(regions.iter().filter_map(|&region| common(region, bounds)));
    if parts.is_empty() { regions.to_vec() } else { parts }
}

/// The side of the square that has half the area of all strata.
pub(super) fn height(measurand: Measurand) -> f64 {
    let area = match measurand.regions {
        [] => area_of(whole(measurand).0),
        _ => clipped(measurand).into_iter().map(area_of).sum(),
    };
    (area / 2.0).sqrt()
}

/// How much finer the cells are than those of the same round over the whole set. Orbits lengthen alike.
pub(super) fn zoom(measurand: Measurand) -> f64 {
    (height(Measurand { regions: &[], ..measurand }) / height(measurand)).clamp(1.0, 1e6)
}

/// Shares out up to 2 `rows`² strata of `side`² cells, in proportion to area and as square as may be.
pub(super) fn patches(measurand: Measurand, rows: u64, side: u32) -> Vec<Patch> {
    let (strata, regions) = (2 * rows * rows, clipped(measurand));
    if regions.is_empty() {
        let (([left, right, bottom, top], copies), cells) =
            (whole(measurand), (rows * u64::from(side)) as f64);
        let spacing = Complex::new((right - left) / (2.0 * cells), (top - bottom) / cells);
        let worth = spacing.re * spacing.im * (copies / 2.0);
        return vec![Patch { origin: [left, bottom], spacing, columns: 2 * rows, strata, worth }];
    }
    let all: f64 = regions.iter().copied().map(area_of).sum();
    let patch = |&region: &[f64; 4]| {
        let [left, right, bottom, top] = region;
        let spare = strata.saturating_sub(regions.len() as u64 + 1) as f64;
        let most = 1 + (spare * (area_of(region) / all)) as u64;
        let fitting =
            |length: f64, other: f64| ((most as f64 * length / other).sqrt() as u64).clamp(1, most);
        let (width, height) = (right - left, top - bottom);
        // Rounding the count along the longer side last leaves the fewest strata unused.
        let [columns, rows] = match width < height {
            true => [fitting(width, height), most / fitting(width, height)],
            false => [most / fitting(height, width), fitting(height, width)],
        };
        let cells = |strata: u64| (strata * u64::from(side)) as f64;
        let spacing = Complex::new(width / cells(columns), height / cells(rows));
        let worth = spacing.re * spacing.im / 2.0;
        Patch { origin: [left, bottom], spacing, columns, strata: columns * rows, worth }
    };
    regions.iter().map(patch).collect()
}

/// The place of a stratum's patch, and its cells. `None` for one that is left over.
pub(super) fn locate(patches: &[Patch], mut stratum: u64, side: u32) -> Option<(usize, Block)> {
    for (place, &Patch { origin, spacing, columns, strata, .. }) in patches.iter().enumerate() {
        if stratum < strata {
            let first = [stratum % columns, stratum / columns].map(|index| index * u64::from(side));
            return Some((
                place,
                Block { spacing, ..Block::lattice(origin, 0.0, first, [side; 2]) },
            ));
        }
        stratum -= strata;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_strata_tile_each_region_and_are_no_more_than_the_round_has() {
        let regions = [[-1.0, 0.0, 0.0, 1e-9], [-2.0, -1.0, -1.0, 1.0], [0.0, 1e-3, -1.0, 1.0]];
        for (count, rows) in [(1, 2), (3, 2), (3, 32), (2, 511)] {
            let patches =
                patches(Measurand { regions: &regions[..count], ..Default::default() }, rows, 5);
            let used: u64 = patches.iter().map(|patch| patch.strata).sum();
            assert!(used <= 2 * rows * rows && (rows < 32 || used > rows * rows * 19 / 10));
            assert!(locate(&patches, used, 5).is_none());
            for (patch, region) in patches.iter().zip(regions) {
                let area = 2.0 * patch.worth * 25.0 * patch.strata as f64;
                assert!((area / area_of(region) - 1.0).abs() < 1e-14);
            }
        }
    }
}
