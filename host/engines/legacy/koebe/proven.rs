//! The proven area by depth, in whole subtiles.

use super::cover::{Cover, SUBTILES};
use super::prover::Finding;
use crate::engines::tiles::tree::{Batch, MAX_DEPTH, side};
use crate::store::counters;

counters! {
    /// Areas, in subtiles of the tree's last depth.
    pub(crate) struct Proven {
        by_depth: [ProvenAtDepth; MAX_DEPTH as usize + 1],
    }
}

counters! {
    struct ProvenAtDepth {
        outside: Area,
        inside: Area,
    }
}

counters! {
    struct Area {
        /// Whole tiles, which are not split further.
        settled: u128,
        /// The proven parts of the other tiles. Their children count this area again.
        covered: u128,
    }
}

impl Proven {
    /// Counts what was found for a batch, and passes on the tiles that must split.
    pub(super) fn count(&mut self, batch: Batch, findings: &[Finding]) {
        let cover = Cover::new(side(batch.depth));
        let ProvenAtDepth { outside, inside } = &mut self.by_depth[batch.depth as usize];
        for (&tile, &finding) in batch.tiles.iter().zip(findings) {
            let (area, subtiles) = match finding {
                Finding::Outside(radius) => (&mut *outside, cover.subtiles(radius)),
                Finding::Inside(radius) => (&mut *inside, cover.subtiles(radius)),
                Finding::Nothing => (&mut *outside, 0),
                Finding::MainShape => continue,
            };
            if subtiles == SUBTILES {
                area.settled += u128::from(subtiles) * batch.weight;
            } else {
                area.covered += u128::from(subtiles) * batch.weight;
                batch.open.push(tile);
            }
        }
    }

    /// Whether each counter is at most the root of a tree of this depth.
    pub fn fits(&self, last_depth: u32) -> bool {
        let mut areas = self.by_depth.iter().flat_map(|level| [&level.outside, &level.inside]);
        areas.all(|area| area.settled.max(area.covered) <= all_subtiles(last_depth))
    }

    /// The subtiles proven outside by the tiles down to `depth`.
    pub fn outside(&self, depth: u32) -> u128 {
        self.down_to(depth, |level| &level.outside)
    }

    /// The subtiles proven inside by the tiles down to `depth`, less the cardioid and the disc.
    pub fn inside(&self, depth: u32) -> u128 {
        self.down_to(depth, |level| &level.inside)
    }

    fn down_to(&self, depth: u32, region: impl Fn(&ProvenAtDepth) -> &Area) -> u128 {
        let levels = &self.by_depth[..=depth as usize];
        let covered = region(&levels[depth as usize]).covered;
        covered + levels.iter().map(|level| region(level).settled).sum::<u128>()
    }
}

/// The subtiles in the root.
pub(crate) fn all_subtiles(last_depth: u32) -> u128 {
    u128::from(SUBTILES) << (2 * last_depth)
}
