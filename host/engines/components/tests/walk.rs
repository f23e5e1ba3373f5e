//! A thinned walk reaches in seconds the components near the limit of doubles, which a run of days meets only now
//! and then. It goes down by size, and at each stage keeps only a fixed number of items, by roulette.

use super::super::cpu::drain;
use super::super::lists::{Lists, Totals};
use super::super::rules;
use crate::hardware::simd::Simd;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::leftover::Leftover;
use gpu_kernels::components::sums::{Mass, QUANTUM, Sum};
use gpu_kernels::components::{Item, Job};
use gpu_kernels::hash::{fraction, hash};
use gpu_kernels::{Complex, power_of_two};

/// How thorough the walks are.
#[derive(Clone, Copy)]
pub(super) struct Walks {
    pub count: u64,
    pub items_in_a_stage: f64,
    /// Whether they keep to the neighbourhood of one tiny island, where even the deepest periods are short. It
    /// has the period 8, and lies near −2, where doubles are the coarsest.
    pub is_local: bool,
    /// Outlines are never followed, since they are slow and lead to nothing further.
    pub has_satellites: bool,
}

/// What one walk has met. Each component and leftover carries its weight.
#[derive(Default)]
pub(super) struct Walk {
    totals: Totals,
    pub entered: Vec<Drawn>,
    pub leftovers: Vec<Leftover>,
}

impl Walks {
    fn follows(&self, item: &Item) -> bool {
        match item {
            Item::Cell(_) | Item::Job(Job::Find(_)) => true,
            Item::Job(Job::Outline(_)) => false,
            _ => self.has_satellites,
        }
    }

    pub fn one(&self, seed: u64) -> Walk {
        let (mut walk, mut threshold) = (Walk::default(), 1e-12);
        let mut lists = Lists {
            least_importance: f32::INFINITY,
            declined: Some(Vec::new()),
            ..Lists::default()
        };
        Drawn::main_cardioid(hash(seed, 0)).enter(Mass::default(), &rules(threshold), &mut lists);
        let mut items = lists.declined.unwrap();
        items.push(Item::Cell(Cell::upper_half(hash(seed, 1))));
        if self.is_local {
            let half = power_of_two(-24);
            let centre = Complex::new((-1.999_774_048_7 / half).round() * half, half);
            let mut cell = Cell::root(centre, half, hash(seed, 1));
            (cell.level, cell.draw.importance) = (25, 1e-6);
            items = vec![Item::Cell(cell)];
        }
        // An item's size is its importance times the threshold. None of the quad tree is below the last.
        for least_size in (14..=68).map(|stage| 0.25_f64.powi(stage)) {
            items = walk.stage(items, threshold, (least_size / threshold) as f32);
            items.retain(|item| self.follows(item));
            let demand = |mut it: Item| it.draw().weight * f64::from(it.draw().importance);
            let factor = self.items_in_a_stage / items.iter().copied().map(demand).sum::<f64>();
            threshold /= factor;
            items.retain_mut(|item| {
                let draw = item.draw();
                draw.child(0, factor * f64::from(draw.importance))
                    .map(|kept| *draw = kept)
                    .is_some()
            });
        }
        walk
    }

    /// The mean of each figure over independent walks, and its standard error.
    pub fn mean<const N: usize>(
        &self,
        figures: impl Fn(Walk) -> [f64; N] + Sync,
    ) -> [(f64, f64); N] {
        let walks: Vec<_> = std::thread::scope(|scope| {
            let figures = &figures;
            let threads = Vec::from_iter(
                (0..self.count).map(|seed| scope.spawn(move || figures(self.one(seed)))),
            );
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        let count = self.count as f64;
        std::array::from_fn(|k| {
            let mean = walks.iter().map(|walk| walk[k]).sum::<f64>() / count;
            let squares: f64 = walks.iter().map(|walk| (walk[k] - mean).powi(2)).sum();
            (mean, (squares / (count * (count - 1.0))).sqrt())
        })
    }
}

impl Walk {
    /// Does all the work that has this importance, and gives the rest.
    fn stage(&mut self, items: Vec<Item>, threshold: f64, least_importance: f32) -> Vec<Item> {
        let (declined, entered) = (Some(Vec::new()), Some(Vec::new()));
        let mut lists = Lists {
            least_importance,
            declined,
            entered,
            totals: self.totals.clone(),
            ..Lists::default()
        };
        items.into_iter().for_each(|item| lists.offer(item));
        drain(&mut lists, &rules(threshold), Simd::best(), &mut || true);
        self.totals = lists.totals;
        self.entered.extend(lists.entered.into_iter().flatten());
        self.leftovers.extend(lists.leftovers);
        lists.declined.unwrap()
    }

    pub fn area(&self, sum: Sum) -> f64 {
        self.totals[sum] as f64 * QUANTUM
    }

    /// About so many of the wanted components, with weights that stand for all. Long periods are slow to check,
    /// so they get less chance.
    pub fn sample(&self, count: f64, is_wanted: impl Fn(f64, u32) -> bool) -> Vec<Drawn> {
        let is_within = |it: &&Drawn| is_wanted(it.component.a1.norm(), it.component.period);
        let importance = |it: &Drawn| weighted_area(it) / f64::from(it.component.period).sqrt();
        let all: f64 = self.entered.iter().filter(is_within).map(importance).sum();
        let draw = |it: &Drawn| {
            let chance = (count * importance(it) / all).min(1.0);
            let draw = Draw { weight: it.draw.weight / chance, ..it.draw };
            (fraction(hash(draw.key, u64::MAX)) < chance).then_some(Drawn { draw, ..*it })
        };
        self.entered.iter().filter(is_within).filter_map(draw).collect()
    }
}

pub(super) fn weighted_area(drawn: &Drawn) -> f64 {
    drawn.draw.weight * drawn.copies * drawn.rough_area()
}
