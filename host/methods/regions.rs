//! Regions: boxes `[re_min, re_max, im_min, im_max]` within which the area of the set is measured.

use crate::error::{Error, Result, Setting, check_range};
use gpu_kernels::{Facts, Map};

const MAX_COORDINATE: f64 = 1e6;
/// Any other c escapes at the first step.
pub(super) const ALL_ORBITS: [f64; 4] = [-2.0, 2.0, -2.0, 2.0];

/// What is measured: the area of a map's set, within some regions. No regions stand for the whole set.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Measurand<'a> {
    pub map: Map,
    pub regions: &'a [[f64; 4]],
}

pub(super) fn area_of([left, right, bottom, top]: [f64; 4]) -> f64 {
    (right - left) * (top - bottom)
}

/// Refuses boxes that overlap, and more than `most`.
pub(super) fn check_regions(regions: &[[f64; 4]], most: usize) -> Result<()> {
    check_range(format_args!("the count of {}", Setting("regions")), regions.len(), 1..=most)?;
    for (index, a) in regions.iter().enumerate() {
        let in_reach = a.iter().all(|edge| edge.abs() <= MAX_COORDINATE);
        if !(in_reach && a[0] < a[1] && a[2] < a[3] && area_of(*a).is_normal()) {
            return Err(Error::Invalid(format!(
                "{} {a:?} is not a box; give RE_MIN,RE_MAX,IM_MIN,IM_MAX, each minimum \
                 below its maximum, within ±{MAX_COORDINATE:e}",
                Setting("regions")
            )));
        }
        let overlaps = |b: &&[f64; 4]| a[0] < b[1] && b[0] < a[1] && a[2] < b[3] && b[2] < a[3];
        if let Some(b) = regions[..index].iter().find(overlaps) {
            return Err(Error::Invalid(format!(
                "the regions {b:?} and {a:?} overlap, so area would count twice; they may only touch"
            )));
        }
    }
    Ok(())
}

impl Measurand<'_> {
    pub fn facts(&self) -> Facts {
        Facts::of(self.map)
    }

    /// Whether the regions together hold the whole set.
    pub fn is_whole(&self) -> bool {
        self.cover(self.facts().least_bounds)
    }

    /// Whether they hold all that is left at this iteration limit.
    pub fn holds_all_at(&self, limit: u64) -> bool {
        if limit < self.facts().boxed_from { self.cover(ALL_ORBITS) } else { self.is_whole() }
    }

    fn cover(&self, all: [f64; 4]) -> bool {
        let parts = self.regions.iter().filter_map(|&region| common(region, all));
        self.regions.is_empty() || parts.map(area_of).sum::<f64>() > area_of(all) * (1.0 - 1e-12)
    }
}

/// The part that two boxes share, if it has any area.
pub(super) fn common(a: [f64; 4], b: [f64; 4]) -> Option<[f64; 4]> {
    let part = [a[0].max(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].min(b[3])];
    (part[0] < part[1] && part[2] < part[3]).then_some(part)
}
