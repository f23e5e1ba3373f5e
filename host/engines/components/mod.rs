//! The engine of the component sum. Its arithmetic is in [`gpu_kernels::components`].

mod bank;
mod boxes;
pub(crate) mod catalogue;
mod counts;
mod cpu;
mod crown;
#[cfg(feature = "cuda")]
mod cuda;
mod forecasts;
mod lists;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use counts::{Counts, SignedSum};
pub(crate) use crown::Sampling;

use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{Engine, Finished, Supervisor, Worker, each_unit};
use crate::hardware::simd::Simd;
use crate::schedule::{Queue, Tally, Unit};
use crown::Crown;
use gpu_kernels::components::sums::Sum;
use gpu_kernels::components::{Parameters, Rules};
use lists::Totals;
use std::sync::{Arc, Mutex, PoisonError};

/// Works through the queue, in which each group is one of the samplings.
pub(crate) fn compute(samplings: &[Sampling], queue: &Queue, session: &Session) -> Result<()> {
    #[cfg(feature = "cuda")]
    let trial = |device: &_, pipelines| cuda::try_out(device, pipelines, session.simd());
    #[cfg(not(feature = "cuda"))]
    let trial = crate::hardware::cuda::try_out;
    let engine = Components { samplings, simd: session.simd(), crown: Mutex::new(None) };
    Supervisor::new(session, &trial)?.run(&engine, queue)
}

/// The newest rules, at this threshold.
fn rules(threshold: f64) -> Rules<'static> {
    Rules { threshold, parameters: Parameters::NEWEST, forecasts: forecasts::forecasts() }
}

struct Components<'a> {
    samplings: &'a [Sampling],
    simd: Simd,
    /// The crown of the group last asked for. Groups are done in order, so one is enough to keep.
    crown: Mutex<Option<(usize, Arc<Crown>)>>,
}

impl Components<'_> {
    /// Every unit rests on the crown, and no audit would cover it. So the CPU works it off.
    fn crown(&self, group: usize) -> Arc<Crown> {
        let mut kept = self.crown.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|(kept, _)| *kept != group);
        let grow = || (group, Arc::new(Crown::new(&self.samplings[group], self.simd)));
        Arc::clone(&kept.get_or_insert_with(grow).1)
    }

    fn finished(&self, unit: Unit, totals: &Totals) -> Finished {
        let counts = Counts::new(totals, &self.samplings[unit.group].rules());
        Finished::counted(Tally::of(&counts), totals[Sum::Iterations].unsigned_abs())
    }

    /// `None` once `go_on` has answered false.
    fn sum_on_cpu(&self, unit: Unit, go_on: &mut dyn FnMut() -> bool) -> Option<Finished> {
        let sampling = &self.samplings[unit.group];
        let mut lists = self.crown(unit.group).unit(sampling, unit.index);
        cpu::drain(&mut lists, &sampling.rules(), self.simd, go_on)
            .then(|| self.finished(unit, &lists.totals))
    }
}

impl Engine for Components<'_> {
    fn on_cpu(&self, worker: Worker) -> Result<()> {
        each_unit(worker, |unit| Ok(self.sum_on_cpu(unit, &mut || !worker.is_halted())))
    }
}
