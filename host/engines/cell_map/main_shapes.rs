//! Keeps tiles clear of the shapes whose area is added in closed form: the component of period 1, and for
//! z² + c that of period 2.

use super::higher_degrees::clear_of_period_one;
use super::plane::{ParameterTile, Plane};

pub(super) fn clear_of_shapes(plane: Plane, tile: ParameterTile) -> bool {
    if plane.degree == 2 {
        clear_of_both(plane.level, tile)
    } else {
        clear_of_period_one(plane, tile)
    }
}

/// The least and greatest of t² for t in [low, low + 1].
fn squares(low: i128) -> (i128, i128) {
    let near = low.max(!low);
    (near * near, (near + 1) * (near + 1))
}

/// True only if `tile` has no point in the closed cardioid or disc. Exact, in tile sides.
fn clear_of_both(level: u32, (x, y): ParameterTile) -> bool {
    let quarter = 1_i128 << (level - 4);
    let (x, y) = (i128::from(x), i128::from(y));
    let (y_least, y_most) = squares(y);

    // The disc is (x + 1)² + y² ≤ 1/16.
    if squares(x + 4 * quarter).0 + y_least <= quarter * quarter {
        return false;
    }

    // With u = x − 1/4 and q = u² + y², the cardioid is q (q + u) ≤ y²/4.
    let u = x - quarter;
    let q = squares(u).0 + y_least;
    let factor = q + 4 * quarter * u;
    factor > 0 && q * factor > 4 * quarter * quarter * y_most
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::{PI, TAU};

    #[test]
    fn no_tile_on_either_outline_is_clear() {
        for level in [6, 13, 20] {
            let tile = |x: f64| (x * f64::from(1 << (level - 2))).floor() as i64;
            for step in 0..10_000 {
                let t = TAU * f64::from(step) / 10_000.0;
                let x = t.cos() / 2.0 - (2.0 * t).cos() / 4.0;
                let y = t.sin() / 2.0 - (2.0 * t).sin() / 4.0;
                assert!(!clear_of_both(level, (tile(x), tile(y))));
                assert!(!clear_of_both(level, (tile(t.cos() / 4.0 - 1.0), tile(t.sin() / 4.0))));
            }
        }
    }

    #[test]
    fn the_tiles_left_out_have_little_more_than_the_area_of_the_shapes() {
        let tiles = (-1024..1024).flat_map(|x| (-512..512).map(move |y| (x, y)));
        let area = tiles.filter(|&tile| !clear_of_both(11, tile)).count() as f64 / 512.0 / 512.0;
        assert!((0.0..0.02).contains(&(area - 7.0 * PI / 16.0)), "{area}");
    }
}
