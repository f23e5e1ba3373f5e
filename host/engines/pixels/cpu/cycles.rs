//! The cycle test for many orbits at once.

use super::advance::{C, Z};
use super::newton::{self, PeriodRow, Tested};
use crate::hardware::simd::{Columns, Task, Vector, View, WIDTH, first_lanes, lanes_in, to_array};
use gpu_kernels::cycle::{Probe, Return};
use gpu_kernels::{Complex, Precision};

/// Gives a result for each orbit of a list whose orbits all have the same count.
pub(super) struct TestCycles<'a> {
    pub list: &'a mut Columns<5>,
    pub window: u32,
    pub precision: Precision,
    pub scratch: &'a mut newton::List,
}

impl Task for TestCycles<'_> {
    type Output = Vec<Tested>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<Tested> {
        let rows = self.list.len();
        let view = self.list.view();
        let mut results = vec![Tested { member: false, iterations: self.window }; rows];
        let mut candidates = [Vec::new(), Vec::new()];
        let mut row = 0;
        while row < rows {
            let (window, found) = (self.window, (&mut results[..], &mut candidates));
            row += match self.precision {
                Precision::Single => probe::<V, 1>(&view, row, window, Precision::Single, found),
                _ if const { V::CHAINS >= 4 } && rows - row > WIDTH => {
                    probe::<V, 3>(&view, row, window, Precision::Double, found)
                }
                _ => probe::<V, 1>(&view, row, window, Precision::Double, found),
            };
        }
        for mut candidates in candidates {
            candidates.retain(|candidate| !results[candidate.row()].member);
            sort(&mut candidates, self.window);
            newton::solve::<V>(&view, &candidates, self.scratch, &mut results);
        }
        results
    }
}

/// Looks for near returns in `K` vectors from `row` on, and gives the number of rows. They run side
/// by side because each step must wait for the one before.
#[inline(always)]
fn probe<V: Vector, const K: usize>(
    view: &View<5>,
    row: usize,
    window: u32,
    precision: Precision,
    (results, lists): (&mut [Tested], &mut [Vec<PeriodRow>; 2]),
) -> usize {
    let mut c = [Complex::<V>::splat(0.0, 0.0); K];
    let (mut z, mut probes) = (c, [Probe::start(c[0]); K]);
    for k in 0..K {
        c[k] = view.load_complex(C, row + k * WIDTH);
        z[k] = view.load_complex(Z, row + k * WIDTH);
        probes[k] = Probe::start(z[k]);
    }
    for _ in 0..window {
        for k in 0..K {
            probes[k].visit(probes[k].point.step_in(precision, c[k]), z[k]);
        }
    }
    for (k, probe) in probes.iter().enumerate() {
        note(probe.finish(window), precision, row + k * WIDTH, results, lists);
    }
    K * WIDTH
}

/// Marks the exact cycles from `row` on, and lists the periods to try first and second.
#[inline(always)]
fn note<V: Vector>(
    seen: Return<V>,
    precision: Precision,
    row: usize,
    results: &mut [Tested],
    lists: &mut [Vec<PeriodRow>; 2],
) {
    let present = first_lanes(results.len().saturating_sub(row));
    for lane in lanes_in(V::bits(seen.is_exact()) & present) {
        results[row + lane].member = true;
    }
    for (list, period) in lists.iter_mut().zip(seen.periods(precision)) {
        let (wanted, periods) = (V::bits(V::splat(0.0).lt(period)) & present, to_array(period));
        list.extend(lanes_in(wanted).map(|lane| PeriodRow::new(periods[lane], row + lane)));
    }
}

/// Sorts by period. Most lists are long and their periods short, and counting then beats comparing.
fn sort(trials: &mut Vec<PeriodRow>, window: u32) {
    if trials.len() < window as usize / 4 {
        return trials.sort_unstable();
    }
    let mut places = vec![0_u32; window as usize + 1];
    trials.iter().for_each(|trial| places[trial.period() as usize] += 1);
    let mut before = 0;
    for place in &mut places {
        before += std::mem::replace(place, before);
    }
    let mut sorted = trials.clone();
    for &trial in trials.iter() {
        let place = &mut places[trial.period() as usize];
        sorted[*place as usize] = trial;
        *place += 1;
    }
    *trials = sorted;
}
