//! One round: an estimate of the whole area at one threshold.

use super::laws::{COARSEST, FINEST, Laws};
use crate::Map;
use crate::engines::components::{Counts, Sampling};
use crate::methods::regions::Measurand;
use crate::methods::rounds;
use crate::schedule::{Group, Seed, Versions};
use serde::{Deserialize, Serialize};

/// The crown's threshold is this much coarser than the round's, so it is 2 % of the work.
const CROWN_RATIO: f64 = 256.0;
/// The finest crown of most runs, and the most units that it is dealt to. It has some 200,000 items, and
/// takes a tenth of a second.
const FINE_CROWN: (f64, u64) = (1.6e-10, 1 << 15);
/// The same for runs of days whose units share no seats. It needs three times the memory.
const FINEST_CROWN: (f64, u64) = (4e-11, 1 << 17);
/// A round with more units than its crown serves has so many seats, and up to so many units.
const SEATED: (u64, u64) = (1 << 12, 1 << 20);
/// A round of so many seconds is preceded by one with this share of its work.
const EARLY: (f64, f64) = (600.0, 0.005);
/// The least work of a unit, in seconds.
const SHORT_UNIT: f64 = 0.02;
/// The work that a second is taken to be worth, where shards must agree on it.
pub(super) const NOMINAL_SPEED: f64 = 4.0;
const LEAST_UNITS: u64 = 8;
const PARTS: u64 = 1024;
const ITERATIONS_PER_SECOND: f64 = 5e9;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Round {
    /// Names its random numbers.
    pub stream: u64,
    pub threshold: f64,
    crown: f64,
    pub units: u64,
}

impl Round {
    pub(super) fn at(threshold: f64, laws: Laws) -> Self {
        let (finest, _) = if threshold < laws.runs_for_days { FINEST_CROWN } else { FINE_CROWN };
        let (crown, work) = ((CROWN_RATIO * threshold).max(finest), laws.work(threshold));
        // Each unit ends with its longest orbit alone in the lanes, so a long run has longer units.
        let unit = (0.03 * work.sqrt()).clamp(SHORT_UNIT, laws.longest_unit);
        Self { stream: 0, threshold, crown, units: 0 }.cut_into(unit, laws)
    }

    pub(super) fn for_error(error: f64, laws: Laws) -> Self {
        Self::at(laws.threshold_for_error(error), laws)
    }

    /// The cut into units depends only on the seconds asked for. So shards that plan apart agree on
    /// it, while each samples its units as densely as its own speed allows. The units are short,
    /// since any number of cores may share those seconds.
    pub(super) fn for_time(seconds: f64, work: f64, laws: Laws) -> Self {
        let nominal = Self::at(laws.threshold_for_work(NOMINAL_SPEED * seconds), laws);
        let cut = nominal.cut_into(SHORT_UNIT, laws);
        Self { threshold: laws.threshold_for_work(work), ..cut }
    }

    /// With a power of two of units, each of at least so many seconds.
    fn cut_into(self, unit: f64, laws: Laws) -> Self {
        let units = |unit: f64| ((laws.work(self.threshold) / unit) as u64).next_power_of_two() / 2;
        let (_, most) = if self.crown < FINE_CROWN.0 { FINEST_CROWN } else { FINE_CROWN };
        // Each of those works off the crown of its seat, which must be a small part of its time even on a GPU.
        let seated = units((laws.work(self.threshold).sqrt() / 1024.0).max(0.25)).min(SEATED.1);
        let seated = if laws.shares_seats && seated > most { seated } else { 0 };
        Self { units: units(unit).clamp(LEAST_UNITS, most).max(seated), ..self }
    }

    /// The short round that gives an early result, if a run of so much work has one.
    pub(super) fn early(work: f64, laws: Laws) -> Option<Self> {
        let threshold = laws.threshold_for_work(EARLY.1 * work);
        (laws.has_early_round && work >= EARLY.0)
            .then(|| Self { stream: 1, ..Self::at(threshold, laws) })
    }

    /// The memory of its crown, and of so many threads' lists.
    pub(super) fn bytes(&self, threads: usize) -> u64 {
        (22e6 * (FINE_CROWN.0 / self.crown).powf(0.8)) as u64 + 3_000_000 * threads as u64
    }

    pub(super) fn sampling(&self, seed: Seed, laws: Laws) -> Sampling {
        let Self { stream, threshold, crown, units } = *self;
        let seats = if laws.shares_seats && units > FINE_CROWN.1 { SEATED.0 } else { units };
        Sampling {
            key: seed.key(&[stream]),
            crown,
            units,
            seats,
            threshold,
            parameters: laws.parameters,
        }
    }
}

impl rounds::Round for Round {
    const NAME: &'static str = super::DESCRIPTION.name;
    const NEWEST: Versions = Versions { rules: 3, cut: 1 };
    type Counters = Counts;
    type Pilot = ();

    fn stream(&self) -> u64 {
        self.stream
    }

    fn is_valid(&self) -> bool {
        (FINEST / 2.0..=2.0 * COARSEST).contains(&self.threshold)
            && (FINEST_CROWN.0..=1.0).contains(&self.crown)
            && (LEAST_UNITS..=SEATED.1).contains(&self.units)
    }

    fn can_replace(&self, other: &Self) -> bool {
        Self { threshold: other.threshold, ..*self } == *other
    }

    /// The units add up to less than an area of 4.
    fn could_give(&self, counts: &Counts, versions: Versions) -> bool {
        let most = 1 << (63 + Laws::of(versions).parameters.finer_bits);
        let sums = [&counts.main_molecule, &counts.islands, &counts.moment];
        sums.iter().all(|sum| sum.gains.max(sum.losses) < most)
            && counts.iterations.max(counts.cells).max(counts.components).max(counts.failures)
                < 1 << 80
    }

    fn group(&self, versions: Versions, _: Map) -> Group {
        let cost = ITERATIONS_PER_SECOND * Laws::of(versions).work(self.threshold);
        Group::new(
            format!(
                "round {} at {:e}: {:e}/{}",
                self.stream, self.threshold, self.crown, self.units
            ),
            self.units,
            PARTS,
            cost,
        )
    }

    fn weight(&self, versions: Versions, _: Map) -> f64 {
        Laws::of(versions).weight(self.threshold)
    }

    fn of_weight(weight: f64, stream: u64, _: &[Self], _: Measurand, versions: Versions) -> Self {
        let laws = Laws::of(versions);
        Self { stream, ..Self::at(laws.threshold_for_weight(weight), laws) }
    }

    fn usual_error(weight: f64, versions: Versions) -> Option<f64> {
        Some(Laws::of(versions).expected_error(weight))
    }

    fn least_error(versions: Versions) -> f64 {
        Laws::of(versions).least_error
    }
}
