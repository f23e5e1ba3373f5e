//! From the sums over a round's strata to its area, its variance and what is open at its limit.

use super::round::Round;
use super::sums::{Strata, Sums};
use crate::methods::regions::Measurand;
use crate::methods::tail::{Noisy, Seen, tail_level};
use crate::schedule::Total;
use gpu_kernels::pixels::counts::LEVELS;
use gpu_kernels::pixels::rules::level;

/// What the finished strata of a round say. All but the degrees of freedom add over strata.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measure {
    /// With undecided pixels counted as members.
    pub area: f64,
    pub variance: f64,
    pub degrees_of_freedom: f64,
    /// What the variance lacks because fewer heavy escapes were seen than are to be expected. A run that misses
    /// them shows both too much area and too little variance.
    pub hidden_variance: f64,
    pub seen: Seen,
    /// The most that one hit of weight 1 adds to the area.
    pub worth: f64,
    /// The greatest weight of which no law says how many points to expect.
    pub lawless_weight: f64,
}

impl Round {
    pub(super) fn measure(&self, measurand: Measurand, total: &Total) -> Measure {
        let (patches, Sums { patches: sums, weights }) =
            (self.patches(measurand), total.tally.read());
        // Sums are taken in units of the largest cell, since the powers of a small area would underflow.
        let worth = self.worth(measurand);
        let sum = |power: i32, term: &dyn Fn(&Strata) -> f64| -> f64 {
            patches
                .iter()
                .zip(&sums)
                .map(|(patch, it)| (patch.worth / worth).powi(power) * term(it))
                .sum()
        };
        let squares = sum(2, &|strata| strata.squares as f64);
        let fourth_powers = sum(4, &|strata| strata.fourth_powers as f64);

        let escapes_after =
            |level| sums.iter().map(|strata| strata.census.escapes_after(level)).sum();
        let from = tail_level(self.limit, escapes_after).unwrap_or(0);
        // Σ weight^power over the escapes from a level on.
        let weighted = |power: i32, first: usize| {
            sum(power, &|Strata { census, .. }| {
                let of_level = |level: usize| match weights.at(level).filter(|_| self.is_guided) {
                    Some(sums) => sums[power as usize - 1] as f64,
                    None => {
                        census.escapes_at(level) as f64
                            * (self.weight_at(1 << level) as f64).powi(power)
                    }
                };
                (first..LEVELS).map(of_level).sum()
            })
        };
        let late = Noisy {
            area: worth * weighted(1, from + 1),
            noise: worth * weighted(2, from + 1).sqrt(),
        };
        let (facts, hits) = (measurand.facts(), worth * sum(1, &|strata| strata.hits as f64));
        let (area, undecided) = if facts.is_chaotic() {
            let left = worth * (sum(1, &|strata| strata.census.iterated as f64) - weighted(1, 0));
            let area = (left - hits).max(0.0);
            // The members carry weights too, but those of the late ones are few.
            (left.max(hits), Noisy { area, noise: (worth * area.min(hits)).sqrt() })
        } else {
            let (count, weight) = (
                sum(1, &|strata| strata.census.undecided as f64),
                self.weight_at(self.limit) as f64,
            );
            (hits, Noisy { area: worth * count * weight, noise: worth * count.sqrt() * weight })
        };
        let seen = Seen { limit: self.limit, undecided, late, level: from };

        // Each escape of weight w adds w (w − 1) to the variance.
        let first = level(self.thin_from) + 1;
        let expected = match (self.is_guided, facts.is_chaotic() && measurand.is_whole()) {
            (true, _) => {
                let mean_weight = weights.weighted_odds as f64 / weights.odds.max(1) as f64;
                weighted(1, first) * (mean_weight - 1.0)
            }
            (false, true) => {
                // The run's own tail is low if it has missed heavy escapes, so the most that it may be is taken.
                let tail = seen.by_law(measurand.map);
                let tail = (tail.area + tail.drift) / worth;
                let beyond = |level: usize| {
                    tail * (self.limit as f64 / (1u64 << level) as f64).powf(facts.tail.order)
                };
                let of_level = |level: usize| {
                    (beyond(level - 1) - beyond(level)) * (self.weight_at(1 << level) - 1) as f64
                };
                (first..=level(self.limit)).map(of_level).sum()
            }
            (false, false) => 0.0,
        };
        let hidden = (expected - (weighted(2, first) - weighted(1, first))).max(0.0);

        let deepest = match undecided.area > 0.0 {
            true => self.limit,
            false => 1 << (0..LEVELS).find(|&level| escapes_after(level) == 0).unwrap_or(0),
        };
        Measure {
            area,
            variance: worth * worth * squares,
            // Satterthwaite's rule, with E d⁴ = 3 σ⁴ for each stratum's difference d.
            degrees_of_freedom: (3.0 * squares.powi(2) / fourth_powers - 2.0).max(1.0),
            hidden_variance: if expected > 0.0 { worth * worth * hidden } else { 0.0 },
            seen,
            worth,
            lawless_weight: if measurand.is_whole() { 1.0 } else { self.weight_at(deepest) as f64 },
        }
    }
}
