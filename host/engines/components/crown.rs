//! How the sum is cut into units.
//!
//! The work is a tree whose branches differ in size a millionfold. Its top, the *crown*, is worked
//! off with no sampling, once in each process. The items that hang from the crown are sorted by
//! importance and dealt to the units like cards, so that every unit gets large and small ones alike.
//!
//! In a run of days some of those items would take an hour. So they are dealt to *seats*, which several units
//! share. Each of those works off a crown of the seat's own, and takes its turn of what hangs from that.

use super::cpu::drain;
use super::lists::{Lists, Totals};
use super::rules;
use crate::hardware::simd::Simd;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::leftover::Leftover;
use gpu_kernels::components::sums::Mass;
use gpu_kernels::components::{Item, Parameters, Rules};
use gpu_kernels::hash::hash;

/// A threshold so low that every item is certain. Importances still compare as they would with any other.
pub(super) const NO_SAMPLING: f64 = 1e-36;

/// The threshold of a seat's crown is that of the whole one times this, over the number of units. Each unit then gets some tens of items.
const OWN_CROWN: f64 = 512.0;

/// One estimate of the area.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sampling {
    /// Names the random choices.
    pub key: u64,
    /// The crown is the work that would be certain at this threshold.
    pub crown: f64,
    pub units: u64,
    /// At most as many as the units.
    pub seats: u64,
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
    /// They belong to the first unit. They are in whole quanta, since in finer ones they would overflow.
    pub totals: Totals,
    leftovers: Vec<Leftover>,
    /// By falling importance.
    items: Vec<Item>,
}

impl Crown {
    pub fn new(sampling: &Sampling, simd: Simd) -> Self {
        let rules = Rules { threshold: NO_SAMPLING, ..sampling.rules() };
        let least_importance = (sampling.crown / NO_SAMPLING) as f32;
        let mut lists = Lists { least_importance, declined: Some(Vec::new()), ..Lists::default() };
        Drawn::main_cardioid(hash(sampling.key, 0)).enter(Mass::default(), &rules, &mut lists);
        lists.cells.push(Cell::upper_half(hash(sampling.key, 1)));
        drain(&mut lists, &rules, simd, &mut || true);
        Self {
            items: by_falling_importance(lists.declined),
            totals: lists.totals,
            leftovers: lists.leftovers,
        }
    }

    /// Roughly how many items descend from those of one unit.
    #[cfg(feature = "cuda")]
    pub fn items_in_a_unit(&self, sampling: &Sampling) -> f64 {
        let growth = (sampling.crown / sampling.threshold).powf(0.75);
        self.items.len() as f64 * growth / sampling.units as f64
    }

    /// The items of a unit that survive the roulette.
    pub fn unit(&self, sampling: &Sampling, index: u64, simd: Simd) -> Lists {
        let (rules, &Sampling { crown, units, seats, threshold, .. }) =
            (sampling.rules(), sampling);
        let (seat, turn) = (index % seats, index / seats);
        let survivors = hand(&self.items, seat, seats).filter_map(|mut item| {
            let importance = f64::from(item.draw().importance) * (NO_SAMPLING / threshold);
            *item.draw() = item.draw().child(0, importance)?;
            Some(item)
        });
        let mut lists = Lists::under(&rules);
        if seats == units {
            survivors.for_each(|item| lists.push(item));
        } else {
            // What is below the threshold stays whole: terms with a random ancestor in common must be in one unit.
            let least_importance = (crown * OWN_CROWN / units as f64 / threshold).max(1.0) as f32;
            let mut top =
                Lists { least_importance, declined: Some(Vec::new()), ..Lists::under(&rules) };
            survivors.for_each(|item| top.offer(item));
            drain(&mut top, &rules, simd, &mut || true);
            let turns = (units - seat).div_ceil(seats);
            hand(&by_falling_importance(top.declined), turn, turns)
                .for_each(|item| lists.push(item));
            if turn == 0 {
                (lists.totals, lists.leftovers) = (top.totals, top.leftovers);
            }
        }
        if index == 0 {
            lists.leftovers.extend(&self.leftovers);
        }
        lists
    }
}

/// Items come in an order that depends on the back end. Importances are positive, so their bits sort as they do.
fn by_falling_importance(items: Option<Vec<Item>>) -> Vec<Item> {
    let mut items = items.unwrap_or_default();
    items.sort_by_cached_key(|&(mut item)| (!item.draw().importance.to_bits(), item.draw().key));
    items
}

/// Every other row is dealt backward, or the first player would get the largest of each.
fn hand(items: &[Item], player: u64, players: u64) -> impl Iterator<Item = Item> {
    items.chunks(players as usize).enumerate().filter_map(move |(row, items)| {
        items.get(if row % 2 == 0 { player } else { players - 1 - player } as usize).copied()
    })
}
