//! The tally of a round.

use super::domain::MAX_REGIONS;
use crate::engines::pixels::Counted;
use crate::engines::pixels::census::Census;
use crate::engines::pixels::guided::{Followed, Weights};
use crate::store::{Counters, counters};

counters! {
    /// Sums over strata, whose two samples have the weighted counts a and b.
    pub(crate) struct Strata {
        /// Σ (a + b). Where orbits are chaotic, only the confirmed members are in it.
        pub hits: u128,
        /// Σ (a − b)²
        pub squares: u128,
        /// Σ (a − b)⁴
        pub fourth_powers: u128,
        pub census: Census,
    }
}

counters! {
    pub(crate) struct Sums {
        pub patches: [Strata; MAX_REGIONS],
        /// Only of a guided round.
        pub weights: Weights,
    }
}

impl Strata {
    pub fn of_one(hits: u128, difference: u128, samples: &[Counted]) -> Self {
        let (squares, census) = (difference.pow(2), Census::of_blocks(samples));
        Self { hits, squares, fourth_powers: squares * squares, census }
    }
}

impl Sums {
    pub fn of_guided(Followed { samples, unescaped, weights }: &Followed) -> Self {
        let members = samples.iter().map(|it| u128::from(it.counts.members)).sum();
        let mut sums = Self { weights: weights.clone(), ..Self::zero() };
        sums.patches[0] =
            Strata::of_one(members, unescaped[0].abs_diff(unescaped[1]).into(), samples);
        sums
    }
}
