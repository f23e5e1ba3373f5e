//! Computes stored records again, to find faulty hardware or edited files.

use super::method::Method;
use super::preview::{Preview, PreviewRow, Previewed, forecast};
use super::session::Session;
use super::watch::watch;
use crate::error::Result;
use crate::schedule::{Holdings, Merged, Queue, fields};
use crate::store::{Record, Shard};
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use std::collections::{HashMap, HashSet};
use std::time::Instant;

/// Random records of a run, each with the work on a plan that needs it.
pub(crate) struct Sample<'a, M>(Vec<(Merged<'a, M>, Vec<&'a Record>)>);

impl<'a, M: Method> Sample<'a, M> {
    /// Up to `count` records.
    pub fn new(holdings: &'a Holdings<M>, count: usize, seed: u64) -> Self {
        let mut plans = Vec::from_iter(holdings.each().map(|work| (work, Vec::new())));
        let (mut all, mut seen) = (Vec::new(), HashSet::new());
        for (place, (work, _)) in plans.iter().enumerate() {
            let new = work.records().filter(|&it| seen.insert((&it.group, &it.done)));
            all.extend(new.map(|record| (place, record)));
        }
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        for &(place, record) in all.iter().choose_multiple(&mut random, count.min(all.len())) {
            plans[place].1.push(record);
        }
        plans.retain(|(_, records)| !records.is_empty());
        Self(plans)
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(|(_, records)| records.len()).sum()
    }

    /// Gives each record with whether it came out the same. Those that a stop cut short are left out.
    pub fn verify(&self, session: &Session) -> Result<Vec<(&'a Record, bool)>> {
        let (start, mut checked) = (Instant::now(), Vec::new());
        for (work, records) in self.0.iter().take_while(|_| !session.is_stopped()) {
            let queue = Queue::repeating(&work.cut, records);
            watch(&work.plan, &queue, &session.after(start.elapsed()), Some(&|_| Ok(())))?;
            let fresh = queue.records();
            let fresh: HashMap<_, _> =
                fresh.iter().map(|it| ((&it.group, &it.done), &it.tally)).collect();
            checked.extend(records.iter().filter_map(|&stored| {
                Some((stored, **fresh.get(&(&stored.group, &stored.done))? == stored.tally))
            }));
        }
        Ok(checked)
    }
}

impl<M: Previewed> Sample<'_, M> {
    /// The dry run of [`Self::verify`].
    pub fn preview(&self, session: &Session) -> Result<Preview> {
        let label = fields(&serde_json::json!({ "records": self.size() }));
        let mut row =
            PreviewRow { label, expected_ci95: None, expected_seconds: 0.0, memory_bytes: 0 };
        let mut whole = Preview::new(Vec::new(), 0.0, session.describe_cpu(), Shard::WHOLE);
        let time_limit = session.time_limit.map(|limit| limit / self.0.len().max(1) as u32);
        for (work, records) in &self.0 {
            let queue = Queue::repeating(&work.cut, records);
            whole = forecast(
                &work.plan,
                &work.cut,
                &queue,
                &Session { time_limit, ..session.clone() },
            )?;
            row.expected_seconds += whole.expected_seconds;
            row.memory_bytes =
                whole.rows.iter().map(|it| it.memory_bytes).fold(row.memory_bytes, u64::max);
        }
        (whole.expected_seconds, whole.done) = (row.expected_seconds, 0.0);
        whole.rows = vec![row];
        Ok(whole)
    }
}
