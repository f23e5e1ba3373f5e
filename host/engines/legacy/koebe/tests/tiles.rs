//! Certified discs against plain iteration, where the boundary is most delicate.

use gpu_kernels::Complex;

use crate::engines::legacy::koebe::prover::{Finding, Prover};
use crate::engines::tiles::tree::{Tile, side};
use crate::hardware::simd::Simd;

/// The cusp, roots of bulbs, points of the real axis, the tip, and a branch point.
const DELICATE: [(f64, f64); 10] = [
    (0.25, 0.0),
    (-0.75, 0.0),
    (-1.25, 0.0),
    (-0.125, 0.649_519_052_838),
    (0.25, 0.5),
    (-1.0, 0.25),
    (-1.75, 0.0),
    (-1.401_155_189, 0.0),
    (-2.0, 0.0),
    (0.0, 1.0),
];

fn tiles_around((re, im): (f64, f64), depth: u32) -> Vec<Tile> {
    let window = |offset: f64| {
        let first = ((offset / side(depth)) as u32).saturating_sub(5);
        first..first + 11
    };
    window(re + 2.0).flat_map(|i| window(im).map(move |j| Tile { i, j })).collect()
}

fn escapes(c: Complex<f64>, limit: u32) -> bool {
    let (mut x, mut y) = (0.0_f64, 0.0_f64);
    (0..limit).any(|_| {
        (x, y) = (x * x - y * y + c.re, 2.0 * x * y + c.im);
        x * x + y * y > 4.0
    })
}

#[test]
fn no_certified_disc_holds_a_point_that_behaves_otherwise() {
    let mut prover = Prover::default();
    let (mut outside, mut inside) = (0, 0);
    for depth in [3, 6, 9, 12, 16, 20, 25, 30] {
        let tiles: Vec<_> = DELICATE
            .iter()
            .flat_map(|&place| tiles_around(place, depth))
            .filter(|tile| tile.i.max(tile.j) >> depth == 0)
            .collect();
        for (tile, &finding) in tiles.iter().zip(prover.examine(Simd::best(), depth, &tiles)) {
            let centre = tile.centre(side(depth));
            let rim = |radius: f64| {
                (0..8).map(move |eighth| {
                    let (sin, cos) = (f64::from(eighth) * std::f64::consts::FRAC_PI_4).sin_cos();
                    centre + Complex::new(radius * cos, radius * sin)
                })
            };
            match finding {
                Finding::Outside(radius) => {
                    outside += 1;
                    assert!(rim(radius).all(|c| escapes(c, 1 << 24)), "{centre:?}");
                    // All of [−2, ¼] is in the set, though no sample would ever hit it.
                    let nearest = Complex::new(centre.re.clamp(-2.0, 0.25), 0.0);
                    assert!((centre - nearest).norm().sqrt() >= radius, "{centre:?}");
                    for (re, im) in [(0.0, 1.0), (0.25, 0.5), (-1.0, 0.25)] {
                        assert!((centre - Complex::new(re, im)).norm().sqrt() >= radius);
                    }
                }
                Finding::Inside(radius) => {
                    inside += 1;
                    for c in rim(radius) {
                        assert!(!escapes(c, 5000), "{centre:?}");
                        assert!(!gpu_kernels::shapes::in_shape(c), "{centre:?}");
                    }
                }
                Finding::Nothing | Finding::MainShape => {}
            }
        }
    }
    assert!(outside > 2000 && inside > 500, "{outside} and {inside}");
}

#[test]
fn a_finding_depends_on_neither_the_batch_nor_the_vector_instructions() {
    let mut prover = Prover::default();
    let tiles: Vec<_> = DELICATE.iter().flat_map(|&place| tiles_around(place, 10)).collect();
    let alone: Vec<_> =
        (tiles.iter()).map(|&tile| prover.examine(Simd::best(), 10, &[tile])[0]).collect();
    for simd in Simd::available() {
        assert_eq!(prover.examine(simd, 10, &tiles), alone, "{simd}");
    }
}
