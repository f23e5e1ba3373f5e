//! From the rounds' tallies to the area and its error budget.

use super::design::has_present_account;
use super::measure::Measure;
use super::round::Round;
use super::row::{Refinement, Row};
use crate::methods::regions::Measurand;
use crate::methods::rounds::{Finished, Interval, Pool};
use crate::methods::statistics::{narrow, poisson95, t95};
use crate::methods::tail::Account;

impl Refinement {
    pub(super) fn new(pool: &Pool<Round>) -> Self {
        let Pool { seed, requested_error, ref pooled_seeds, measurand, ref rounds, .. } = *pool;
        let measure = |it: &Finished<Round>| (it.weight, it.round.measure(measurand, it.total));
        let measures = Measures(rounds.iter().map(measure).collect());
        let of_pilot = || pool.pilots.first().map(|pilot| pilot.within(measurand));
        let row = Row::new(pool, &measures).or_else(of_pilot);
        let row = row.map(|it| Row {
            confirmed_area: (it.area + it.tail - it.undecided_area).max(0.0),
            ..it
        });
        let steering = match rounds.first() {
            Some(it) if !has_present_account(measurand, it.versions) => {
                Some(measures.interval_of_rules_3(measurand))
            }
            _ => row.as_ref().map(|row| Interval { ci95: row.ci95, sampling: row.sampling_error }),
        };
        Self {
            map: measurand.map,
            seed,
            pooled_seeds: pooled_seeds.clone(),
            requested_error,
            regions: measurand.regions.to_vec(),
            rows: Vec::from_iter(row),
            steering,
        }
    }
}

/// Those of the finished rounds, each with its weight.
struct Measures(Vec<(f64, Measure)>);

impl Measures {
    fn sum(&self, term: impl Fn(f64, &Measure) -> f64) -> f64 {
        self.0.iter().map(|(weight, measure)| term(*weight, measure)).sum()
    }

    fn variance(&self) -> f64 {
        self.sum(|w, m| w * w * m.variance)
    }

    fn degrees_of_freedom(&self) -> f64 {
        let spread = self.sum(|w, m| (w * w * m.variance).powi(2) / m.degrees_of_freedom);
        (self.variance().powi(2) / spread).max(1.0)
    }

    fn sampling_error(&self) -> f64 {
        let variance = self.variance() + self.sum(|w, m| w * w * m.hidden_variance);
        // In a region the two samples may agree in every stratum, and a rare kind of point not show at all.
        let unseen = poisson95(0.0) * self.sum(|w, m| w * m.worth * m.lawless_weight);
        (t95(self.degrees_of_freedom()) * variance.sqrt()).max(unseen)
    }

    /// The interval by which a run of those rules or earlier ones decides on a top-up, and so on its counts. It
    /// takes the law of the tail for true in a region and trusts the measured variance, so it is never shown.
    fn interval_of_rules_3(&self, measurand: Measurand) -> Interval {
        let (map, is_chaotic) = (measurand.map, measurand.facts().is_chaotic());
        let unseen = poisson95(0.0) * self.sum(|w, m| w * m.worth);
        let sampling = (t95(self.degrees_of_freedom()) * self.variance().sqrt()).max(unseen);
        let most = |m: &Measure| if is_chaotic { m.seen.undecided.area } else { f64::INFINITY };
        let tail = self.sum(|w, m| w * m.seen.by_law(map).area.min(most(m)));
        let tail_error = self.sum(|w, m| w * m.seen.by_law(map).drift)
            + 2.0 * self.sum(|w, m| w * m.seen.by_law(map).noise);
        let unexplained = (self.sum(|w, m| w * m.seen.undecided.area) - tail).max(0.0);
        let undecided_error = match (is_chaotic, measurand.regions.is_empty()) {
            (true, true) => 0.0,
            (true, false) => unexplained.min(tail),
            (false, _) => unexplained,
        };
        Interval { ci95: sampling + tail_error + undecided_error, sampling }
    }
}

impl Row {
    /// `None` until a round is finished.
    fn new(pool: &Pool<Round>, measures: &Measures) -> Option<Self> {
        let Pool { ref rounds, ref pilots, measurand, .. } = *pool;
        let finest = *rounds.iter().map(|it| it.round).max_by_key(|it| (it.limit, it.thin_from))?;
        let seen = Vec::from_iter(measures.0.iter().map(|(weight, it)| (*weight, it.seen)));
        let (account, sampling_error) = (Account::new(measurand, &seen), measures.sampling_error());
        let points = |it: &Finished<Round>| {
            it.total.units_done as f64 / it.round.strata() as f64
                * it.round.points_within(measurand)
        };
        let iterations = rounds.iter().map(|it| Round::iterations(it.total));
        let seconds = rounds.iter().map(|it| it.total.seconds);
        Some(Self {
            area: measures.sum(|w, m| w * m.area) - account.tail,
            ci95: account.ci95(sampling_error),
            sampling_error,
            tail_error: account.tail_error,
            undecided_error: account.undecided_error,
            tail: account.tail,
            undecided_area: measures.sum(|w, m| w * m.seen.undecided.area),
            degrees_of_freedom: measures.degrees_of_freedom(),
            points: rounds.iter().map(points).sum::<f64>() as u64,
            max_iter: finest.limit,
            thin_from: finest.thin_from,
            iterations: narrow(
                iterations.chain(pilots.iter().map(|it| it.0.iterations.into())).sum(),
            ),
            seconds: seconds.chain(pilots.iter().map(|it| it.0.seconds)).sum(),
            from_pilot: false,
            confirmed_area: 0.0,
        })
    }
}
