//! One round: an estimate of the whole area at one threshold.

use crate::engines::components::Sampling;
use crate::schedule::{Group, Seed};
use gpu_kernels::components::Edition;
use serde::{Deserialize, Serialize};

/// The 95 % sampling error of a round of weight 1.
const REFERENCE_ERROR: f64 = 2.15e-8;

/// A coarser round would save no time to speak of, and its error would be far from normal.
const COARSEST: f64 = 2e-10;
/// Fine enough for the least error, with room to spare.
const FINEST: f64 = 1e-19;

/// The crown's threshold is this much coarser than the round's, so it is 2 % of the work.
const CROWN_RATIO: f64 = 256.0;
/// This crown has some 200,000 items, and takes a tenth of a second.
const FINEST_CROWN: f64 = 1.6e-10;
/// The least work of a unit, in seconds.
const SHORT_UNIT: f64 = 0.02;
const UNITS: std::ops::RangeInclusive<u64> = 8..=32768;
const PARTS: u64 = 1024;
const ITERATIONS_PER_SECOND: f64 = 5e9;

/// How the error and the work of a round depend on its threshold, under one edition of the rules.
/// The laws are measured. They size and weigh the rounds, and cannot bias their results.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Laws {
    pub edition: Edition,
    /// At this threshold a round has [`REFERENCE_ERROR`], and takes a fast core this many seconds.
    reference: f64,
    reference_work: f64,
    /// The error goes as the threshold to this power, and the work as its inverse to that one.
    error_order: f64,
    work_order: f64,
    /// The errors other than sampling come to about this.
    floor: f64,
    /// Below this, those errors would take up too much of the interval.
    pub least_error: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Round {
    /// Names its random numbers.
    pub stream: u64,
    pub threshold: f64,
    crown: f64,
    pub units: u64,
}

/// A nearby number of the form 2^e (1 + k/16). The powers that lead to it may differ in the last
/// place between machines, and a seed must give the same plan on all.
fn coarsely(value: f64) -> f64 {
    const DROPPED: u64 = (1 << 48) - 1;
    f64::from_bits((value.to_bits() + DROPPED / 2) & !DROPPED)
}

impl Laws {
    pub const NEWEST: Self = Self {
        edition: Edition::Second,
        reference: 1.07e-13,
        reference_work: 8.0,
        error_order: 0.62,
        work_order: 0.76,
        floor: 1.5e-12,
        least_error: 1e-11,
    };

    /// The runs that were stored under these are extended and weighed by them.
    pub const FIRST: Self = Self {
        edition: Edition::First,
        reference: 1e-13,
        reference_work: 14.0,
        error_order: 0.62,
        work_order: 0.74,
        floor: 6e-12,
        least_error: 2e-11,
    };

    /// The share of the requested error at which a plan aims, so that a second round is seldom
    /// needed. A long run keeps closer to its law, so it needs less margin.
    fn aim(&self, error: f64) -> f64 {
        match self.edition {
            Edition::First => 0.9,
            Edition::Second => 0.97 - 0.17 * (error / 1e-6).min(1.0).powf(0.3),
        }
    }

    /// Each unit ends with its longest orbit alone in the lanes, so a long run has longer units.
    fn unit_work(&self, work: f64) -> f64 {
        match self.edition {
            Edition::First => SHORT_UNIT,
            Edition::Second => (0.03 * work.sqrt()).clamp(SHORT_UNIT, 0.5),
        }
    }

    fn round_at(&self, threshold: f64) -> Round {
        let threshold = coarsely(threshold.clamp(FINEST, COARSEST));
        let crown = (CROWN_RATIO * threshold).max(FINEST_CROWN);
        let round = Round { stream: 0, threshold, crown, units: 0 };
        let work = self.work(&round);
        round.cut_into(work / self.unit_work(work))
    }

    pub fn round_for_error(&self, error: f64) -> Round {
        self.round_for_weight((REFERENCE_ERROR / (self.aim(error) * (error - self.floor))).powi(2))
    }

    pub fn round_for_weight(&self, weight: f64) -> Round {
        self.round_at(self.reference * weight.powf(-0.5 / self.error_order))
    }

    pub fn round_for_work(&self, work: f64) -> Round {
        self.round_at(self.reference * (self.reference_work / work).powf(1.0 / self.work_order))
    }

    /// The cut into units depends only on the seconds asked for. So shards that plan apart agree on
    /// it, while each samples its units as densely as its own speed allows. The units are short,
    /// since any number of cores may share those seconds.
    pub fn round_for_time(&self, seconds: f64, work: f64) -> Round {
        let nominal = self.round_for_work(4.0 * seconds);
        let threshold = self.round_for_work(work).threshold;
        Round { threshold, ..nominal.cut_into(self.work(&nominal) / SHORT_UNIT) }
    }

    /// In seconds of a fast core.
    pub fn work(&self, round: &Round) -> f64 {
        self.reference_work * (self.reference / round.threshold).powf(self.work_order)
    }

    /// The inverse of the expected variance, in the same units for all editions.
    pub fn weight(&self, round: &Round) -> f64 {
        coarsely((self.reference / round.threshold).powf(2.0 * self.error_order))
    }

    /// Of one round of about this weight.
    pub fn expected_error(&self, weight: f64) -> f64 {
        REFERENCE_ERROR / self.weight(&self.round_for_weight(weight)).sqrt() + self.floor
    }

    pub fn group(&self, round: &Round) -> Group {
        Group::new(round.name(), round.units, PARTS, ITERATIONS_PER_SECOND * self.work(round))
    }

    pub fn sampling(&self, round: &Round, seed: Seed) -> Sampling {
        let Round { stream, threshold, crown, units } = *round;
        Sampling { key: seed.key(&[stream]), crown, units, threshold, edition: self.edition }
    }
}

impl Round {
    /// With a power of two of units, no more than so many.
    fn cut_into(self, units: f64) -> Self {
        let units = (units as u64).next_power_of_two() / 2;
        Self { units: units.clamp(*UNITS.start(), *UNITS.end()), ..self }
    }

    /// Whether the two have the same units, so that each may do some of them.
    pub fn can_replace(&self, other: &Self) -> bool {
        Self { threshold: other.threshold, ..*self } == *other
    }

    pub fn is_valid(&self) -> bool {
        (FINEST / 2.0..=2.0 * COARSEST).contains(&self.threshold)
            && (FINEST_CROWN..=1.0).contains(&self.crown)
            && UNITS.contains(&self.units)
    }

    pub fn name(&self) -> String {
        format!("round {} at {:e}", self.stream, self.threshold)
    }
}
