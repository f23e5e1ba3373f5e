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
mod leftovers;
mod lists;
mod precise;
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
use gpu_kernels::components::{Parameters, Rules};
use lists::{Lists, Totals};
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
    Rules { threshold, parameters: Parameters::NEWEST, tables: forecasts::tables() }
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

    /// Does what is left on a unit's lists. `None` once `go_on` has answered false.
    fn finish(
        &self,
        unit: Unit,
        lists: Lists,
        go_on: &mut dyn FnMut() -> bool,
    ) -> Option<Finished> {
        let rules = self.samplings[unit.group].rules();
        let totals = leftovers::work_off(lists, &rules, self.simd, go_on)?;
        let crown =
            if unit.index == 0 { self.crown(unit.group).totals.clone() } else { Totals::default() };
        let counts = Counts::new(&totals, &crown, &rules);
        Some(Finished::counted(Tally::of(&counts), counts.iterations as u64))
    }

    fn sum_on_cpu(&self, unit: Unit, go_on: &mut dyn FnMut() -> bool) -> Option<Finished> {
        let sampling = &self.samplings[unit.group];
        self.finish(unit, self.crown(unit.group).unit(sampling, unit.index, self.simd), go_on)
    }
}

impl Engine for Components<'_> {
    fn on_cpu(&self, worker: Worker) -> Result<()> {
        each_unit(worker, |unit| Ok(self.sum_on_cpu(unit, &mut || !worker.is_halted())))
    }
}
