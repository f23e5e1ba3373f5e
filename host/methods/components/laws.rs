//! How the error and the work of a round depend on its threshold.
//!
//! The test `the_laws_fit` measures and fits them. They size and weigh the rounds, and cannot bias their results.

use super::tail::TAIL_UNCERTAINTY;
use crate::schedule::Versions;
use gpu_kernels::components::{Foresight, Parameters, Remedy};
use gpu_kernels::power_of_two;

/// The 95 % sampling error of a round of weight 1.
const REFERENCE_ERROR: f64 = 2.15e-8;

/// A coarser round would save no time to speak of, and its error would be far from normal.
pub(super) const COARSEST: f64 = 2e-10;
/// Fine enough for the least error, with room to spare.
pub(super) const FINEST: f64 = 1e-21;

/// The laws under one version of the rules.
#[derive(Clone, Copy, Debug)]
pub(super) struct Laws {
    pub parameters: Parameters,
    /// The share of the tail that it may be off by.
    pub tail_uncertainty: f64,
    /// Whether its error also counts how far the last levels have strayed from their law.
    pub counts_straying: bool,
    /// At this threshold a round has [`REFERENCE_ERROR`], and takes a fast core this many seconds.
    reference: f64,
    reference_work: f64,
    /// The error goes as the threshold to this power, and the work as its inverse to that one.
    error_order: f64,
    work_order: f64,
    /// Below this threshold the order of the error is less, by this factor.
    knee: (f64, f64),
    /// The errors other than sampling come to about this.
    pub floor: f64,
    /// Below this, those errors would take up too much of the interval.
    pub least_error: f64,
    /// A plan aims at this share of the requested error, so that a second round is seldom needed.
    /// A short run strays further from its law, so it aims lower by up to the second number.
    aim: [f64; 2],
    /// The most work of a unit, in seconds, while there are units enough.
    pub longest_unit: f64,
    /// A round below this threshold is cut from a finer crown.
    pub runs_for_days: f64,
    /// Whether units may share a seat, so that there can be more of them than the crown has items.
    pub shares_seats: bool,
    /// Whether a long run begins with a short round, for an early result.
    pub has_early_round: bool,
}

/// A nearby number of the form 2^e (1 + k/16). The powers that lead to it may differ in the last
/// place between machines, and a seed must give the same plan on all.
fn coarsely(value: f64) -> f64 {
    const DROPPED: u64 = (1 << 48) - 1;
    f64::from_bits((value.to_bits() + DROPPED / 2) & !DROPPED)
}

impl Laws {
    const NEWEST: Self = Self {
        parameters: Parameters::NEWEST,
        tail_uncertainty: TAIL_UNCERTAINTY,
        counts_straying: true,
        reference: 1.72e-13,
        reference_work: 5.0,
        error_order: 0.629,
        work_order: 0.757,
        knee: (4e-15, 0.957),
        floor: 2e-13,
        least_error: 1e-12,
        aim: [0.97, 0.17],
        longest_unit: 0.5,
        runs_for_days: 0.0,
        shares_seats: true,
        has_early_round: true,
    };

    /// The runs that were stored under earlier rules are extended and weighed by these.
    const SECOND: Self = Self {
        parameters: Parameters::BY_FORMULA,
        tail_uncertainty: 0.5,
        counts_straying: false,
        reference: 1.07e-13,
        reference_work: 8.0,
        error_order: 0.62,
        work_order: 0.76,
        knee: (0.0, 1.0),
        floor: 1.5e-12,
        least_error: 1e-11,
        aim: [0.97, 0.17],
        longest_unit: 0.5,
        runs_for_days: 2e-18,
        shares_seats: false,
        has_early_round: false,
    };

    const FIRST: Self = Self {
        parameters: Parameters {
            overhead: 60.0,
            tolerance_without_outline: 1e-3,
            middling_slack: 0.15,
            least_placed: power_of_two(-90),
            longest_placed: 1 << 24,
            foresight: Foresight::Shared,
            remedy: Remedy::WideAllowances,
            has_moment: false,
            ..Parameters::BY_FORMULA
        },
        tail_uncertainty: 1.0,
        reference: 1e-13,
        reference_work: 14.0,
        error_order: 0.62,
        work_order: 0.74,
        floor: 6e-12,
        least_error: 2e-11,
        aim: [0.9, 0.0],
        longest_unit: 0.02,
        runs_for_days: 0.0,
        ..Self::SECOND
    };

    /// The one place that says what a stored run's rules are.
    pub fn of(versions: Versions) -> Self {
        match versions.rules {
            1 => Self::FIRST,
            2 => Self::SECOND,
            _ => Self::NEWEST,
        }
    }

    fn bent(&self, threshold: f64, power: f64) -> f64 {
        let knee = self.knee.0;
        if threshold < knee { knee * (threshold / knee).powf(power) } else { threshold }
    }

    pub fn threshold_for_error(&self, error: f64) -> f64 {
        let aim = self.aim[0] - self.aim[1] * (error / 1e-6).min(1.0).powf(0.3);
        self.threshold_for_weight((REFERENCE_ERROR / (aim * (error - self.floor))).powi(2))
    }

    pub fn threshold_for_weight(&self, weight: f64) -> f64 {
        let straight = self.reference * weight.powf(-0.5 / self.error_order);
        coarsely(self.bent(straight, 1.0 / self.knee.1).clamp(FINEST, COARSEST))
    }

    pub fn threshold_for_work(&self, work: f64) -> f64 {
        let ratio = (self.reference_work / work).powf(1.0 / self.work_order);
        coarsely((self.reference * ratio).clamp(FINEST, COARSEST))
    }

    /// In seconds of a fast core.
    pub fn work(&self, threshold: f64) -> f64 {
        self.reference_work * (self.reference / threshold).powf(self.work_order)
    }

    /// The inverse of the expected variance, in the same units under all rules.
    pub fn weight(&self, threshold: f64) -> f64 {
        coarsely((self.reference / self.bent(threshold, self.knee.1)).powf(2.0 * self.error_order))
    }

    /// Of one round of about this weight.
    pub fn expected_error(&self, weight: f64) -> f64 {
        REFERENCE_ERROR / self.weight(self.threshold_for_weight(weight)).sqrt() + self.floor
    }
}
