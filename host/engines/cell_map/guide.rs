//! Suggests tiles where a proof is likely to succeed. Floating point, and never trusted.

use super::higher_degrees::powers;
use super::plane::{ParameterTile, Plane};

/// Orbits that are still small discs after this many steps count as trapped.
const STEPS: u32 = 384;

/// Follows the critical orbit of the tile's corner as a disc that grows by `spread` cells each step.
/// If it stays small, gives its mean area, which grows with the cells that a search would map.
///
/// A tile that is trapped at a spread of 0.8 is nearly always provable. One that needs 0.2 or less
/// seldom is, but on some sides of a bulb even those that need 0.06 are.
pub(super) fn trapped(plane: Plane, tile: ParameterTile, spread: f64) -> Option<f64> {
    let (side, d) = (plane.tile_side(), plane.degree);
    let (cx, cy, noise) = (tile.0 as f64 * side, tile.1 as f64 * side, spread * 4.0 * side);
    match d {
        2 => follow(noise, |(x, y), radius| {
            (
                (x * x - y * y + cx, 2.0 * x * y + cy),
                (2.0 * (x * x + y * y).sqrt() + radius) * radius,
            )
        }),
        _ => follow(noise, |z, radius| {
            let (((x, y), most), (_, own)) = (powers(z, radius, d), powers(z, 0.0, d));
            ((x + cx, y + cy), most - own)
        }),
    }
}

/// `step` takes a disc's centre and radius to those of its image.
fn follow(noise: f64, step: impl Fn((f64, f64), f64) -> ((f64, f64), f64)) -> Option<f64> {
    let (mut z, mut radius, mut area) = ((0.0, 0.0), noise, 0.0);
    for _ in 0..STEPS {
        (z, radius) = step(z, radius);
        radius += noise;
        if radius > 0.5 {
            return None;
        }
        area += radius * radius;
    }
    Some(area / f64::from(STEPS))
}
