//! How the tree is cut into units.
//!
//! Nearly all the work lies along the boundary, so a unit that is one region of the plane costs
//! anything from nothing to a hundred times the mean. Instead every process first walks the top of
//! the tree, the *crown*. The tiles that are still unsettled at its last depth are then scattered
//! into *lots*. A unit is a lot, with all that lies under it. In a very deep tree that is still too much,
//! and a unit takes only the descendant at one place within each tile of its lot.

use super::{Batch, Tile, descend};
use crate::schedule::{Group, cost_at};
use gpu_kernels::hash::hash;

const ROOT: Tile = Tile { i: 0, j: 0 };

/// How a tree is cut.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lots {
    /// Without a crown there is one lot, and shards get whole parts of its subtrees.
    has_crown: bool,
    /// A unit goes through at most so many depths.
    most_depths: u32,
}

impl Lots {
    pub const SUBTREES: Self = Self { has_crown: false, most_depths: 11 };
    pub const WHOLE: Self = Self { has_crown: true, most_depths: u32::MAX };
    /// Nine depths take a few seconds at most, and a stop loses the units that are under way.
    pub const BRIEF: Self = Self { has_crown: true, most_depths: 9 };
}

#[derive(Clone, Copy)]
pub(crate) struct Tree {
    pub depth: u32,
    pub cut: Lots,
}

/// A tree that is ready to be walked unit by unit.
pub(crate) struct Units {
    tree: Tree,
    /// The unsettled tiles at the end of the crown, in the order of their lots.
    unsettled: Vec<Tile>,
}

impl Tree {
    /// The depth at which the crown ends.
    fn crown_depth(self) -> u32 {
        let depth = self.depth;
        // Six more depths make the crown a two-thousandth of the work, and 14 fit in 30 MB.
        let last = depth.saturating_sub(2).min(9).max(depth.saturating_sub(6)).min(14);
        if self.cut.has_crown { last } else { 0 }
    }

    /// The depth of the tiles that a unit has to itself, with all that lies under them.
    pub fn root_depth(self) -> u32 {
        let least = self.depth.saturating_sub(self.cut.most_depths);
        match self.cut.has_crown {
            true => self.crown_depth().max(least),
            false => (self.depth / 2).min(9).max(least).min(13),
        }
    }

    /// The crown's last tiles are scattered into so many lots.
    fn lots(self) -> u64 {
        let lots = 1 << (self.crown_depth() + 2 * self.depth.saturating_sub(20)).min(20);
        if self.cut.has_crown { lots } else { 1 }
    }

    fn unit_count(self) -> u64 {
        self.lots() << (2 * (self.root_depth() - self.crown_depth()))
    }

    /// The memory that walking the crown takes.
    pub fn bytes(self) -> u64 {
        (50e6 / 3.3_f64.powi(14 - self.crown_depth() as i32)) as u64
    }

    pub fn group(self) -> Group {
        // The times beyond depth 16 are scaled from samples of the units.
        let seconds = [(9, 0.005), (12, 0.085), (16, 12.5), (19, 640.0), (23, 1.6e5), (27, 5e7)];
        let cost = cost_at(self.depth, &seconds);
        Group::new("tree", self.unit_count(), 256, cost).in_whole_parts(!self.cut.has_crown)
    }

    /// It depends only on where the tile lies, so no two lots can ever hold the same one.
    fn lot_of(self, tile: Tile) -> u64 {
        hash(tile.i.into(), tile.j.into()) & (self.lots() - 1)
    }

    /// Shows `judge` the tiles of the crown. What it counts there belongs to unit 0, and to no other.
    pub fn crown<E>(
        self,
        batch_size: usize,
        mut judge: impl FnMut(Batch) -> Result<(), E>,
    ) -> Result<Units, E> {
        let last = self.crown_depth();
        let mut unsettled = if last == 0 { vec![ROOT] } else { Vec::new() };
        descend(vec![ROOT], 0, last, batch_size, |batch| {
            let Batch { depth, tiles, open, .. } = batch;
            let open = if depth == last { &mut unsettled } else { open };
            judge(Batch { depth, tiles, weight: 1 << (2 * (self.depth - depth)), open })
        })?;
        unsettled.sort_by_cached_key(|&tile| self.lot_of(tile) as u32);
        Ok(Units { tree: self, unsettled })
    }
}

impl Units {
    /// Shows `judge` each tile of the unit whose parent is unsettled, but for those of the crown.
    pub fn walk<E>(
        &self,
        unit: u64,
        batch_size: usize,
        mut judge: impl FnMut(Batch) -> Result<(), E>,
    ) -> Result<(), E> {
        let roots = self.roots(unit, &mut judge)?;
        descend(roots, self.tree.root_depth(), self.tree.depth, batch_size, judge)
    }

    /// The unit's unsettled tiles of the root depth. `judge` sees those between them and the crown,
    /// of each of which the unit counts only the part that lies over its own tiles.
    pub fn roots<E>(
        &self,
        unit: u64,
        mut judge: impl FnMut(Batch) -> Result<(), E>,
    ) -> Result<Vec<Tile>, E> {
        let (tree, root_depth) = (self.tree, self.tree.root_depth());
        let (lot, place, levels) =
            (unit % tree.lots(), unit / tree.lots(), root_depth - tree.crown_depth());
        let first = |lot| self.unsettled.partition_point(|&tile| tree.lot_of(tile) < lot);
        let mut open = self.unsettled[first(lot)..first(lot + 1)].to_vec();
        let (column, row) = (place % (1 << levels), place >> levels);
        for above in (0..levels).rev() {
            if open.is_empty() {
                break;
            }
            let child = (column >> above & 1 | (row >> above & 1) << 1) as usize;
            let tiles: Vec<_> = open.drain(..).map(|tile| tile.children()[child]).collect();
            let weight = 1 << (2 * (tree.depth - root_depth));
            judge(Batch { depth: root_depth - above, tiles: &tiles, weight, open: &mut open })?;
        }
        Ok(open)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashMap;

    #[test]
    fn the_units_share_out_each_child_of_an_unsettled_tile_exactly_once() {
        let unsettled = |tile: &&Tile| (tile.i * 7 + tile.j * 3) % 5 != 1;
        for (depth, batch_size) in [(0, 4), (1, 4), (2, 64), (3, 4), (7, 8), (8, 64)] {
            let (mut expected, mut level) = (HashMap::new(), vec![ROOT]);
            for at in 1..=depth {
                level = level.iter().filter(unsettled).flat_map(|tile| tile.children()).collect();
                let area = 1_u128 << (2 * (depth - at));
                expected.extend(level.iter().map(|tile| ((at, tile.i, tile.j), area)));
            }
            for cut in [Lots::SUBTREES, Lots::WHOLE] {
                let (tree, mut seen) = (Tree { depth, cut }, HashMap::new());
                let mut judge = |batch: Batch| {
                    for tile in batch.tiles {
                        *seen.entry((batch.depth, tile.i, tile.j)).or_default() += batch.weight;
                    }
                    batch.open.extend(batch.tiles.iter().filter(unsettled));
                    let in_crown = cut.has_crown && batch.depth == tree.root_depth();
                    assert!(in_crown || batch.open.len() <= batch_size + batch_size / 4);
                    Ok::<(), std::convert::Infallible>(())
                };
                let Ok(units) = tree.crown(batch_size, &mut judge);
                for unit in 0..tree.group().units {
                    let Ok(()) = units.walk(unit, batch_size, &mut judge);
                }
                assert_eq!(seen, expected, "depth {depth}, {cut:?}");
            }
        }
    }

    #[test]
    fn the_brief_units_of_a_lot_count_what_its_one_balanced_unit_does() {
        let unsettled = |tile: &&Tile| !hash(tile.i.into(), tile.j.into()).is_multiple_of(3);
        let crown = Tile { i: 4321, j: 1234 };
        let [balanced, brief] = [Lots::WHOLE, Lots::BRIEF].map(|cut| {
            let (tree, mut seen) = (Tree { depth: 25, cut }, HashMap::new());
            let units = Units { tree, unsettled: vec![crown] };
            for unit in (tree.lot_of(crown)..tree.unit_count()).step_by(tree.lots() as usize) {
                let Ok(()) = units.walk(unit, 64, |batch| {
                    for tile in batch.tiles {
                        *seen.entry((batch.depth, tile.i, tile.j)).or_insert(0) += batch.weight;
                    }
                    batch.open.extend(batch.tiles.iter().filter(unsettled));
                    Ok::<(), std::convert::Infallible>(())
                });
            }
            seen
        });
        assert!(balanced == brief && brief.len() > 10_000);
    }
}
