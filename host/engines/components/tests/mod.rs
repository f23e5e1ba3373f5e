//! Tests of the engine's parts. Those against published figures run the binary, in tests/cli.

mod deep;
mod samples;
mod shifted;
mod walk;

use super::catalogue::{self, Boxes, Stage, THOROUGHNESS, Wanted, islands_above};
use super::cpu::drain;
use super::crown::Crown;
use super::leftovers::work_off;
use super::lists::{Lists, Totals};
use super::{Counts, Sampling, rules};
use crate::execute::session::Session;
use crate::hardware::simd::Simd;
use gpu_kernels::Complex;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::island::Find;
use gpu_kernels::components::nucleus::{Component, Convergence, Kind};
use gpu_kernels::components::outline::Outline;
use gpu_kernels::components::search::{Need, Search};
use gpu_kernels::components::sums::{Mass, Part, QUANTUM, Sum, Sums};
use gpu_kernels::components::{Item, Job, Parameters, Rules};
use gpu_kernels::hash::GOLDEN;
use std::time::Instant;

const SMALL: Sampling = Sampling {
    key: 5,
    crown: 1e-6,
    units: 3,
    seats: 3,
    threshold: 2e-9,
    parameters: Parameters::NEWEST,
};

fn totals(lists: Lists, rules: &Rules, simd: Simd) -> Totals {
    work_off(lists, rules, simd, &mut || true).unwrap()
}

fn area(totals: &Totals, part: Part) -> f64 {
    totals[Sum::Area(part)] as f64 * QUANTUM
}

/// The area of the islands in a square and its mirror image, and the standard error of that.
pub(crate) fn islands_in(centre: [f64; 2], half: f64, threshold: f64) -> (f64, f64) {
    let mut lists = Lists::default();
    lists.push(Item::Cell(Cell::root(Complex::new(centre[0], centre[1]), half, 1)));
    let totals = totals(lists, &rules(threshold), Simd::best());
    let squares = Counts::new(&totals, &Totals::default(), &rules(threshold)).islands.squares;
    (area(&totals, Part::Islands), (squares as f64).sqrt() * QUANTUM)
}

/// The counts of at most so many units from all over a round, each with its seconds.
pub(crate) fn some_units(sampling: Sampling, most: u64) -> impl Iterator<Item = (Counts, f64)> {
    let (crown, rules) = (Crown::new(&sampling, Simd::best()), sampling.rules());
    (1..=most.min(sampling.units)).map(move |place| {
        let (index, start) = (place.wrapping_mul(GOLDEN) % sampling.units, Instant::now());
        let totals = totals(crown.unit(&sampling, index, Simd::best()), &rules, Simd::best());
        (Counts::new(&totals, &Totals::default(), &rules), start.elapsed().as_secs_f64())
    })
}

/// Finishes each item before it begins the next, with no lanes.
fn one_by_one(mut lists: Lists, rules: &Rules) -> Totals {
    loop {
        if let Some(cell) = lists.cells.pop() {
            let mut search = Search::new(cell);
            let mut need = search.start(&mut lists);
            while matches!(need, Need::Scan | Need::Pass) {
                need = if need == Need::Scan {
                    while search.scan.is_going() {
                        search.scan.advance(1);
                    }
                    search.after_scan(rules, &mut lists)
                } else {
                    lists.add(Sum::Iterations, search.pass().left as i64);
                    search.after_pass(&search.pass().finish(), rules, &mut lists)
                };
            }
            if need == Need::Split {
                search.split(rules, &mut lists);
            }
        } else if let Some(branch) = lists.branches.pop() {
            branch.split(rules, &mut lists);
        } else if let Some(mut job) = lists.jobs.pop() {
            lists.add(Sum::Iterations, job.pass().left as i64);
            if job.advance(&job.pass().finish(), rules, &mut lists) {
                lists.jobs.push(job);
            }
        } else {
            return lists.totals;
        }
    }
}

#[test]
fn every_vector_path_gives_the_sums_of_plain_scalar_code() {
    let expected =
        one_by_one(Crown::new(&SMALL, Simd::Scalar).unit(&SMALL, 0, Simd::Scalar), &SMALL.rules());
    assert!(expected[Sum::Cells] > 3000 && expected[Sum::Components] > 500);
    for simd in Simd::available() {
        let unit = Crown::new(&SMALL, simd).unit(&SMALL, 0, simd);
        assert_eq!(totals(unit, &SMALL.rules(), simd), expected, "{simd}");
    }
}

#[test]
fn the_units_add_up_to_the_same_sums_however_many_there_are_and_however_they_are_seated() {
    let sums = |units, seats| {
        let sampling = Sampling { units, seats, ..SMALL };
        let crown = Crown::new(&sampling, Simd::best());
        let unit = |index| {
            totals(crown.unit(&sampling, index, Simd::best()), &sampling.rules(), Simd::best())
        };
        (0..units).map(unit).fold([0; Sum::COUNT], |sums, unit| {
            std::array::from_fn(|index| sums[index] + unit.0[index])
        })
    };
    for (units, seats) in [(7, 7), (7, 2), (4000, 900)] {
        assert_eq!(sums(units, seats), sums(1, 1));
    }
}

#[test]
fn a_drain_ends_when_it_is_told_to() {
    let mut lists = Lists::default();
    lists.push(Item::Cell(Cell::upper_half(0)));
    let mut looks = 0;
    let mut go_on = || {
        looks += 1;
        looks < 3
    };
    assert!(!drain(&mut lists, &rules(1e-19), Simd::best(), &mut go_on));
}

#[test]
fn a_measurement_that_fails_is_counted_with_its_weight() {
    let nowhere = Component { c: Complex::new(3.0, 3.0), period: 40, ..Component::MAIN_CARDIOID };
    let draw = Draw { weight: 8.0, ..Draw::root(0) };
    let drawn = Drawn::new(nowhere, Kind::Cardioid, Part::Islands, draw);
    let mut lists = Lists::default();
    lists.push(Item::Job(Job::Outline(Outline::new(drawn, 1e-9))));
    let totals = totals(lists, &rules(1e-9), Simd::best());
    assert_eq!((totals[Sum::Failures], area(&totals, Part::Islands)), (1, 0.0));
    let failed = totals[Sum::FailedArea] as f64 * QUANTUM;
    assert!((failed / (8.0 * 2.0 * 0.01 * drawn.rough_area()) - 1.0).abs() < 1e-12);
}

fn above(min_area: f64) -> Wanted {
    Wanted { min_area, max_period: u32::MAX, cardioids_only: false, boxes: Boxes::default() }
}

fn listed(min_area: f64) -> Vec<catalogue::Listed> {
    catalogue::list(&above(min_area), Stage::whole(&Session::default())).unwrap()
}

/// The list knows its discs as the satellites of other components, and not by their shape.
#[test]
fn the_path_to_the_cusp_tells_cardioids_from_discs() {
    for catalogue::Listed { drawn, parent_period, .. } in listed(3e-8) {
        let mut find = Find::new(drawn, 0);
        let kind = loop {
            match find.update(&find.pass().finish()) {
                Convergence::Again => {}
                Convergence::Done(kind) => break kind,
                Convergence::Failed => panic!("{drawn:?}"),
            }
        };
        assert_eq!(kind == Kind::Cardioid, parent_period.is_none(), "{drawn:?}");
    }
}

#[test]
fn listed_molecules_are_good_to_three_digits() {
    let some = listed(1e-9).into_iter().step_by(211).collect();
    let mut worst = 0.0_f64;
    for it in catalogue::measure(some, Stage::whole(&Session::default())).unwrap() {
        let drawn = Drawn { draw: Draw::root(1), part: Part::Islands, ..it.listed.drawn };
        // The sums are in quanta, so a molecule of this size still has nine digits.
        let rules = Rules { parameters: Parameters::BY_FORMULA, ..rules(2e-8 * it.area) };
        let mut lists = Lists::default();
        drawn.enter(Mass::default(), &rules, &mut lists);
        let sampled = area(&totals(lists, &rules, Simd::best()), Part::Islands) / drawn.copies;
        worst = worst.max((it.molecule_area / sampled - 1.0).abs());
    }
    assert!(worst > 0.0 && worst < 5e-4, "{worst}");
}

/// Gives the number of islands.
fn compare_thoroughness(area: f64, factor: f64) -> usize {
    let count = |thoroughness| {
        islands_above(&above(area), thoroughness, Stage::whole(&Session::default())).unwrap().len()
    };
    let counts = [1.0 / factor, 1.0, factor].map(|share| count(share * THOROUGHNESS));
    println!("islands by a hastier, the usual and a more thorough search: {counts:?}");
    assert_eq!(counts[1], counts[2]);
    counts[1]
}

#[test]
fn a_more_thorough_search_lists_no_more_islands() {
    assert!(compare_thoroughness(3e-8, 8.0) > 500);
}

#[test]
#[ignore = "takes a minute"]
fn a_more_thorough_search_lists_no_more_small_islands() {
    assert!(compare_thoroughness(1e-10, 8.0) > 20_000);
}
