//! Proves tiles to be in the set by mapping orbit cells.

mod grid;
mod guide;
mod higher_degrees;
mod main_shapes;
mod mapping;
mod plane;
mod square;

pub(crate) use grid::{Grid, Squares};
pub(crate) use higher_degrees::area_of_period_one;
pub(crate) use plane::Plane;
pub(crate) use square::Searched;

use crate::error::Result;
use crate::execute::{self, session::Session};
use crate::schedule::{Queue, Tally, Unit};

/// Settles the queue's squares on the CPU.
pub(crate) fn compute(grid: Grid, queue: &Queue, session: &Session) -> Result<()> {
    let stopped = || queue.is_stopped();
    let Some(order) = grid.order(&stopped) else { return Ok(()) };
    execute::on_cpu(queue, session, |unit| {
        let number = order.get(unit.index as usize).map_or(unit.index, |&number| number.into());
        Some(Tally::of(&grid.square(number).settle(grid.cut.seed_edges, &(queue, unit))?))
    })
}

impl square::Steps for (&Queue, Unit) {
    fn step(&self, number: usize, search: impl FnOnce() -> Option<u64>) -> Option<u64> {
        self.0.step(self.1, number, search)
    }

    fn is_stopped(&self) -> bool {
        self.0.is_stopped()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::{Cell, RefCell};

    /// The results so far, and the number of them after which it stops, if that is not zero.
    #[derive(Default)]
    struct Kept(RefCell<Vec<u64>>, Cell<usize>);

    impl square::Steps for Kept {
        fn step(&self, number: usize, search: impl FnOnce() -> Option<u64>) -> Option<u64> {
            if number == self.0.borrow().len() {
                let result = search()?;
                self.0.borrow_mut().push(result);
            }
            Some(self.0.borrow()[number])
        }

        fn is_stopped(&self) -> bool {
            (1..=self.0.borrow().len()).contains(&self.1.get())
        }
    }

    #[test]
    fn a_square_that_is_stopped_again_and_again_ends_as_one_that_is_not() {
        let grid = Grid::new(Plane { level: 11, degree: 2 }, Squares::SMALL);
        let number = grid.order(&|| false).unwrap()[0].into();
        let settle = |kept: &Kept| {
            grid.square(number).settle(grid.cut.seed_edges, kept).map(|it| Tally::of(&it))
        };
        let kept = Kept::default();
        let attempts = (1..).map(|attempt| (kept.1.set(7 * attempt), settle(&kept)).1);
        let (stops, tally) = attempts.enumerate().find(|attempt| attempt.1.is_some()).unwrap();
        assert!(stops > 5 && tally == settle(&Kept::default()));
    }

    #[test]
    fn no_counted_tile_has_a_point_that_escapes_or_is_counted_twice() {
        for (level, degree) in [(11, 2), (9, 3), (9, 4), (9, 11)] {
            let plane = Plane { level, degree };
            let (grid, side) = (Grid::new(plane, Squares::SMALL), plane.tile_side());
            let mut counted = std::collections::HashSet::new();
            for unit in 0..grid.squares() {
                let mut square = grid.square(unit);
                square.settle(grid.cut.seed_edges, &Kept::default()).unwrap();
                for tile in square.interior() {
                    assert!(tile.1 >= 0 && counted.insert(tile));
                    for (right, up) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                        let (cx, cy) =
                            ((tile.0 + right) as f64 * side, (tile.1 + up) as f64 * side);
                        let step = |(x, y): (f64, f64), _| {
                            let times = |(u, v): (f64, f64), _| (u * x - v * y, u * y + v * x);
                            let (u, v) = (1..degree).fold((x, y), times);
                            (u + cx, v + cy)
                        };
                        let (x, y) = (0..1000).fold((0.0, 0.0), step);
                        assert!(x * x + y * y <= 4.0, "{plane:?}: {tile:?}");
                    }
                }
            }
            let least = if degree == 2 { 1500 } else { 100 };
            assert!(counted.len() > least, "{plane:?}: {}", counted.len());
        }
    }
}
