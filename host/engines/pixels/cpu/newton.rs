//! Newton's method for many cycles at once.
//!
//! A vector's update lasts as long as its longest period, so the list is sorted by period, and it is
//! compacted after each update. Each step of an update must wait for the one before, so several vectors
//! run side by side.

use super::advance::{C, Z};
use crate::hardware::simd::{Columns, Vector, View, WIDTH, first_lanes, lanes_in};
use gpu_kernels::newton::{Newton, Updated, step_with_derivative};
use gpu_kernels::{Complex, Formula};

/// A row of the list starts with c and the point, as an orbit's does.
const MULTIPLIER: usize = 4;
const STEP: usize = 6;
const PERIOD: usize = 7;
const NAME: usize = 8;

pub(super) type List = Columns<9>;

#[derive(Clone, Copy, Default)]
pub(super) struct Tested {
    pub member: bool,
    pub iterations: u32,
}

/// A period to try and the row of its orbit. The period is in the high bits, so that a plain sort of
/// these words orders them by period.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PeriodRow(pub u64);

impl PeriodRow {
    #[inline(always)]
    pub fn new(period: f64, row: usize) -> Self {
        Self(u64::from(period as u32) << 32 | row as u64)
    }

    #[inline(always)]
    pub fn row(self) -> usize {
        self.0 as u32 as usize
    }

    #[inline(always)]
    pub fn period(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// Tries each period on its orbit, and writes down the outcome. `trials` must be sorted.
#[inline(always)]
pub(super) fn solve<V: Vector, F: Formula>(
    map: F,
    orbits: &View<5>,
    trials: &[PeriodRow],
    list: &mut List,
    results: &mut [Tested],
) {
    list.reset(trials.len());
    let mut view = list.view();
    for (at, trial) in trials.iter().enumerate() {
        for column in [C, C + 1, Z, Z + 1] {
            view.set(column, at, orbits.get(column, trial.row()));
        }
        view.set(PERIOD, at, trial.period().into());
        view.set(NAME, at, f64::from_bits(trial.0));
    }
    let mut pass = Pass { map, view, results, rows: trials.len(), read: 0, kept: 0, updates: 0 };
    while pass.rows > 0 {
        while pass.read < pass.rows {
            match pass.rows - pass.read > WIDTH {
                true if const { V::CHAINS >= 4 } => pass.iterate::<V, 3>(),
                _ => pass.iterate::<V, 1>(),
            }
        }
        pass = Pass { rows: pass.kept, read: 0, kept: 0, updates: pass.updates + 1, ..pass };
    }
}

/// One update for the whole list.
struct Pass<'a, F> {
    map: F,
    view: View<'a, 9>,
    results: &'a mut [Tested],
    rows: usize,
    read: usize,
    kept: usize,
    /// Those before this one.
    updates: u32,
}

impl<F: Formula> Pass<'_, F> {
    /// The update of the next `K` vectors.
    #[inline(always)]
    fn iterate<V: Vector, const K: usize>(&mut self) {
        let (from, end) = (self.read, self.rows.min(self.read + K * WIDTH));
        let [shortest, longest] = [from, end - 1].map(|row| self.view.get(PERIOD, row) as u32);
        let mut c = [Complex::<V>::splat(1.0, 0.0); K];
        let (mut image, mut multiplier) = (c, c);
        for k in 0..K {
            c[k] = self.view.load_complex(C, from + k * WIDTH);
            let newton = self.state::<V>(from + k * WIDTH);
            (image[k], multiplier[k]) = (newton.point, newton.carried::<F>());
        }
        self.map.specialised::<V, _>(
            #[inline(always)]
            |map| {
                for _ in 0..shortest {
                    for k in 0..K {
                        (image[k], multiplier[k]) =
                            step_with_derivative(map, c[k], image[k], multiplier[k]);
                    }
                }
                for done in shortest..longest {
                    for k in 0..K {
                        let going =
                            V::splat(done.into()).lt(self.view.load(PERIOD, from + k * WIDTH));
                        let (w, dw) = step_with_derivative(map, c[k], image[k], multiplier[k]);
                        image[k] = Complex::select(going, w, image[k]);
                        multiplier[k] = Complex::select(going, dw, multiplier[k]);
                    }
                }
            },
        );
        for k in 0..K {
            self.conclude(from + k * WIDTH, c[k], image[k], multiplier[k]);
        }
        self.read = end;
    }

    /// That of the vector at `row`, before this update.
    #[inline(always)]
    fn state<V: Vector>(&self, row: usize) -> Newton<V> {
        let view = &self.view;
        let mut newton = Newton::start(view.load_complex(Z, row), view.load(PERIOD, row));
        if self.updates > 0 {
            newton.multiplier = view.load_complex(MULTIPLIER, row);
            (newton.step, newton.updates) = (view.load(STEP, row), V::splat(self.updates.into()));
        }
        newton
    }

    /// Ends the update of the vector at `row`, and keeps the lanes that go on.
    #[inline(always)]
    fn conclude<V: Vector>(
        &mut self,
        row: usize,
        c: Complex<V>,
        image: Complex<V>,
        multiplier: Complex<V>,
    ) {
        let mut newton = self.state(row);
        let (view, present) = (&mut self.view, first_lanes(self.rows.saturating_sub(row)));
        let Updated { found, going } = newton.update::<F>(image, multiplier);
        let (found, keep) = (V::bits(found), V::bits(going) & present);
        for lane in lanes_in(present & !keep) {
            let trial = PeriodRow(view.get(NAME, row + lane).to_bits());
            let result = &mut self.results[trial.row()];
            result.member = found >> lane & 1 == 1;
            result.iterations += (self.updates + 1) * trial.period();
        }
        let names: V = view.load(NAME, row);
        view.pack_complex(C, self.kept, c, keep);
        view.pack_complex(Z, self.kept, newton.point, keep);
        view.pack_complex(MULTIPLIER, self.kept, newton.multiplier, keep);
        view.pack(STEP, self.kept, newton.step, keep);
        view.pack(PERIOD, self.kept, newton.period, keep);
        view.pack(NAME, self.kept, names, keep);
        self.kept += keep.count_ones() as usize;
    }
}
