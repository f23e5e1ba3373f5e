//! The commands that have made a run, and the rasters and limits that they add up to for each size.

use crate::error::Setting;
use crate::schedule::Mismatch;
use gpu_kernels::{Facts, Map};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What one command asks for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Request {
    /// In rising order.
    pub sizes: Vec<u64>,
    pub rasters: u64,
    pub max_iter: Option<u64>,
}

/// The rasters of one size.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Batch {
    pub rasters: u64,
    /// In rising order. All pixels are run to the first, and the undecided ones on to each further one.
    pub limits: Vec<u64>,
}

/// By size.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Batches(pub BTreeMap<u64, Batch>);

impl Request {
    pub fn limit(&self, map: Map, size: u64) -> u64 {
        self.max_iter.unwrap_or_else(|| Facts::of(map).default_limit(size))
    }
}

impl Batch {
    pub fn limit(&self) -> u64 {
        self.limits.last().copied().unwrap_or(0)
    }
}

impl Batches {
    pub fn of<'a>(map: Map, requests: impl IntoIterator<Item = &'a Request>) -> Self {
        let mut batches = Self::default();
        for request in requests {
            for &size in &request.sizes {
                let batch = batches.0.entry(size).or_default();
                batch.rasters = batch.rasters.max(request.rasters);
                let limit = request.limit(map, size);
                batch.limits.extend((limit > batch.limit()).then_some(limit));
            }
        }
        batches
    }

    /// Refuses a request that seems meant for another run: one that both adds sizes and leaves some out,
    /// or that asks for less than is there.
    pub fn admit(&self, map: Map, request: &Request) -> Result<(), Mismatch> {
        let named = || request.sizes.iter().filter_map(|size| Some((*size, self.0.get(size)?)));
        if named().count() < request.sizes.len().min(self.0.len()) {
            return Err(self.other_sizes(&request.sizes));
        }
        let fewest = named().map(|(_, batch)| batch.rasters).min().unwrap_or(0);
        if request.rasters < fewest {
            return Err(Mismatch::new(Setting("rasters"), request.rasters, fewest));
        }
        match named().find(|(size, batch)| request.limit(map, *size) < batch.limit()) {
            Some((size, batch)) => {
                Err(Mismatch::new(Setting("max_iter"), request.limit(map, size), batch.limit()))
            }
            None => Ok(()),
        }
    }

    /// Refuses unless these have all the groups of `other`.
    pub fn cover(&self, other: &Self) -> Result<(), Mismatch> {
        for (size, batch) in &other.0 {
            let own = self
                .0
                .get(size)
                .ok_or_else(|| other.other_sizes(&Vec::from_iter(self.0.keys().copied())))?;
            if own.rasters < batch.rasters {
                return Err(Mismatch::new(Setting("rasters"), own.rasters, batch.rasters));
            } else if !own.limits.starts_with(&batch.limits) {
                let [own, other] = [own, batch].map(|it| format!("{:?}", it.limits));
                return Err(Mismatch::new(Setting("max_iter"), own, other));
            }
        }
        Ok(())
    }

    fn other_sizes(&self, given: &[u64]) -> Mismatch {
        Mismatch::new(Setting("sizes"), format!("{given:?}"), format!("{:?}", self.0.keys()))
    }
}
