//! The weighted mean of the finished rounds of one run, or of several.

use super::plan::Plan;
use crate::engines::components::{Counts, SignedSum};
use crate::methods::statistics::{narrow, t95};
use crate::schedule::Total;
use gpu_kernels::components::Edition;
use gpu_kernels::components::sums::QUANTUM;

/// A finished round, or the units that one of its alternatives has done.
pub(super) struct Finished {
    counts: Counts,
    threshold: f64,
    /// The round's share of the result.
    weight: f64,
    pub edition: Edition,
    pub seconds: f64,
}

/// In an order that does not depend on how the directories were named.
pub(super) struct Rounds(pub Vec<Finished>);

impl Rounds {
    pub fn finished(runs: &[(&Plan, &[Total])]) -> Self {
        let mut rounds = Vec::new();
        for &(plan, totals) in runs {
            let all = plan.rounds().zip(totals).filter(|(_, total)| total.is_complete());
            rounds.extend(all.map(|(round, total)| {
                let finished = Finished {
                    counts: total.tally.read(),
                    threshold: round.threshold,
                    weight: plan.weight(round),
                    edition: plan.laws().edition,
                    seconds: total.seconds,
                };
                ((plan.seed.value, round.stream), finished)
            }));
        }
        rounds.sort_by_key(|(name, round)| (*name, round.threshold.to_bits()));
        let all: f64 = rounds.chunk_by(|a, b| a.0 == b.0).map(|alike| alike[0].1.weight).sum();
        let share = |(_, round): (_, Finished)| Finished { weight: round.weight / all, ..round };
        Self(rounds.into_iter().map(share).collect())
    }

    pub fn estimate(&self, pick: impl Fn(&Counts) -> &SignedSum) -> Estimate {
        let each = self.0.iter().map(|round| Estimate::of(pick(&round.counts), round));
        each.fold(Estimate::default(), Estimate::plus)
    }

    /// The mean of a counter that is in quanta.
    pub fn area(&self, pick: impl Fn(&Counts) -> u128) -> f64 {
        self.0.iter().map(|round| round.weight * QUANTUM * pick(&round.counts) as f64).sum()
    }

    pub fn count(&self, pick: impl Fn(&Counts) -> u128) -> u64 {
        narrow(self.0.iter().map(|round| pick(&round.counts)).fold(0, u128::saturating_add))
    }
}

/// A sum of independent estimates.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub sum: f64,
    variance: f64,
    /// Σ variance² / degrees of freedom, for Satterthwaite's rule.
    spread: f64,
}

impl Estimate {
    fn of(sum: &SignedSum, Finished { threshold, weight, .. }: &Finished) -> Self {
        let (quantum, threshold) = (weight * QUANTUM, weight * threshold);
        Self {
            sum: quantum * (sum.gains as i128 - sum.losses as i128) as f64,
            variance: quantum * quantum * sum.squares as f64,
            // Each group's noise has one degree of freedom, and its mean fourth power is 3 σ⁴.
            spread: (threshold * threshold).powi(2) * sum.fourth_powers as f64 / 3.0,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            sum: self.sum + other.sum,
            variance: self.variance + other.variance,
            spread: self.spread + other.spread,
        }
    }

    pub fn degrees_of_freedom(&self) -> f64 {
        (self.variance * self.variance / self.spread).max(1.0)
    }

    /// The half-width of the 95 % interval.
    pub fn error(&self) -> f64 {
        t95(self.degrees_of_freedom()) * self.variance.sqrt()
    }
}
