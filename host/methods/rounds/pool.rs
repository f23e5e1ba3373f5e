//! The finished rounds of one run or of several, with their shares of the result.

use super::Round;
use super::plan::Plan;
use crate::error::{Error, Result};
use crate::methods::regions::Measurand;
use crate::schedule::{Seed, Total, Versions};

/// A finished round, or the units that one of its alternatives has done.
pub(crate) struct Finished<'a, R> {
    pub round: &'a R,
    pub total: &'a Total,
    pub seed: Seed,
    pub versions: Versions,
    /// The factor on its sums. Those of independent rounds add up to 1.
    pub weight: f64,
}

pub(crate) struct Pool<'a, R: Round> {
    /// Of a single run.
    pub seed: Option<u64>,
    pub requested_error: Option<f64>,
    /// Of several.
    pub pooled_seeds: Vec<u64>,
    pub measurand: Measurand<'a>,
    pub pilots: Vec<&'a R::Pilot>,
    /// In an order that does not depend on which directory was named first, so neither does the
    /// rounding of any sum over them.
    pub rounds: Vec<Finished<'a, R>>,
}

impl<'a, R: Round> Pool<'a, R> {
    pub(super) fn empty(seed: Option<u64>, measurand: Measurand<'a>) -> Self {
        let (pooled_seeds, pilots, rounds) = (Vec::new(), Vec::new(), Vec::new());
        Self { seed, requested_error: None, pooled_seeds, measurand, pilots, rounds }
    }

    pub(super) fn of_run(plan: &'a Plan<R>, totals: &'a [Total]) -> Self {
        Self {
            seed: Some(plan.seed.value),
            requested_error: plan.error,
            ..Self::new(&[(plan, totals)])
        }
    }

    /// The rounds of several runs are weighed just as those of one are.
    pub(super) fn of_runs(runs: &'a [(Plan<R>, Vec<Total>)]) -> Result<Self> {
        let mut runs: Vec<_> = runs.iter().map(|(plan, totals)| (plan, &totals[..])).collect();
        if let Some([a, b]) = runs.array_windows().find(|[a, b]| a.0.map != b.0.map) {
            return Err(Error::Invalid(format!(
                "these runs measure {} and {}, and cannot be pooled; `report` shows each set apart",
                a.0.map, b.0.map
            )));
        }
        runs.sort_by_key(|(plan, _)| plan.seed.value);
        let pooled_seeds: Vec<u64> = runs.iter().map(|(plan, _)| plan.seed.value).collect();
        if let Some(pair) = pooled_seeds.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::Invalid(format!(
                "two of these runs have the seed {}, so their errors are not independent; leave one out",
                pair[0]
            )));
        }
        if runs.windows(2).any(|pair| pair[0].0.regions != pair[1].0.regions) {
            return Err(Error::Invalid(
                "these runs measure different regions, and cannot be pooled; `report` shows them side by side".into(),
            ));
        }
        Ok(Self { pooled_seeds, ..Self::new(&runs) })
    }

    fn new(runs: &[(&'a Plan<R>, &'a [Total])]) -> Self {
        let mut pool =
            Self::empty(None, runs.first().map(|run| run.0.measurand()).unwrap_or_default());
        for &(plan, totals) in runs {
            let Plan { seed, versions, .. } = *plan;
            let counted = plan.rounds().zip(totals);
            let finished = counted.filter(|(_, total)| total.is_complete() && total.units_done > 0);
            pool.rounds.extend(finished.map(|(round, total)| Finished {
                round,
                total,
                seed,
                versions,
                weight: plan.weight(round),
            }));
            pool.pilots.extend(&plan.pilot);
        }
        let stream = |it: &Finished<R>| (it.seed.value, it.round.stream());
        pool.rounds.sort_by_cached_key(|it| {
            (stream(it), it.round.group(it.versions, pool.measurand.map).name)
        });
        let streams = pool.rounds.chunk_by(|a, b| stream(a) == stream(b));
        let all: f64 = streams.map(|alike| alike[0].weight).sum();
        pool.rounds.iter_mut().for_each(|round| round.weight /= all);
        pool
    }
}
