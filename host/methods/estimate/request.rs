//! From what is asked to a plan that makes the most of the stored rasters.

use super::Config;
use super::plan::{Batch, Plan};
use crate::schedule::{Request, Seed, Settings};
use gpu_kernels::Facts;
use std::collections::BTreeSet;

impl Request for Config {
    type Plan = Plan;

    fn plan(&self, stored: &[Plan]) -> Plan {
        let (facts, seed) =
            (Facts::of(self.map), Seed::of(self.seed, stored.last().map(|it| it.seed)));
        let afresh = |&size: &u64| {
            let limit = self.max_iter.unwrap_or_else(|| facts.default_limit(size));
            Batch {
                size,
                rasters: self.rasters,
                limits: vec![limit],
                is_wide: limit < facts.boxed_from,
            }
        };
        let of = |batches| Plan::new(self.map, seed, !self.skip, batches);
        let fresh = of(BTreeSet::from_iter(&self.sizes).into_iter().map(afresh).collect());
        if fresh.validate().is_err() {
            return fresh;
        }
        let thrifty = of(fresh.batches.iter().map(|it| building_on(it, &fresh, stored)).collect());
        if thrifty.validate().is_ok() { thrifty } else { fresh }
    }
}

/// The batch as the run has it at this limit, or else raised from the highest lower one that is worth it.
fn building_on(batch: &Batch, fresh: &Plan, stored: &[Plan]) -> Batch {
    let (&Batch { size, rasters, .. }, limit) = (batch, batch.limit());
    let known = || stored.iter().flat_map(|plan| &plan.batches).filter(|it| it.size == size);
    if let Some(same) = known().rfind(|it| it.limit() == limit) {
        return Batch { rasters, ..same.clone() };
    }
    // Each leg starts its orbits from 0. So all of them together, if none is done yet, take less than twice the last.
    let is_short = |limits: &&[u64]| {
        limits.iter().sum::<u64>() <= limit
            && limits.iter().all(|&it| it < limit && fresh.is_worth_following(size, it))
    };
    let starts = known().flat_map(|it| (1..=it.limits.len()).map(|legs| &it.limits[..legs]));
    let start = starts.filter(is_short).max_by_key(|limits| limits.last()).unwrap_or_default();
    Batch { limits: [start, &[limit]].concat(), ..batch.clone() }
}
