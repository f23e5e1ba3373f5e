//! Guided thinning on one core's vector unit.

use super::{Processor, pipeline_rules};
use crate::engines::pixels::cpu::group_size;
use crate::engines::pixels::{Counted, count_on_cpu};
use crate::error::Result;
use crate::hardware::simd::{Simd, Task, Vector, WIDTH, gather, iterate, paths, to_array};
use gpu_kernels::Complex;
use gpu_kernels::maps::BurningShip;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::follow::Leg;

/// A call takes about so many steps in all, so that a stop is noticed.
const STEPS: u64 = 1 << 27;
const LEAST_STEPS: u64 = 4096;

pub(super) struct Core(pub Simd);

impl Processor for Core {
    fn width(&self) -> usize {
        2 * group_size(self.0)
    }

    fn load(&self) -> u64 {
        1 << 14
    }

    fn count(
        &mut self,
        blocks: &[Block],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Result<Option<Vec<Counted>>> {
        Ok(count_on_cpu(blocks, pipeline_rules(), self.0, go_on))
    }

    fn advance(&mut self, legs: &mut [Leg]) -> Result<usize> {
        // A group with idle lanes takes as long as a full one.
        let lanes = group_size(self.0);
        let served = if legs.len() < lanes { legs.len() } else { legs.len() / lanes * lanes };
        let most = (STEPS / served.max(lanes) as u64).max(LEAST_STEPS).next_power_of_two();
        self.0.run(Advance { legs: &mut legs[..served], lanes, most });
        Ok(served)
    }
}

struct Advance<'a> {
    legs: &'a mut [Leg],
    lanes: usize,
    most: u64,
}

impl Task for Advance<'_> {
    type Output = ();
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) {
        for legs in self.legs.chunks_mut(self.lanes) {
            let steps = legs.iter().map(|leg| leg.left).fold(self.most, u64::min);
            match legs.len().div_ceil(WIDTH) {
                5.. if const { V::CHAINS > 4 } => group::<V, 6>(legs, steps),
                4.. if const { V::CHAINS > 3 } => group::<V, 4>(legs, steps),
                2.. => group::<V, 3>(legs, steps),
                _ => group::<V, 1>(legs, steps),
            }
        }
    }
}

#[inline(always)]
fn group<V: Vector, const CHAINS: usize>(legs: &mut [Leg], steps: u64) {
    let (mut c, mut z) =
        ([Complex::<V>::splat(0.0, 0.0); CHAINS], [Complex::splat(0.0, 0.0); CHAINS]);
    for (k, legs) in legs.chunks(WIDTH).enumerate() {
        (c[k], z[k]) = (gather(legs.iter().map(|leg| leg.c)), gather(legs.iter().map(|leg| leg.z)));
    }
    iterate(BurningShip, &mut z, &c, steps / 2);
    for (legs, z) in legs.chunks_mut(WIDTH).zip(z) {
        let (re, im) = (to_array(z.re), to_array(z.im));
        for (lane, leg) in legs.iter_mut().enumerate() {
            (leg.z, leg.left) = (Complex::new(re[lane], im[lane]), leg.left - steps);
        }
    }
}
