//! How the tree is cut into units.
//!
//! Nearly all the work lies along the boundary, so a unit that is one region of the plane costs
//! anything from nothing to a hundred times the mean. Instead every process first walks the top of
//! the tree, the *crown*. The tiles that are still unsettled at its last depth are then scattered
//! over the units, each with all that lies under it.

use super::{Batch, Tile, descend};
use crate::schedule::{CutVersion, Group};
use gpu_kernels::hash::hash;

const ROOT: Tile = Tile { i: 0, j: 0 };

/// A tree, and the version of its cut.
#[derive(Clone, Copy)]
pub(crate) struct Tree {
    pub depth: u32,
    pub cut: CutVersion,
}

/// A tree that is ready to be walked unit by unit.
pub(crate) struct Units {
    tree: Tree,
    /// The unsettled tiles at the end of the crown, in the order of their units.
    roots: Vec<Tile>,
}

impl Tree {
    /// The depth of the tiles that are dealt to units.
    pub fn root_depth(self) -> u32 {
        let depth = self.depth;
        match self.cut {
            CutVersion::Coarse => (depth / 2).min(9).max(depth.saturating_sub(11)).min(13),
            // Six more depths make the crown a two-thousandth of the work, and 14 fit in 30 MB.
            _ => depth.saturating_sub(2).min(9).max(depth.saturating_sub(6)).min(14),
        }
    }

    fn unit_count(self) -> u64 {
        match self.cut {
            CutVersion::Coarse => 1 << (2 * self.root_depth()),
            // A unit of a deep tree must still be short, since a stop loses those under way.
            _ => 1 << (self.root_depth() + 2 * self.depth.saturating_sub(20)).min(20),
        }
    }

    pub fn group(self) -> Group {
        // Each depth has about 3.4 times the tiles of the last, at some 2,000 iterations' worth each.
        let cost = 400.0 * 3.4_f64.powi(self.depth as i32);
        Group::new("tree", self.unit_count(), 256, cost).dealt_by(self.cut)
    }

    /// It depends only on where the tile lies, so no two units can ever hold the same one.
    fn unit_of(self, tile: Tile) -> u64 {
        hash(tile.i.into(), tile.j.into()) & (self.unit_count() - 1)
    }

    /// Shows `judge` the tiles of the crown. What it counts there belongs to unit 0, and to no other.
    pub fn crown<E>(
        self,
        batch_size: usize,
        mut judge: impl FnMut(Batch) -> Result<(), E>,
    ) -> Result<Units, E> {
        let last = if self.cut == CutVersion::Coarse { 0 } else { self.root_depth() };
        let mut roots = if last == 0 { vec![ROOT] } else { Vec::new() };
        descend(vec![ROOT], 0, last, batch_size, |batch| {
            let Batch { depth, tiles, open, .. } = batch;
            let open = if depth == last { &mut roots } else { open };
            judge(Batch { depth, tiles, weight: 1 << (2 * (self.depth - depth)), open })
        })?;
        roots.sort_by_cached_key(|&tile| self.unit_of(tile) as u32);
        Ok(Units { tree: self, roots })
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

    /// The unit's unsettled tiles of the root depth. `judge` sees those that it counts above them.
    pub fn roots<E>(
        &self,
        unit: u64,
        judge: impl FnMut(Batch) -> Result<(), E>,
    ) -> Result<Vec<Tile>, E> {
        let first = |unit| self.roots.partition_point(|&tile| self.tree.unit_of(tile) < unit);
        match self.tree.cut {
            CutVersion::Coarse => self.ancestors(unit, judge),
            _ => Ok(self.roots[first(unit)..first(unit + 1)].to_vec()),
        }
    }

    /// Cut 1 has no crown, and a unit for each tile of one depth. The unit judges that tile and its
    /// ancestors, and counts its own share of them. Gives the tile if it is unsettled.
    fn ancestors<E>(
        &self,
        unit: u64,
        mut judge: impl FnMut(Batch) -> Result<(), E>,
    ) -> Result<Vec<Tile>, E> {
        let root_depth = self.tree.root_depth();
        let (i, j) = (unit % (1 << root_depth), unit >> root_depth);
        let mut open = vec![ROOT];
        for above in (0..root_depth).rev() {
            if open.pop().is_none() {
                break;
            }
            judge(Batch {
                depth: root_depth - above,
                tiles: &[Tile { i: (i >> above) as u32, j: (j >> above) as u32 }],
                weight: 1 << (2 * (self.tree.depth - root_depth)),
                open: &mut open,
            })?;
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
            for cut in [CutVersion::Coarse, CutVersion::Balanced] {
                let (tree, mut seen) = (Tree { depth, cut }, HashMap::new());
                let mut judge = |batch: Batch| {
                    for tile in batch.tiles {
                        *seen.entry((batch.depth, tile.i, tile.j)).or_default() += batch.weight;
                    }
                    batch.open.extend(batch.tiles.iter().filter(unsettled));
                    let in_crown = cut == CutVersion::Balanced && batch.depth == tree.root_depth();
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
}
