//! The engine's side of the supervisor's contract for GPUs.

use super::super::Components;
use super::{Pipeline, self_test};
use crate::error::Result;
use crate::execute::{GpuEngine, Worker};
use crate::hardware::cuda::{Device, Gpu, Kernels};
use crate::hardware::simd::Simd;
use crate::schedule::{Tally, Unit};

/// Whether a GPU has the memory for so many pipelines, and gives right answers.
pub(crate) fn try_out(device: &Device, pipelines: usize, simd: Simd) -> Result<()> {
    let gpus = (0..pipelines)
        .map(|_| Gpu::open(device, Kernels::Components))
        .collect::<Result<Vec<_>>>()?;
    let pipelines = gpus.iter().map(|gpu| Pipeline::<()>::new(gpu, gpu.threads()));
    let _held = pipelines.collect::<Result<Vec<_>>>()?;
    self_test(&Gpu::open(device, Kernels::Components)?, simd)?()
}

impl GpuEngine for Components<'_> {
    type Gpu = Gpu;

    fn open(&self, device: &Device) -> Result<Gpu> {
        Gpu::open(device, Kernels::Components)
    }

    fn on_gpu(&self, gpu: &Gpu, worker: Worker) -> Result<()> {
        let mut pipeline = Pipeline::new(gpu, gpu.threads())?;
        // A unit of another group has another threshold, and waits until the GPU is empty.
        let (mut group, mut next) = (0, None);
        while !worker.is_halted() {
            while pipeline.wants_units()
                && let Some(lease) = next.take().or_else(|| worker.take())
            {
                if lease.unit.group != group && !pipeline.is_empty() {
                    next = Some(lease);
                    break;
                }
                let index = lease.unit.index;
                group = lease.unit.group;
                let (crown, sampling) = (self.crown(group), &self.samplings[group]);
                pipeline.accept(
                    lease,
                    crown.unit(sampling, index, self.simd),
                    crown.items_in_a_unit(sampling),
                );
            }
            if pipeline.is_empty() {
                break;
            }
            for (lease, lists) in pipeline.advance(&self.samplings[group].rules())? {
                match self.finish(lease.unit, lists, &mut || !worker.is_halted()) {
                    Some(finished) => worker.finish(lease, finished),
                    None => worker.put_back(lease),
                }
            }
        }
        Ok(())
    }

    fn self_test(&self, gpu: &Gpu) -> Result<impl FnMut() -> Result<()>> {
        self_test(gpu, self.simd)
    }

    fn recount(&self, unit: Unit, go_on: &mut dyn FnMut() -> bool) -> Result<Option<Tally>> {
        Ok(self.sum_on_cpu(unit, go_on).map(|finished| finished.tally))
    }
}
