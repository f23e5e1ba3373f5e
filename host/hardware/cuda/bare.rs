//! z² + c with no tests, in every thread: a GPU's arithmetic limit, and a check of its units.

use super::devices::Device;
use super::gpu::Gpu;
use super::list::List;
use crate::error::{Error, Result};
use gpu_kernels::Complex;
use gpu_kernels::launch::Bare;
use std::time::{Duration, Instant};

/// Steps are doubled until a launch takes this long, so that its overhead does not count.
const LONG_ENOUGH: Duration = Duration::from_millis(15);

/// Bounded and chaotic: an error in any step grows until it shows in every bit.
const C: Complex<f64> = Complex { re: -1.9, im: 0.0 };
const CHECKED_STEPS: u32 = 256;

pub(crate) struct BareLoop<'a> {
    gpu: &'a Gpu,
    ends: List<'a, Complex<f64>>,
}

impl<'a> BareLoop<'a> {
    pub fn new(gpu: &'a Gpu) -> Result<Self> {
        Ok(Self { gpu, ends: List::new(gpu, gpu.threads())? })
    }

    /// The ends of one orbit for each thread, and the time that they took.
    fn run(&mut self, steps: u32) -> Result<(Vec<Complex<f64>>, Duration)> {
        let start = Instant::now();
        self.gpu.launch(Bare { c: C, steps, ends: self.ends.output() }, self.gpu.threads())?;
        self.gpu.wait()?;
        let took = start.elapsed();
        Ok((self.ends.pop_all()?, took))
    }

    /// Fails unless every thread ends where the CPU does.
    pub fn check(&mut self) -> Result<()> {
        let z = (0..CHECKED_STEPS).fold(Complex::default(), |z, _| z.step(C));
        match self.run(CHECKED_STEPS)?.0 == vec![z; self.gpu.resident::<Bare>()?] {
            true => Ok(()),
            false => Err(Error::wrong_results("the known-answer test")),
        }
    }
}

/// Iterations a second: the best launch within about `time`.
pub(crate) fn bare_rate(device: &Device, time: Duration) -> Result<f64> {
    let gpu = Gpu::open(device)?;
    let mut bare = BareLoop::new(&gpu)?;
    let (start, mut steps, mut best) = (Instant::now(), CHECKED_STEPS, 0.0_f64);
    loop {
        let (ends, took) = bare.run(steps)?;
        best = best.max(ends.len() as f64 * f64::from(steps) / took.as_secs_f64());
        if start.elapsed() >= time {
            return Ok(best);
        }
        if took < LONG_ENOUGH {
            steps = steps.saturating_mul(2);
        }
    }
}
