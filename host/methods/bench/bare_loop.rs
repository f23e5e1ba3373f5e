//! The bare loop on the CPU: the map's step with no tests, as fast as a core can take it.

use crate::hardware::clock::Moment;
use crate::hardware::simd::{Task, Vector, iterate, paths};
use gpu_kernels::{Complex, Formula};
use std::hint::black_box;
use std::time::Duration;

/// Gives iterations a second, after about this long.
pub(super) struct BareLoop<F>(pub F, pub Duration);

impl<F: Formula> Task for BareLoop<F> {
    type Output = f64;
    paths!();

    /// Too few orbits leave the units waiting, and too many spill out of the registers. Where the two meet
    /// depends on the map and the processor, so the fastest of several numbers counts.
    #[inline(always)]
    fn run<V: Vector>(self) -> f64 {
        let (map, span) = (self.0, self.1 / 4);
        let few = chains::<V::Register, 3>(map, span).max(chains::<V::Register, 4>(map, span));
        few.max(chains::<V::Register, 6>(map, span)).max(chains::<V::Register, 8>(map, span))
    }
}

/// The rate of so many orbits side by side, each in registers of its own.
#[inline(always)]
fn chains<R: Vector, const CHAINS: usize>(map: impl Formula, span: Duration) -> f64 {
    const STEPS: usize = 1 << 14;
    let (start, mut iterations) = (Moment::now(), 0);
    // Hidden values keep the compiler from merging the chains.
    let c = black_box([Complex::<R>::splat(-0.1, 0.2); CHAINS]);
    while start.elapsed() < span {
        let mut z = c;
        iterate(map, &mut z, &c, STEPS as u64 / 2);
        // An array that passed through `black_box` whole would be kept in memory for the loop too.
        for z in z {
            black_box(z);
        }
        iterations += STEPS * CHAINS * R::LANES;
    }
    iterations as f64 / start.elapsed().as_secs_f64()
}
