//! From the rounds' tallies to the area and its error budget.

use super::measure::Measure;
use super::round::Round;
use super::row::{Refinement, Row};
use crate::methods::rounds::{Finished, Pool};
use crate::methods::statistics::{narrow, poisson95, t95};

impl Refinement {
    pub(super) fn new(pool: &Pool<Round>) -> Self {
        let row = Row::new(pool).or(pool.pilots.first().map(|pilot| pilot.0.clone()));
        let row = row.map(|it| Row { confirmed_area: it.area + it.tail - it.undecided_area, ..it });
        let Pool { seed, requested_error, ref pooled_seeds, .. } = *pool;
        Self {
            map: pool.measurand.map,
            seed,
            pooled_seeds: pooled_seeds.clone(),
            requested_error,
            regions: pool.measurand.regions.to_vec(),
            rows: Vec::from_iter(row),
        }
    }
}

impl Row {
    /// `None` until a round is finished.
    fn new(pool: &Pool<Round>) -> Option<Self> {
        let Pool { ref rounds, ref pilots, measurand, .. } = *pool;
        let finest = *rounds.iter().map(|it| it.round).max_by_key(|it| (it.limit, it.thin_from))?;
        let sum = |term: &dyn Fn(f64, Measure) -> f64| -> f64 {
            rounds.iter().map(|it| term(it.weight, it.round.measure(measurand, it.total))).sum()
        };
        let variance = sum(&|w, m| w * w * m.variance);
        let spread = sum(&|w, m| (w * w * m.variance).powi(2) / m.degrees_of_freedom);
        let degrees_of_freedom = (variance.powi(2) / spread).max(1.0);
        let (tail, undecided_area) = (sum(&|w, m| w * m.tail.area), sum(&|w, m| w * m.undecided));

        // In a region that the boundary hardly crosses, the two samples may agree in every stratum.
        let unseen = poisson95(0.0) * sum(&|w, m| w * m.worth);
        let sampling_error = (t95(degrees_of_freedom) * variance.sqrt()).max(unseen);
        let tail_error = sum(&|w, m| w * m.tail.drift) + 2.0 * sum(&|w, m| w * m.tail_noise);
        // Undecided points count as members, and the tail is taken off for those that would escape.
        // The others might escape too if the tail broke its law, which is allowed for up to twice it.
        // No such law is known for a region, where any of them might escape.
        // Chaotic orbits are no sign of a broken law, so they add nothing, and in a region only the tail.
        let most = match (measurand.regions.is_empty(), measurand.facts().is_chaotic()) {
            (true, true) => 0.0,
            (true, false) | (false, true) => tail,
            (false, false) => f64::INFINITY,
        };
        let undecided_error = (undecided_area - tail).clamp(0.0, most);
        let points = |it: &Finished<Round>| {
            it.total.units_done as f64 / it.round.strata() as f64
                * it.round.points_within(measurand)
        };
        let iterations = rounds.iter().map(|it| Round::iterations(it.total));
        let seconds = rounds.iter().map(|it| it.total.seconds);
        Some(Self {
            area: sum(&|w, m| w * m.area) - tail,
            ci95: sampling_error + tail_error + undecided_error,
            sampling_error,
            tail_error,
            undecided_error,
            tail,
            undecided_area,
            degrees_of_freedom,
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
