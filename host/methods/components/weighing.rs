//! The weighted mean of the finished rounds of one run, or of several.

use super::laws::Laws;
use super::round::Round;
use crate::engines::components::{Counts, SignedSum};
use crate::methods::rounds::{Finished, Pool};
use crate::methods::statistics::{narrow, t95};

impl Finished<'_, Round> {
    /// What a quantum of its sums adds to the mean.
    fn quantum(&self) -> f64 {
        self.weight * Laws::of(self.versions).parameters.quantum()
    }
}

impl Pool<'_, Round> {
    pub(super) fn estimate(&self, pick: impl Fn(&Counts) -> &SignedSum) -> Estimate {
        let each = self.rounds.iter().map(|it| Estimate::of(pick(&it.total.tally.read()), it));
        each.fold(Estimate::default(), Estimate::plus)
    }

    /// The mean of a counter that is in quanta.
    pub(super) fn area(&self, pick: impl Fn(&Counts) -> u128) -> f64 {
        self.rounds.iter().map(|it| it.quantum() * pick(&it.total.tally.read()) as f64).sum()
    }

    pub(super) fn count(&self, pick: impl Fn(&Counts) -> u128) -> u64 {
        narrow(
            self.rounds.iter().map(|it| pick(&it.total.tally.read())).fold(0, u128::saturating_add),
        )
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
    fn of(sum: &SignedSum, finished: &Finished<Round>) -> Self {
        let (quantum, threshold) = (finished.quantum(), finished.weight * finished.round.threshold);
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
