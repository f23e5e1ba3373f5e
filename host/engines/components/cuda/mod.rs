//! The component sum on a GPU. The host sends the few items with which a unit begins, and reads its
//! sums back, with the few measurements that doubles cannot make.

mod engine;
mod lists;

pub(super) use engine::try_out;

use super::cpu::drain;
use super::lists::Lists;
use crate::error::{Error, Result};
use crate::hardware::cuda::{BareLoop, Gpu, Pace};
use crate::hardware::simd::Simd;
use gpu_kernels::Complex;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::launches::{Returned, Waiting};
use gpu_kernels::components::{Item, Parameters, Rules};
use lists::DeviceLists;
use std::collections::BTreeSet;

/// How often a batch of launches takes the items through all kernels.
const LAPS: usize = 8;
/// A unit is under way until its longest orbit ends, so there must be room for many.
const MOST_UNITS: usize = 256;
/// A batch takes on units with about this many items for each slot, which is what it can finish.
const ITEMS_PER_SLOT: f64 = 4.0;

/// A unit under way. `label` is whatever the caller knows it by.
struct OpenUnit<L> {
    label: L,
    /// Its sums before the GPU began, and its leftovers.
    rest: Lists,
    /// The number of items that it began with.
    roots: u64,
}

/// Many units at a time on one stream. They all have the same threshold.
struct Pipeline<'a, L> {
    device: DeviceLists<'a>,
    pace: Pace,
    open: Vec<Option<OpenUnit<L>>>,
    /// Items that are not yet on the device, and about how many will descend from them.
    unsent: Vec<Waiting>,
    expected: f64,
}

impl<'a, L> Pipeline<'a, L> {
    /// For launches of up to so many threads, a multiple of 128.
    pub fn new(gpu: &'a Gpu, threads: usize) -> Result<Self> {
        Ok(Self {
            device: DeviceLists::new(gpu, threads, MOST_UNITS)?,
            pace: Pace::flowing(threads),
            open: std::iter::repeat_with(|| None).take(MOST_UNITS).collect(),
            unsent: Vec::new(),
            expected: 0.0,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.open.iter().all(Option::is_none)
    }

    pub fn wants_units(&self) -> bool {
        let slots = self.device.slots();
        self.open.iter().any(Option::is_none)
            && self.device.stack.len() + self.unsent.len() < slots
            && self.expected < ITEMS_PER_SLOT * slots as f64
    }

    /// Takes on a unit, of which it must want one, and which will come to about so many items.
    pub fn accept(&mut self, label: L, mut lists: Lists, expected: f64) {
        let place = self.open.iter().position(Option::is_none).expect("a place is free");
        let items = (lists.cells.drain(..).map(Item::Cell))
            .chain(lists.branches.drain(..).map(Item::Branch))
            .chain(lists.jobs.drain(..).map(Item::Job));
        let before = self.unsent.len();
        self.unsent.extend(items.map(|item| Waiting { item, unit: place as u64 }));
        let roots = (self.unsent.len() - before) as u64;
        self.open[place] = Some(OpenUnit { label, rest: lists, roots });
        self.expected += expected;
    }

    /// Runs one batch, and gives the units that it completed. Only leftovers remain on their lists.
    pub fn advance(&mut self, rules: &Rules) -> Result<Vec<(L, Lists)>> {
        let device = &mut self.device;
        let count = device.slots().saturating_sub(device.stack.len()).min(self.unsent.len());
        device.stack.push(&self.unsent.split_off(self.unsent.len() - count))?;
        self.expected = 0.0;
        // New units must not wait for launches that have grown long for the sake of old ones.
        let (threads, flowing) = (device.threads, Pace::flowing(device.threads));
        self.pace = match device.len() >= device.slots() {
            true => flowing,
            false if count > 0 => flowing.finishing(threads, &device.in_loops()),
            false => self.pace.finishing(threads, &device.in_loops()),
        };
        (0..LAPS).try_for_each(|_| device.circulate(rules, &self.pace))?;

        let end = self.open.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let mut complete = Vec::new();
        let sums = device.units.read(0..end)?;
        if !device.leftovers.is_empty() {
            for Returned { leftover, unit } in device.leftovers.pop_all()? {
                let unit = self.open.get_mut(unit as usize).and_then(Option::as_mut);
                unit.ok_or_else(|| Error::wrong_results("a sum"))?.rest.leftovers.push(leftover);
            }
        }
        for (place, copies) in sums.iter().enumerate() {
            let done = copies.iter().fold(0, |sum, copy| copy.done_less_made.wrapping_add(sum));
            let Some(mut unit) = self.open[place].take_if(|it| it.roots == done) else {
                continue;
            };
            for (total, &sum) in copies.iter().flat_map(|copy| (0..).zip(&copy.sums)) {
                unit.rest.totals.0[total] = unit.rest.totals.0[total].wrapping_add(sum as i64);
            }
            device.units.clear(place..place + 1)?;
            complete.push((unit.label, unit.rest));
        }
        match (device.len() + self.unsent.len() == 0) == self.is_empty() {
            true => Ok(complete),
            false => Err(Error::Device("it did not finish each item exactly once".into())),
        }
    }
}

/// The test sums the period-3 island and its neighbours, which reaches every kernel, and runs the
/// bare loop in every thread.
fn self_test(gpu: &Gpu, simd: Simd) -> Result<impl FnMut() -> Result<()>> {
    // With so large a limit, one of its satellites comes back as a leftover.
    let parameters = Parameters { least_placed: 3e-8, ..Parameters::NEWEST };
    let rules = Rules { parameters, ..super::rules(2e-9) };
    let square = Cell::root(Complex::new(-1.765_625, 0.015_625), 0.015_625, 2);
    let unit = move || Lists { cells: vec![square], ..Lists::under(&rules) };
    let mut answer = unit();
    drain(&mut answer, &rules, simd, &mut || true);
    let outcome = |lists: Lists| {
        let keys = lists.leftovers.iter().map(|it| (it.draw.key, it.forecast.to_bits()));
        (BTreeSet::from_iter(keys), lists.totals)
    };
    let answer = outcome(answer);
    assert!(!answer.0.is_empty());
    let (mut pipeline, mut bare) = (Pipeline::new(gpu, 128)?, BareLoop::new(gpu)?);
    Ok(move || {
        bare.check()?;
        pipeline.accept((), unit(), 0.0);
        // A faulty GPU might make new items without end. A sound one needs a tenth of these batches.
        for _ in 0..400 {
            if let Some(((), lists)) = pipeline.advance(&rules)?.pop() {
                if outcome(lists) == answer {
                    return Ok(());
                }
                break;
            }
        }
        Err(Error::wrong_results("the known-answer test"))
    })
}
