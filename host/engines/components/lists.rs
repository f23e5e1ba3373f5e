//! The work that one CPU thread has before it, and what that work has added up to so far.

use super::boxes::Boxes;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::leftover::Leftover;
use gpu_kernels::components::molecule::Branch;
use gpu_kernels::components::path::BLUR;
use gpu_kernels::components::sums::{Mass, Part, Sum, Sums};
use gpu_kernels::components::{Item, Job, Rules, Sink};
use gpu_kernels::power_of_two;

/// An island is found long before its cell is this many times smaller than its molecule.
const REACH_OF_CELL: f64 = 32.0;

/// The integers of [`Sum`].
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Totals(pub [i64; Sum::COUNT]);

impl Default for Totals {
    fn default() -> Self {
        Self([0; Sum::COUNT])
    }
}

impl std::ops::Index<Sum> for Totals {
    type Output = i64;

    fn index(&self, sum: Sum) -> &i64 {
        &self.0[sum.index()]
    }
}

/// By default all new work is taken on, and only the totals are kept.
#[derive(Default)]
pub(super) struct Lists {
    pub cells: Vec<Cell>,
    pub branches: Vec<Branch>,
    pub jobs: Vec<Job>,
    pub leftovers: Vec<Leftover>,
    pub totals: Totals,
    /// The totals are in a quantum that is halved so many times.
    pub finer_bits: u32,
    /// New work with less importance than this is not taken on.
    pub least_importance: f32,
    /// If present, it collects that work.
    pub declined: Option<Vec<Item>>,
    /// If present, it collects the components that enter the sum.
    pub entered: Option<Vec<Drawn>>,
    /// If it is not empty, the terms are added up here instead, by the label in [`Draw::group`].
    pub by_label: Vec<LabelledSum>,
    /// A failure is not counted if it concerns less than this share of its labelled sum.
    pub bearable: f64,
    /// Whether a search for a satellite stops at the error that rounding causes deep in a cascade of doublings.
    /// Its square there grows like the period.
    pub allows_for_rounding: bool,
    /// If present, the only work taken on is the search for islands whose molecules may reach into these.
    pub islands_near: Option<Boxes>,
}

/// A sum of areas in whole multiples of a unit, so that it does not depend on the order of its terms.
/// That order differs with the width of the vectors.
#[derive(Clone, Copy)]
pub(super) struct LabelledSum {
    per_unit: f64,
    units: i64,
}

impl LabelledSum {
    /// For a sum that is at most some hundred times this area.
    pub fn about(area: f64) -> Self {
        Self { per_unit: power_of_two(54) / area, units: 0 }
    }

    pub fn area(self) -> f64 {
        self.units as f64 / self.per_unit
    }
}

impl Lists {
    /// With the quantum of these rules.
    pub fn under(rules: &Rules) -> Self {
        Self { finer_bits: rules.parameters.finer_bits, ..Self::default() }
    }

    pub fn push(&mut self, item: Item) {
        match item {
            Item::Cell(cell) => self.cells.push(cell),
            Item::Branch(branch) => self.branches.push(branch),
            Item::Job(job) => self.jobs.push(job),
        }
    }

    /// Takes on the item, or declines it, as if another item had made it.
    pub fn offer(&mut self, item: Item) {
        match item {
            Item::Cell(cell) => self.cell(cell),
            Item::Branch(branch) => self.branch(branch),
            Item::Job(job) => self.job(job),
        }
    }

    #[cold]
    fn decline(&mut self, item: Item) {
        if let Some(declined) = &mut self.declined {
            declined.push(item);
        }
    }
}

impl Sums for Lists {
    #[inline(always)]
    fn finer_bits(&self) -> u32 {
        self.finer_bits
    }

    /// A sum may wrap on the way, as it does on a GPU, since its terms come in any order.
    #[inline(always)]
    fn add(&mut self, sum: Sum, amount: i64) {
        let total = &mut self.totals.0[sum.index()];
        *total = total.wrapping_add(amount);
    }

    #[inline(always)]
    fn add_term(&mut self, part: Part, draw: &Draw, term: Mass) {
        match self.by_label.get_mut(draw.group as usize) {
            Some(sum) => sum.units = sum.units.wrapping_add((term.area * sum.per_unit) as i64),
            None => self.add_weighted_term(part, draw, term),
        }
    }

    #[cold]
    fn add_failure(&mut self, draw: &Draw, area: f64) {
        let label = self.by_label.get(draw.group as usize);
        if !label.is_some_and(|sum| area * sum.per_unit < self.bearable * power_of_two(54)) {
            self.add(Sum::Failures, 1);
            self.add_area(Sum::FailedArea, draw, area);
        }
    }
}

impl Sink for Lists {
    #[inline(always)]
    fn cell(&mut self, cell: Cell) {
        match cell.draw.importance < self.least_importance {
            _ if self
                .islands_near
                .as_ref()
                .is_some_and(|it| !it.are_near(cell.centre, REACH_OF_CELL * cell.half)) => {}
            true => self.decline(Item::Cell(cell)),
            false => self.cells.push(cell),
        }
    }

    #[inline(always)]
    fn branch(&mut self, branch: Branch) {
        match branch.parent.draw.importance < self.least_importance {
            _ if self.islands_near.is_some() => {}
            true => self.decline(Item::Branch(branch)),
            false => self.branches.push(branch),
        }
    }

    #[inline(always)]
    fn job(&mut self, mut job: Job) {
        match job.draw().importance < self.least_importance {
            _ if self.islands_near.is_some() && matches!(job, Job::Outline(_)) => {}
            true => self.decline(Item::Job(job)),
            false => self.jobs.push(job),
        }
    }

    #[cold]
    fn leftover(&mut self, leftover: Leftover) {
        self.leftovers.push(leftover);
    }

    #[inline(always)]
    fn loosened(&self, tolerance: f64, size: f64, period: u32) -> f64 {
        match self.allows_for_rounding {
            true => tolerance.max((BLUR * f64::from(period) / size).min(0.01)),
            false => tolerance,
        }
    }

    #[inline(always)]
    fn measured(&mut self, drawn: &Drawn) {
        if let Some(entered) = &mut self.entered {
            entered.push(*drawn);
        }
    }
}
