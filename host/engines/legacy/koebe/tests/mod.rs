mod enclosures;
mod tiles;

use super::{Simd, Tile, is_outside};

#[test]
fn the_roots_right_neighbour_is_proven_empty_and_the_root_is_not() {
    assert!(is_outside(Tile { i: 1, j: 0 }, Simd::best()));
    assert!(!is_outside(Tile { i: 0, j: 0 }, Simd::best()));
}
