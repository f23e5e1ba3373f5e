//! Proves tiles to be in the set by mapping orbit cells, in exact arithmetic.

mod grid;
mod guide;
mod main_shapes;
mod mapping;
mod square;

pub(crate) use grid::Grid;
pub(crate) use square::Searched;

use crate::error::Result;
use crate::execute::{self, session::Session};
use crate::schedule::{Queue, Tally};

/// Settles the queue's squares on the CPU.
pub(crate) fn compute(grid: Grid, queue: &Queue, session: &Session) -> Result<()> {
    let stopped = || queue.is_stopped();
    let Some(order) = grid.order(&stopped) else { return Ok(()) };
    execute::on_cpu(queue, session, |unit| {
        let number = order.get(unit.index as usize).map_or(unit.index, |&number| number.into());
        Some(Tally::of(&grid.square(number).settle(grid.cut, &stopped)?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::CutVersion;

    #[test]
    fn no_counted_tile_has_a_point_that_escapes_or_is_counted_twice() {
        let grid = Grid::new(11, CutVersion::Balanced);
        let mut counted = std::collections::HashSet::new();
        for unit in 0..grid.squares() {
            let mut square = grid.square(unit);
            square.settle(grid.cut, &|| false).unwrap();
            for tile in square.interior() {
                assert!(tile.1 >= 0 && counted.insert(tile));
                for (right, up) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let (cx, cy) = ((tile.0 + right) as f64 / 512.0, (tile.1 + up) as f64 / 512.0);
                    let step = |(x, y): (f64, f64), _| (x * x - y * y + cx, 2.0 * x * y + cy);
                    let (x, y) = (0..1000).fold((0.0, 0.0), step);
                    assert!(x * x + y * y <= 4.0, "{tile:?}");
                }
            }
        }
        assert!(counted.len() > 1500, "{}", counted.len());
    }
}
