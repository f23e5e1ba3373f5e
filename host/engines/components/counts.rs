//! A unit's sums as a tally, which adds to those of other units.

use super::lists::Totals;
use crate::store::{Counters, counters};
use gpu_kernels::components::Rules;
use gpu_kernels::components::draw::GROUPS;
use gpu_kernels::components::sums::{BANDS, Part, Sum};

counters! {
    /// Areas are in the quanta of the rules. [`Sum`] says what each field means.
    pub(crate) struct Counts {
        pub iterations: u128,
        pub cells: u128,
        pub components: u128,
        pub failures: u128,
        pub failed_area: u128,
        pub truncation: u128,
        pub rounding: u128,
        pub main_molecule: SignedSum,
        pub islands: SignedSum,
        pub bands: [Band; BANDS],
        /// Zero under rules 1, whose tallies end before it.
        pub moment: SignedSum,
    }
}

counters! {
    /// A sum of weighted terms, with what tells its variance.
    pub(crate) struct SignedSum {
        /// The sums of the units that came out positive, and of those that came out negative.
        pub gains: u128,
        pub losses: u128,
        /// Σ noise² over the groups of the units.
        pub squares: u128,
        /// Σ noise⁴, with the noise in thresholds, since in quanta it would overflow.
        pub fourth_powers: u128,
    }
}

counters! {
    pub(crate) struct Band {
        pub area: u128,
        pub islands: u128,
    }
}

impl Counts {
    /// The totals of a unit, with those of the crown if it has them.
    pub(super) fn new(totals: &Totals, crown: &Totals, rules: &Rules) -> Self {
        let bits = rules.parameters.finer_bits;
        let quanta = |sum| i128::from(totals[sum]) + (i128::from(crown[sum]) << bits);
        let area = |sum| quanta(sum).unsigned_abs();
        let count = |sum| (i128::from(totals[sum]) + i128::from(crown[sum])).unsigned_abs();
        let band = |band| Band {
            area: area(Sum::BandArea(band as u32)),
            islands: count(Sum::BandIslands(band as u32)),
        };
        let signed = |sum, noise: &dyn Fn(u32) -> Sum| {
            let sum = quanta(sum);
            let noises = || (0..GROUPS as u32).map(|group| area(noise(group)));
            let in_thresholds = |noise| {
                (noise as f64 * (rules.parameters.quantum() / rules.threshold)).round() as u128
            };
            SignedSum {
                gains: sum.max(0).unsigned_abs(),
                losses: sum.min(0).unsigned_abs(),
                squares: noises().map(|noise| noise.pow(2)).fold(0, u128::saturating_add),
                fourth_powers: noises().map(|noise| in_thresholds(noise).min(1 << 26).pow(4)).sum(),
            }
        };
        let part = |part| signed(Sum::Area(part), &|group| Sum::Noise(part, group));
        Self {
            iterations: count(Sum::Iterations),
            cells: count(Sum::Cells),
            components: count(Sum::Components),
            failures: count(Sum::Failures),
            failed_area: area(Sum::FailedArea),
            truncation: area(Sum::Truncation),
            rounding: area(Sum::Rounding),
            main_molecule: part(Part::MainMolecule),
            islands: part(Part::Islands),
            bands: std::array::from_fn(band),
            moment: if rules.parameters.has_moment {
                signed(Sum::Moment, &Sum::MomentNoise)
            } else {
                SignedSum::zero()
            },
        }
    }
}
