//! How the sum is cut into units.
//!
//! The work is a tree whose branches differ in size a millionfold. Its top, the *crown*, is worked
//! off with no sampling, once in each process. The items that hang from the crown are sorted by
//! merit and dealt to the units like cards, so that every unit gets large and small ones alike.

use super::cpu::drain;
use super::lists::{Lists, Totals};
use super::rules;
use crate::hardware::simd::Simd;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::molecule::Drawn;
use gpu_kernels::components::sums::Mass;
use gpu_kernels::components::{Item, Parameters, Rules};
use gpu_kernels::hash::hash;

/// A threshold so low that every item is certain. Merits still compare as they would with any other.
pub(super) const NO_SAMPLING: f64 = 1e-36;

/// One estimate of the area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sampling {
    /// Names the random choices.
    pub key: u64,
    /// The crown is the work that would be certain at this threshold.
    pub crown: f64,
    pub units: u64,
    /// What a unit stands for does not depend on this, so units with different ones add up.
    pub threshold: f64,
    pub parameters: Parameters,
}

impl Sampling {
    pub(super) fn rules(&self) -> Rules<'static> {
        Rules { parameters: self.parameters, ..rules(self.threshold) }
    }
}

pub(super) struct Crown {
    totals: Totals,
    /// By falling merit.
    items: Vec<Item>,
}

impl Crown {
    pub fn new(sampling: &Sampling, simd: Simd) -> Self {
        let rules = Rules { threshold: NO_SAMPLING, ..sampling.rules() };
        let least_merit = (sampling.crown / NO_SAMPLING) as f32;
        let mut lists = Lists { least_merit, declined: Some(Vec::new()), ..Lists::default() };
        Drawn::main_cardioid(hash(sampling.key, 0)).enter(Mass::default(), &rules, &mut lists);
        lists.cells.push(Cell::upper_half(hash(sampling.key, 1)));
        drain(&mut lists, &rules, simd, &mut || true);

        let mut items = lists.declined.unwrap_or_default();
        // They came in an order that depends on the back end. Merits are positive, so their bits
        // sort as they do.
        items.sort_by_cached_key(|&(mut item)| (!item.draw().merit.to_bits(), item.draw().key));
        Self { totals: lists.totals, items }
    }

    /// Roughly how many items descend from those of one unit.
    #[cfg(feature = "cuda")]
    pub fn items_in_a_unit(&self, sampling: &Sampling) -> f64 {
        let growth = (sampling.crown / sampling.threshold).powf(0.75);
        self.items.len() as f64 * growth / sampling.units as f64
    }

    /// The items of a unit that survive the roulette. The first unit also has the crown's own sums.
    pub fn unit(&self, sampling: &Sampling, index: u64) -> Lists {
        let mut lists = Lists::default();
        if index == 0 {
            lists.totals = self.totals.clone();
        }
        let units = sampling.units as usize;
        for (row, items) in self.items.chunks(units).enumerate() {
            // Every other row is dealt backward, or the first unit would get the largest of each.
            let seat = if row % 2 == 0 { index as usize } else { units - 1 - index as usize };
            let Some(mut item) = items.get(seat).copied() else { continue };
            let merit = f64::from(item.draw().merit) * (NO_SAMPLING / sampling.threshold);
            if let Some(draw) = item.draw().child(0, merit) {
                *item.draw() = draw;
                lists.push(item);
            }
        }
        lists
    }
}
