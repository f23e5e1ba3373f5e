//! What the pipeline is measured against on the CPU: the bare loop, and the paper's plain code.

use crate::hardware::simd::{Task, Vector, WIDTH};
use crate::methods::estimate::Lattice;
use gpu_kernels::shapes::in_shape;
use gpu_kernels::{Complex, Formula};
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The map's step, and no tests. Gives iterations a second, for the
/// number of independent chains that is fastest.
pub(super) struct BareLoop<F>(pub F, pub Duration);

impl<F: Formula> Task for BareLoop<F> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let (map, span) = (self.0, self.1 / 3);
        chains::<V, 2>(map, span).max(chains::<V, 3>(map, span)).max(chains::<V, 6>(map, span))
    }
}

#[inline(always)]
fn chains<V: Vector, const CHAINS: usize>(map: impl Formula, span: Duration) -> f64 {
    const STEPS: usize = 1 << 14;
    // One c for all chains leaves the most registers free; hidden starts keep the chains apart.
    let c = black_box(Complex::<V>::splat(-0.1, 0.2));
    let (start, mut iterations) = (Instant::now(), 0);
    while start.elapsed() < span {
        let mut z = black_box([c; CHAINS]);
        map.specialised::<V, _>(
            #[inline(always)]
            |map| {
                for _ in 0..STEPS {
                    for z in &mut z {
                        *z = map.step(*z, c);
                    }
                }
            },
        );
        black_box(z);
        iterations += STEPS * CHAINS * WIDTH;
    }
    iterations as f64 / start.elapsed().as_secs_f64()
}

/// Counts a row of a raster as the 2016 paper does, one pixel at a time: the two shapes, then
/// steps until the orbit escapes or repeats bit for bit. Gives the iterations.
pub(super) fn paper(lattice: Lattice, size: u64, row: u32, limit: u64, stop: &AtomicBool) -> u64 {
    let place = |axis: usize, index: u64| lattice.origin[axis] + lattice.spacing * index as f64;
    (0..size).map(|i| steps(place(0, i), place(1, row.into()), limit, stop)).sum()
}

fn steps(a: f64, b: f64, limit: u64, stop: &AtomicBool) -> u64 {
    if in_shape(Complex::new(a, b)) {
        return 0;
    }
    let (mut x, mut y, mut n) = (a, b, 1u64);
    let mut saved = (f64::NAN, f64::NAN);
    while n < limit && x * x + y * y <= 4.0 && (x, y) != saved {
        if n >= 1024 && n.is_power_of_two() {
            if stop.load(Relaxed) {
                break;
            }
            saved = (x, y);
        }
        (x, y, n) = (x * x - y * y + a, 2.0 * x * y + b, n + 1);
    }
    n
}
