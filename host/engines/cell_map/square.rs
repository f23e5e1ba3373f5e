//! One square of tiles: prove the outlines of its components, and count what they enclose.
//!
//! Only [`Square::flood`] decides what counts. Seeds and tracing merely choose which tiles to try.

use super::guide::trapped;
use super::main_shapes::clear_of_shapes;
use super::mapping::CellMap;
use super::plane::{ParameterTile, Plane};
use crate::store::counters;

/// The guide looks at every so many tiles, each way.
const SEED_STRIDE: usize = 2;
/// The guide's spread for the first seeds, and then for ever more doubtful ones.
const SURE_SPREAD: f64 = 0.8;
const DOUBTFUL_SPREADS: [f64; 7] = [0.5, 0.35, 0.25, 0.18, 0.13, 0.09, 0.06];
/// The four neighbours, anticlockwise.
const COMPASS: [(i64, i64); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];

#[derive(Clone, Copy, PartialEq)]
enum Trial {
    Untried,
    Proven,
    Failed,
}

counters! {
    /// What a square adds to the run.
    pub(crate) struct Searched {
        /// Tiles in the set, and clear of the shapes with a closed form.
        pub interior: u128,
        pub searches: u128,
        pub cells_mapped: u128,
    }
}

/// Keeps the result of each search, as [`Queue::step`](crate::schedule::Queue::step) does. A square at a
/// high level takes many minutes, and smaller ones would need many more searches in all.
pub(super) trait Steps {
    fn step(&self, number: usize, search: impl FnOnce() -> Option<u64>) -> Option<u64>;
    fn is_stopped(&self) -> bool;
}

pub(crate) struct Square {
    plane: Plane,
    corner: ParameterTile,
    side: i64,
    map: CellMap,
    /// The most cells that the next trial may map.
    budget: u64,
    trials: Vec<Trial>,
    searches: usize,
    /// Tiles that are proven, or cut off from the outside of the square by proven tiles.
    enclosed: Vec<bool>,
}

impl Square {
    pub(crate) fn new(plane: Plane, corner: ParameterTile, side: i64) -> Self {
        let tiles = (side * side) as usize;
        Self {
            plane,
            corner,
            side,
            map: CellMap::new(plane),
            budget: u64::MAX,
            searches: 0,
            trials: vec![Trial::Untried; tiles],
            enclosed: vec![false; tiles],
        }
    }

    /// Settles the square; `None` if a stop cut the work short.
    pub(super) fn settle(&mut self, seeds_edges: bool, steps: &impl Steps) -> Option<Searched> {
        for y in (0..self.side).step_by(SEED_STRIDE) {
            for x in (0..self.side).step_by(SEED_STRIDE) {
                self.seed((x, y), SURE_SPREAD, steps)?;
            }
            if steps.is_stopped() {
                return None;
            }
        }
        if seeds_edges {
            self.seed_edges(steps)?;
        }
        Some(Searched {
            interior: self.interior().count() as u128,
            searches: self.searches as u128,
            cells_mapped: self.map.mapped.into(),
        })
    }

    /// If the guide likes this tile and it is provable, encloses all that is joined to it. Gives false
    /// if the guide was wrong.
    fn seed(&mut self, place: (i64, i64), spread: f64, steps: &impl Steps) -> Option<bool> {
        let (tile, index) = (self.tile(place), (place.1 * self.side + place.0) as usize);
        if self.enclosed[index]
            || self.trials[index] == Trial::Failed
            || !clear_of_shapes(self.plane, tile)
            || trapped(self.plane, tile, spread).is_none()
        {
            return Some(true);
        }
        if !self.holds(place, steps)? {
            return Some(false);
        }
        self.trace(place, steps)?;
        self.flood();
        self.budget = u64::MAX;
        Some(true)
    }

    /// A small square may hold only the rim of a provable region, where the guide is sure of no tile.
    /// The region then comes in across an edge. Failures are costly, so the first ends the search.
    fn seed_edges(&mut self, steps: &impl Steps) -> Option<()> {
        let last = self.side - 1;
        for spread in DOUBTFUL_SPREADS {
            for y in 0..self.side {
                let stride = if y == 0 || y == last { 1 } else { last as usize };
                for x in (0..self.side).step_by(stride) {
                    if !self.seed((x, y), spread, steps)? {
                        return Some(());
                    }
                }
            }
        }
        Some(())
    }

    /// The tiles that count.
    pub(crate) fn interior(&self) -> impl Iterator<Item = ParameterTile> {
        (0..self.side * self.side)
            .filter(|&index| self.enclosed[index as usize])
            .map(|index| self.tile((index % self.side, index / self.side)))
            .filter(|&tile| clear_of_shapes(self.plane, tile))
    }

    fn tile(&self, (x, y): (i64, i64)) -> ParameterTile {
        (self.corner.0 + x, self.corner.1 + y)
    }

    fn index(&self, (x, y): (i64, i64)) -> Option<usize> {
        let within = 0..self.side;
        (within.contains(&x) && within.contains(&y)).then_some((y * self.side + x) as usize)
    }

    /// Whether the tile at `place` is in the square and provable. Each is tried at most once.
    fn holds(&mut self, place: (i64, i64), steps: &impl Steps) -> Option<bool> {
        let Some(index) = self.index(place) else { return Some(false) };
        if self.trials[index] == Trial::Untried {
            let (tile, before) = (self.tile(place), self.map.mapped);
            let result = steps.step(self.searches, || {
                let is_proven = self.map.proves(tile, self.budget, &|| steps.is_stopped())?;
                Some(2 * (self.map.mapped - before) + u64::from(is_proven))
            })?;
            let (cells, is_proven) = (result / 2, result % 2 == 1);
            (self.searches, self.map.mapped) = (self.searches + 1, before.saturating_add(cells));
            self.trials[index] = if is_proven { Trial::Proven } else { Trial::Failed };
            if is_proven {
                // A neighbour that needs far more cells is almost always on its way out.
                self.budget = cells + cells / 2 + 256;
            }
        }
        Some(self.trials[index] == Trial::Proven)
    }

    /// Walks down from a proven tile to the edge of the provable region, then once round that edge.
    fn trace(&mut self, mut start: (i64, i64), steps: &impl Steps) -> Option<()> {
        const DOWN: usize = 3;
        while self.holds((start.0, start.1 - 1), steps)? {
            start.1 -= 1;
        }
        // The walker stands on a proven tile, with an unprovable one in the direction `wall`.
        let (mut place, mut wall) = (start, DOWN);
        while !steps.is_stopped() {
            let (ahead, aside) = (COMPASS[(wall + 1) % 4], COMPASS[wall]);
            let next = (place.0 + ahead.0, place.1 + ahead.1);
            let diagonal = (next.0 + aside.0, next.1 + aside.1);
            if !self.holds(next, steps)? {
                wall = (wall + 1) % 4;
            } else if self.holds(diagonal, steps)? {
                (place, wall) = (diagonal, (wall + 3) % 4);
            } else {
                place = next;
            }
            if (place, wall) == (start, DOWN) {
                return Some(());
            }
        }
        None
    }

    /// Floods the square from outside, across the sides of unproven tiles. What stays dry is
    /// surrounded by the set, and the set has no holes.
    fn flood(&mut self) {
        self.enclosed.fill(true);
        let last = self.side - 1;
        let mut front: Vec<_> = (0..self.side)
            .flat_map(|along| [(along, 0), (along, last), (0, along), (last, along)])
            .collect();
        while let Some(place) = front.pop() {
            if let Some(index) = self.index(place)
                && self.enclosed[index]
                && self.trials[index] != Trial::Proven
            {
                self.enclosed[index] = false;
                front.extend(COMPASS.map(|step| (place.0 + step.0, place.1 + step.1)));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn enclosed_by(picture: [&str; 5]) -> usize {
        let mut square = Square::new(Plane { level: 10, degree: 2 }, (0, 0), 5);
        for (trial, mark) in square.trials.iter_mut().zip(picture.concat().chars()) {
            *trial = if mark == '#' { Trial::Proven } else { Trial::Untried };
        }
        square.flood();
        square.enclosed.iter().filter(|&&enclosed| enclosed).count()
    }

    #[test]
    fn only_a_closed_ring_is_filled() {
        assert_eq!(enclosed_by(["..#..", ".#.#.", "#...#", ".#.#.", "..#.."]), 13);
        assert_eq!(enclosed_by(["..#..", ".#.#.", "#...#", ".#...", "..#.."]), 7);
        // The edge of the square closes nothing.
        assert_eq!(enclosed_by([".#.#.", ".#.#.", ".###.", ".....", "....."]), 7);
    }
}
