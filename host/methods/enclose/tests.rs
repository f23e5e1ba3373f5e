//! The inequalities against exact binomial sums, and the bounds against the published area.

use super::inequality::{Evidence, Exponent};
use super::layout::{Grade, Layout, grades};
use super::plan::{RISKS, WIDEST};
use crate::engines::enclose::{self, Counts, Effort, Grid};
use crate::hardware::simd::Simd;
use crate::store::{Counters, Versions};
use num_bigint::BigUint;

/// girving/mandelbrot (2026)
const AREA: f64 = 1.506_591_883_653;
/// Probabilities are whole numbers of this many to 1.
const PARTS: u32 = 64;

fn grades_under(rules: u32) -> &'static [Grade] {
    grades(Versions { rules, cut: 3 })
}

/// The ways to each count of successes in n trials, where `good` of the `all` outcomes of one succeed.
fn ways(n: u32, good: u32, all: u32) -> Vec<BigUint> {
    let mut choices = BigUint::from(1_u32);
    let to_count = |k| {
        let ways = &choices * BigUint::from(good).pow(k) * BigUint::from(all - good).pow(n - k);
        choices = &choices * (n - k) / (k + 1);
        ways
    };
    (0..=n).map(to_count).collect()
}

/// Exact to 2^−100.
fn ratio(part: BigUint, whole: BigUint) -> f64 {
    u128::try_from((part << 100) / whole).unwrap() as f64 / 2_f64.powi(100)
}

/// The probability that the successes in n trials are a number that misleads.
fn chance(n: u32, good: u32, misleads: impl Fn(f64) -> bool) -> f64 {
    let bad = ways(n, good, PARTS).into_iter().zip(0..).filter(|it| misleads(it.1.into()));
    ratio(bad.map(|it| it.0).sum(), BigUint::from(PARTS).pow(n))
}

#[test]
fn the_exponent_gives_each_event_just_under_a_fifth_of_the_risk() {
    for risk in [RISKS[0], 1e-15, 3e-7, 0.2, RISKS[1]] {
        assert!((0.98..1.0).contains(&(5.0 * (-Exponent::of(risk).0).exp() / risk)), "{risk}");
    }
}

#[test]
fn each_inequality_holds_against_binomial_sums_and_wastes_little() {
    for exponent in [0.5, 1e-3, 1e-15].map(Exponent::of) {
        let mut nearest = [0.0_f64; 3];
        for (n, good) in
            [1, 7, 100, 1500].into_iter().flat_map(|n| [1, 5, 32, 63].map(|it| (n, it)))
        {
            let (p, mean) =
                (f64::from(good) / f64::from(PARTS), f64::from(n * good) / f64::from(PARTS));
            let deviation = exponent.deviation(mean * (1.0 - p));
            let chances = [
                chance(n, good, |count| exponent.most_mean(count) < mean),
                chance(n, good, |count| count > mean + deviation),
                chance(n, good, |count| count < mean - deviation),
            ];
            nearest = std::array::from_fn(|k| nearest[k].max(chances[k] * exponent.0.exp()));
        }
        // At the least risk, so few trials are too few for Chernoff's bound to be sharp.
        let sharp = &nearest[usize::from(exponent.0 > 30.0)..];
        assert!(
            nearest.iter().all(|&it| it < 1.0) && sharp.iter().all(|&it| it > 1e-3),
            "{nearest:?}"
        );
    }
}

/// Each of n cells has the same share in the set. All outcomes of their 2n points are summed.
#[test]
fn the_enclosure_misses_less_often_than_its_risk_at_any_sample_size() {
    let mut missed = 0.0_f64;
    for (n, good) in [1, 3, 20, 120].into_iter().flat_map(|n| [1, 13, 32, 61].map(|it| (n, it))) {
        let (mixed, all) = (2 * good * (PARTS - good), PARTS * PARTS);
        let area = 2.0 * f64::from(n * good) / f64::from(PARTS);
        for risk in [0.5, 0.2, 1e-4] {
            let (exponent, mut bad) = (Exponent::of(risk), BigUint::ZERO);
            for (to_mixed, d) in ways(n, mixed, mixed + 1).into_iter().zip(0..) {
                for (to_full, full) in ways(n - d, good * good, all - mixed).into_iter().zip(0..) {
                    let (members, mixed_cells) = ((d + 2 * full).into(), d.into());
                    let bounds = exponent.enclose(
                        Evidence { members, mixed_cells, ..Evidence::default() },
                        1.0,
                        1,
                    );
                    if !(bounds.lower..=bounds.upper).contains(&area) {
                        bad += &to_mixed * to_full;
                    }
                }
            }
            let chance = ratio(bad, BigUint::from(all).pow(n));
            assert!(chance < risk, "{n} cells, {good} parts, risk {risk}: {chance}");
            missed = missed.max(chance / risk);
        }
    }
    assert!(missed > 1e-3, "{missed}");
}

/// The worst case for thinning: all the points that need the ladder are members.
#[test]
fn the_points_on_the_ladder_stand_for_those_left_out() {
    let exponent = Exponent::of(0.2);
    for (members, thinning) in [(5, 2), (40, 8), (300, 64), (1500, 4)] {
        let is_short = |undecided_on_ladder| {
            let evidence = Evidence { undecided_on_ladder, ..Evidence::default() };
            exponent.enclose(evidence, 1.0, thinning).boundary < exponent.most_mean(members.into())
        };
        assert!(chance(members, PARTS / thinning, is_short) < 0.2 / 5.0);
    }
}

/// Chance has little room at this risk, so the counts are also held to their mean and their variance.
#[test]
fn at_a_risk_of_a_fifth_few_seeds_miss_the_known_area() {
    const SEEDS: u64 = 400;
    let (grid, exponent) = (Grid::new(128.0), Exponent::of(0.2));
    for thinning in [1, 4] {
        let (mut misses, mut sum, mut squares) = (0, 0.0, 0.0);
        for seed in 0..SEEDS {
            let (effort, mut counts) =
                (Effort { rungs: 2, thinning, ..grades_under(2)[0].effort }, Counts::zero());
            for unit in 0..grid.units(effort.blocks) {
                let more =
                    enclose::count(Simd::best(), (grid, effort), seed, unit, &|| true).unwrap();
                counts.inside_cells += more.inside_cells;
                counts.members += more.members;
                counts.mixed_cells += more.mixed_cells;
                counts.undecided += more.undecided;
                counts.undecided_on_ladder += more.undecided_on_ladder;
            }
            let evidence = Evidence::from(&counts);
            let bounds = exponent.enclose(evidence, grid.side(), thinning);
            misses += u64::from(!(bounds.lower..=bounds.upper).contains(&AREA));
            let score =
                (evidence.members - AREA / grid.side().powi(2)) / evidence.mixed_cells.sqrt();
            (sum, squares) = (sum + score, squares + score * score);
        }
        let (mean, variance) = (sum / SEEDS as f64, squares / SEEDS as f64);
        assert!(misses < SEEDS / 25, "{misses}");
        assert!(mean.abs() < 0.2 && (0.8..1.25).contains(&variance), "{mean} {variance}");
    }
}

#[test]
fn every_width_and_risk_in_range_has_a_grid() {
    for exponent in RISKS.map(Exponent::of) {
        let widths = std::iter::successors(Some(5e-7), |width| Some(width * 1.1));
        for width in widths.take_while(|&width| width <= WIDEST) {
            assert!(
                Layout::new(grades_under(2), width, exponent).grid.cells() < 1 << 44,
                "{width}"
            );
        }
    }
}

/// Stored runs depend on these values.
#[test]
fn each_width_has_the_grid_that_it_always_had() {
    let cells = |rules| {
        let side = |it: &Grade| {
            Layout::new(grades_under(rules), it.width, Exponent::of(1e-15)).grid.side()
        };
        Vec::from_iter(grades_under(rules).iter().map(|grade| (1.0 / side(grade)).round()))
    };
    for rules in [1, 2] {
        let coarsest = Layout::new(grades_under(rules), WIDEST, Exponent::of(1e-15));
        assert_eq!((1.0 / coarsest.grid.side()).round(), 128.0);
    }
    assert_eq!(cells(1), [1024.0, 4260.0, 13435.0, 36163.0, 64219.0, 125913.0, 359649.0]);
    assert_eq!(cells(2), [1024.0, 4260.0, 12914.0, 33409.0, 88159.0, 223602.0, 332260.0, 733643.0]);
}

#[test]
#[ignore = "takes ten minutes"]
fn what_each_grade_leaves_undecided() {
    for &Grade { width, effort, in_sieve, on_ladder } in grades_under(2) {
        let layout = Layout::new(grades_under(2), width, Exponent::of(1e-15));
        let count =
            |unit| enclose::count(Simd::best(), (layout.grid, effort), 1, unit, &|| true).unwrap();
        let counts = Vec::from_iter((0..12).map(count));
        // The area that one point of these units stands for.
        let area = layout.grid.side().powi(2) * layout.units() as f64 / counts.len() as f64;
        for (name, count, area, allowed) in [
            ("in the sieve", counts.iter().map(|it| it.undecided).sum::<u128>(), area, in_sieve),
            (
                "on the ladder",
                counts.iter().map(|it| it.undecided_on_ladder).sum(),
                area * f64::from(effort.thinning),
                on_ladder,
            ),
        ] {
            println!("{width:e}: {count} points {name}, or an area of {:.1e}", count as f64 * area);
            assert!((count as f64) < allowed / area + 4.0 * (allowed / area).sqrt() + 1.0);
        }
    }
}
