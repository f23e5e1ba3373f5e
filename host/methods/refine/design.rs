//! How the rounds of a run are cut into strata and thinned, by what it measures and by its versions.

use crate::methods::parameters::OfPixels;
use crate::methods::regions::Measurand;
use crate::schedule::Versions;
use gpu_kernels::pixels::block::MAX_SIDE;
use gpu_kernels::{Facts, Map};

/// With this many rows of strata, the variance is estimated with some hundreds of degrees of freedom.
const ROWS: u64 = 128;
/// The sides of a guided stratum. A cell at its edge has fewer neighbours to guide it, but a large one holds
/// minutes of work.
const GUIDED_SIDES: [u64; 3] = [16, 32, 256];

/// What all the rounds of a run have in common.
#[derive(Clone, Copy)]
pub(super) struct Design<'a> {
    pub measurand: Measurand<'a>,
    pub has_small_strata: bool,
    pub is_guided: bool,
}

/// Whether a run under these versions sizes its top-ups by the interval that it prints.
pub(super) fn has_present_account(measurand: Measurand, versions: Versions) -> bool {
    OfPixels::of(versions).steers_by_result
        || (measurand.regions.is_empty() && !measurand.facts().is_chaotic())
}

pub(super) fn can_be_guided(measurand: Measurand) -> bool {
    measurand.map == Map::BurningShip && measurand.regions.is_empty()
}

/// The power of the resolution by which the sampling error falls. A finer grid also guides better.
pub(super) fn order(map: Map, is_guided: bool) -> f64 {
    if is_guided { 1.25 } else { Facts::of(map).order }
}

pub(super) fn most_side(is_guided: bool) -> u64 {
    if is_guided { GUIDED_SIDES[2] } else { MAX_SIDE.into() }
}

impl<'a> Design<'a> {
    pub fn new(measurand: Measurand<'a>, versions: Versions) -> Self {
        let OfPixels { has_small_units, guides, .. } = OfPixels::of(versions);
        Self {
            measurand,
            has_small_strata: has_small_units,
            is_guided: guides && can_be_guided(measurand),
        }
    }

    pub fn order(self) -> f64 {
        order(self.measurand.map, self.is_guided)
    }

    pub fn rows_for(self, resolution: f64) -> u64 {
        let resolution = resolution.ceil() as u64;
        let least = ROWS.min(resolution.div_ceil(4));
        match self.has_small_strata {
            _ if self.is_guided => {
                let [small, usual, _] = GUIDED_SIDES.map(|side| resolution.div_ceil(side));
                usual.max(small.min(16))
            }
            false => resolution.div_ceil(MAX_SIDE.into()).max(least),
            // Shards balance only if thousands of strata lie on the boundary. But each stratum has a
            // fixed cost, which shows on a CPU below 48² cells, and on a GPU far sooner.
            true => resolution.div_ceil(1024).max((resolution / 48).min(512)).max(least),
        }
    }
}
