//! The upper bound: the area that a quad tree of off-centre discs proves to be outside the set.
//!
//! Splitting every unsettled tile down to one level wastes most of the time. A tile whose orbit
//! takes twice as long costs twice as much to split, and its children clear half as much. So each
//! doubling of the steps stops a tile one level sooner. The depth of a run is about the level that
//! tiles of 256 steps reach.

mod disc;
mod enclosure;
mod judge;
mod scout;
#[cfg(test)]
mod tests;

pub(crate) use judge::Judge;

use super::square::{Square, children, step_limit};
use crate::engines::tiles::tree::{MAX_DEPTH, side};
use crate::hardware::simd::Simd;
use crate::store::{Counters, counters};
use disc::SHARES;
use gpu_kernels::Complex;
use gpu_kernels::shapes::box_in_shape;
use scout::Finding;

/// No tile is of a deeper level.
const LAST_LEVEL: u32 = 36;
/// The area of the root, in shares of a tile of the last level.
pub(crate) const ROOT_AREA: u128 = (SHARES as u128) << (2 * LAST_LEVEL);
/// Tiles whose children are examined together: enough to fill the lanes, few enough for the cache.
const BATCH: usize = 256;

counters! {
    /// Areas outside the set, in the units of [`ROOT_AREA`].
    pub(crate) struct Cleared {
        by_depth: [Change; MAX_DEPTH as usize + 1],
    }
}

counters! {
    /// What a run of one depth counts otherwise than a run of the depth before.
    struct Change {
        /// The covered parts of the tiles that it adds.
        added: u128,
        /// Those of the tiles that it splits, since their children now stand for them.
        replaced: u128,
    }
}

impl Cleared {
    /// The area cleared at this depth, or `None` if the counters cannot be true.
    pub(crate) fn at(&self, depth: u32) -> Option<u128> {
        let change = |sum: u128, at: &Change| sum.checked_add(at.added)?.checked_sub(at.replaced);
        let area = self.by_depth[..=depth as usize].iter().try_fold(0, change);
        area.filter(|&area| area <= ROOT_AREA)
    }
}

/// The least depth of a run that splits a tile of this level. Any choice is valid if all units make it alike.
fn depth_to_split(level: u32, Finding { shares, steps }: Finding) -> u32 {
    // Sixteenths of the steps. The weights follow what the children of such tiles were seen to clear.
    let weight = match 32 * u64::from(shares) / SHARES {
        _ if steps == step_limit(level) => 120,
        _ if shares == 0 => 20,
        0..24 => 15,
        24..29 => 25,
        29..31 => 35,
        _ => 50,
    };
    (level + (weight * steps).div_ceil(16).next_power_of_two().ilog2()).saturating_sub(7)
}

/// A tile that is to be split, and the least depth of a run that does so.
type Parent = (Complex<f64>, u32);

/// The walk through one unit: a square, with all that lies under it. A unit judges the square's
/// ancestors again, and counts its own fraction of one that is not split. That fraction need not be
/// clear within the unit, so the sum is right only because all units under the ancestor do the same.
struct Walk<'a> {
    simd: Simd,
    unit: Square,
    depth: u32,
    carry_on: &'a dyn Fn() -> bool,
    judge: Judge,
    cleared: Cleared,
}

/// What a run of this depth clears within a unit, or `None` once `carry_on` has said no.
pub(crate) fn clear(
    simd: Simd,
    unit: Square,
    depth: u32,
    carry_on: &dyn Fn() -> bool,
) -> Option<Cleared> {
    clear_under(Square::ROOT, simd, unit, depth, carry_on)
}

fn clear_under(
    root: Square,
    simd: Simd,
    unit: Square,
    depth: u32,
    carry_on: &dyn Fn() -> bool,
) -> Option<Cleared> {
    let (judge, cleared) = (Judge::default(), Cleared::zero());
    let mut walk = Walk { simd, unit, depth, carry_on, judge, cleared };
    walk.descend(1, &[(root.centre, 1)])?;
    Some(walk.cleared)
}

/// Whether the square to the right of the root is proven to miss the set. The upper bound needs
/// that, since only |c| ≤ 2 is known beforehand.
pub(crate) fn is_clear_beside_root(simd: Simd) -> bool {
    const DEPTH: u32 = 10;
    let square = Square { centre: Complex::new(1.75, 1.25), ..Square::ROOT };
    let cleared = clear_under(square, simd, square, DEPTH, &|| true);
    cleared.and_then(|cleared| cleared.at(DEPTH)) == Some(ROOT_AREA)
}

impl Walk<'_> {
    /// Judges the children of `parents`, which are of this level, and goes on below them.
    fn descend(&mut self, level: u32, parents: &[Parent]) -> Option<()> {
        let half = 0.5 * side(level);
        if parents.is_empty() {
            return Some(());
        }
        // An ancestor counts with the area of the unit, and any other tile with its own.
        let counted = half.min(self.unit.half) / (0.5 * side(LAST_LEVEL));
        let weight = (counted as u128).pow(2);
        let (mut centres, mut depths, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for parents in parents.chunks(BATCH) {
            (self.carry_on)().then_some(())?;
            centres.clear();
            depths.clear();
            for &(centre, depth) in parents {
                for c in children(centre, half) {
                    // Two squares of the tree overlap only if one lies in the other.
                    if self.unit.is_near(c, half) {
                        centres.push(c);
                        depths.push(depth);
                    }
                }
            }
            let findings = self.judge.examine(self.simd, &centres, 2.0 * half, step_limit(level));
            let [mut added, mut replaced] = [[0_u64; MAX_DEPTH as usize + 1]; 2];
            open.clear();
            for ((&c, &depth), &finding) in centres.iter().zip(&depths).zip(findings) {
                let shares = u64::from(finding.shares);
                added[depth as usize] += shares;
                let split = depth_to_split(level, finding).max(depth);
                if !finding.is_clear()
                    && split <= self.depth
                    && level < LAST_LEVEL
                    && !(finding.steps == step_limit(level)
                        && box_in_shape(c, Complex::new(half, half)))
                {
                    replaced[split as usize] += shares;
                    open.push((c, split));
                }
            }
            for (depth, change) in self.cleared.by_depth.iter_mut().enumerate() {
                change.added += u128::from(added[depth]) * weight;
                change.replaced += u128::from(replaced[depth]) * weight;
            }
            self.descend(level + 1, &open)?;
        }
        Some(())
    }
}
