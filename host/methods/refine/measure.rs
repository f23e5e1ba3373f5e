//! From the sums over a round's strata to its area, its variance and its tail.

use super::round::{Round, Strata, Sums};
use crate::methods::regions::Measurand;
use crate::methods::tail::{Tail, tail, tail_level};
use crate::schedule::Total;
use gpu_kernels::pixels::counts::LEVELS;

/// What the finished strata of a round say. All but the degrees of freedom add over strata.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measure {
    /// With undecided pixels counted as members.
    pub area: f64,
    pub variance: f64,
    pub degrees_of_freedom: f64,
    pub undecided: f64,
    /// The area that escapes beyond the limit, and its standard error.
    pub tail: Tail,
    pub tail_noise: f64,
    /// The most that one hit adds to the area.
    pub worth: f64,
}

impl Round {
    pub(super) fn measure(&self, measurand: Measurand, total: &Total) -> Measure {
        let (patches, sums) = (self.patches(measurand), total.tally.read::<Sums>());
        // Sums are taken in units of the largest cell, since the powers of a small area would underflow.
        let worth = patches.iter().map(|patch| patch.worth).fold(0.0, f64::max);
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
        let weighted = |power: i32| {
            sum(power, &|Strata { census, .. }| {
                let weight = |level: usize| (self.weight_at(1 << level) as f64).powi(power);
                (from + 1..LEVELS)
                    .map(|level| census.escapes_at(level) as f64 * weight(level))
                    .sum()
            })
        };
        let (map, hits) = (measurand.map, worth * sum(1, &|strata| strata.hits as f64));
        let mut beyond = tail(map, worth * weighted(1), from, self.limit);
        let (area, undecided) = if measurand.facts().is_chaotic() {
            let area = worth * sum(1, &|strata| self.unescaped(&strata.census));
            let undecided = (area - hits).max(0.0);
            // In a region whose escapes all come early, this slow law would take off more than is open.
            beyond.area = beyond.area.min(undecided);
            (area, undecided)
        } else {
            let undecided = sum(1, &|strata| strata.census.undecided as f64);
            (hits, worth * undecided * self.weight_at(self.limit) as f64)
        };
        Measure {
            area,
            variance: worth * worth * squares,
            // Satterthwaite's rule, with E d⁴ = 3 σ⁴ for each stratum's difference d.
            degrees_of_freedom: (3.0 * squares.powi(2) / fourth_powers - 2.0).max(1.0),
            undecided,
            tail: beyond,
            tail_noise: tail(map, worth * weighted(2).sqrt(), from, self.limit).area,
            worth,
        }
    }
}
