//! The tile stage. A launch takes each parent one level down its block's quad tree.

use super::add::{STRIPS, pixel};
use super::lane_counts::LaneCounts;
use crate::Formula;
use crate::device::map::linked;
use crate::device::timer::Timer;
use crate::device::warp;
use crate::launch::{Slice, WARP};
use crate::pixels::job::{Parent, Split, Tables};
use crate::pixels::leaf::{CentreCycle, Leaf};
use crate::pixels::orbit::Tag;
use crate::pixels::tile::{Coverage, LEAF, PixelTile, judge};

/// Counts the pixels that have the cycle of their leaf's centre, and gives those of this lane's leaf.
/// The whole warp takes one leaf at a time, so that all its lanes have the same period. Collective.
#[inline(always)]
fn settle_members(
    tables: &Tables,
    has_cycle: bool,
    corner: Tag,
    cycle: &CentreCycle<f64>,
    lane: &mut LaneCounts,
) -> u64 {
    let (mut owners, mut settled) = (warp::ballot(has_cycle), 0);
    while owners != 0 {
        let owner = owners.trailing_zeros();
        let corner = Tag(warp::broadcast_wide(corner.0, owner));
        let cycle = CentreCycle {
            centre: warp::broadcast_complex(cycle.centre, owner),
            point: warp::broadcast_complex(cycle.point, owner),
            velocity: warp::broadcast_complex(cycle.velocity, owner),
            period: warp::broadcast(cycle.period as u32, owner).into(),
        };
        let block = tables.block(corner.ticket());
        for strip in 0..STRIPS {
            let (i, j) = pixel(corner, strip * WARP + warp::lane()).indices();
            let c = block.cell_point(f64::from(i), f64::from(j));
            let (found, spent) =
                cycle.continue_to(linked(), c, i < block.width && j < block.height);
            let counts = lane.of(corner);
            counts.iterations += u64::from(spent as u32);
            counts.count_member(found, i, 0, 1);
            let bits = u64::from(warp::ballot(found)) << (strip * WARP);
            settled |= if warp::lane() == owner { bits } else { 0 };
        }
        owners &= owners - 1;
    }
    settled
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn split(job: Split, slice: Slice) {
    let (tables, rules) = (&job.tables, &job.tables.rules);
    let mut lane = LaneCounts::new(tables.tallies);
    job.parents.for_each::<4>(&Timer::start(slice), |parent| {
        let (mut own, mut is_mixed, mut cycle) = (Parent::default(), false, CentreCycle::default());
        if let Some(Parent { corner, side }) = parent {
            let (slot, (i, j), side) = (corner.ticket(), corner.indices(), side / 2);
            let (i, j) = (i + side * (warp::lane() & 1), j + side * (warp::lane() >> 1 & 1));
            let block = tables.block(slot);
            if let Some(tile) = PixelTile::at(block, i, j, side) {
                let (coverage, iterations);
                (coverage, iterations, cycle) = match linked().holomorphic() {
                    Some(map) if rules.resolution > 0 => {
                        judge(map, &tile.extent(block), side, rules)
                    }
                    _ => (Coverage::Mixed, 0, cycle),
                };
                let counts = lane.of(corner);
                counts.iterations += iterations;
                match coverage {
                    Coverage::Inside => counts.skip_inside(tile),
                    Coverage::Outside => counts.skipped_outside += tile.points(),
                    Coverage::Mixed => {
                        (own, is_mixed) = (Parent { corner: Tag::new(slot, i, j), side }, true);
                    }
                }
            }
        }
        job.mixed.push(is_mixed && own.side > LEAF, || own);
        let is_leaf = is_mixed && own.side == LEAF;
        let has_cycle = is_leaf && rules.continues_cycles && cycle.period > 0.0;
        let settled = settle_members(tables, has_cycle, own.corner, &cycle, &mut lane);
        job.leaves.push(is_leaf && settled != u64::MAX, || Leaf { corner: own.corner, settled });
    });
}
