//! Guided thinning on a GPU. The orbits take their steps there, and the host chooses which go on.

use super::cpu::Core;
use super::{Processor, pipeline_rules};
use crate::engines::pixels::Counted;
use crate::engines::pixels::cuda::Pipeline;
use crate::error::{Error, Result};
use crate::hardware::cuda::{AnyBits, DeviceArray, Gpu};
use crate::hardware::simd::Simd;
use gpu_kernels::Complex;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::follow::{Follow, Leg, STRIDE};
use gpu_kernels::pixels::orbit::is_bounded;

// SAFETY: it holds only integers and floats.
unsafe impl AnyBits for Leg {}

pub(super) struct Stream<'a> {
    gpu: &'a Gpu,
    pipeline: Pipeline<'a>,
    width: usize,
}

impl<'a> Stream<'a> {
    pub fn new(gpu: &'a Gpu) -> Result<Self> {
        Ok(Self {
            gpu,
            pipeline: Pipeline::new(gpu, pipeline_rules())?,
            width: gpu.resident::<Follow>()?,
        })
    }
}

impl Processor for Stream<'_> {
    fn width(&self) -> usize {
        self.width
    }

    fn load(&self) -> u64 {
        8 * self.width as u64
    }

    fn count(
        &mut self,
        blocks: &[Block],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Result<Option<Vec<Counted>>> {
        self.pipeline.count(blocks, go_on)
    }

    fn advance(&mut self, legs: &mut [Leg]) -> Result<usize> {
        let served = legs.len().min(self.width);
        follow(self.gpu, &mut legs[..served]).map(|()| served)
    }
}

fn agree(a: &Leg, b: &Leg) -> bool {
    a == b || !(is_bounded(a.z) || is_bounded(b.z))
}

/// The CPU's own way over a leg.
fn on_cpu(mut leg: Leg) -> Result<Leg> {
    let mut core = Core(Simd::best());
    while leg.left > 0 {
        core.advance(std::slice::from_mut(&mut leg))?;
    }
    Ok(leg)
}

/// One launch. A deep stratum takes too long for an audit, so the CPU repeats one random leg of each launch.
fn follow(gpu: &Gpu, legs: &mut [Leg]) -> Result<()> {
    let array = DeviceArray::of(gpu, legs)?;
    gpu.launch(Follow { legs: array.address(), count: legs.len() as u32 }, legs.len())?;
    let ends = array.read(0..legs.len())?;
    let has_moved = |(leg, end): (&Leg, &Leg)| {
        leg.c == end.c && end.left < leg.left && end.left.is_multiple_of(STRIDE)
    };
    let chosen = rand::random_range(0..legs.len());
    let (leg, end) = (legs[chosen], ends[chosen]);
    if !(legs.iter().zip(&ends).all(has_moved)
        && agree(&on_cpu(Leg { left: leg.left - end.left, ..leg })?, &Leg { left: 0, ..end }))
    {
        return Err(Error::wrong_results("an audit"));
    }
    legs.copy_from_slice(&ends);
    Ok(())
}

/// A known-answer test of the kernel, on a chaotic orbit.
pub(super) fn check(gpu: &Gpu) -> Result<()> {
    follow(gpu, &mut [Leg { c: Complex::new(-1.9, 0.0), left: STRIDE, ..Leg::default() }])
}
