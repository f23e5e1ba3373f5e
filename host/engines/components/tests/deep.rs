//! The measurements behind the error budget. Each has a short form, and one that goes as deep as a run of days.

use super::super::catalogue::PreciseArea;
use super::super::leftovers::work_off;
use super::super::lists::{Lists, Totals};
use super::super::rules;
use super::walk::{Walks, weighted_area};
use crate::hardware::simd::Simd;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::draw::{Draw, GROUPS};
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::leftover::Leftover;
use gpu_kernels::components::math::{gcd, turn};
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::components::outline::Outline;
use gpu_kernels::components::satellite::Satellite;
use gpu_kernels::components::sums::{BAND_LEVELS, BANDS, Mass, Part, QUANTUM, Sum};
use gpu_kernels::components::unchecked::{
    FORECAST_BIAS, LARGEST_IN_PAIRS, LEAST_OUTLINED, LONGEST_PLACED, OUTLINE_BIAS, ROUGH_BIAS,
};
use gpu_kernels::components::{Job, Parameters, Remedy, Rules};
use gpu_kernels::power_of_two;

const SHORT: Walks =
    Walks { count: 6, items_in_a_stage: 600.0, is_local: true, has_satellites: true };
const LONG: Walks = Walks { count: 12, items_in_a_stage: 1500.0, is_local: false, ..SHORT };
const SMALL: Walks = Walks { items_in_a_stage: 40.0, ..LONG };

/// By what share the components' areas, as `estimate` gives them, exceed those in pairs of doubles.
fn bias(entered: &[Drawn], estimate: impl Fn(&Drawn) -> f64) -> f64 {
    let (mut excess, mut all) = (0.0, 0.0);
    for drawn in entered {
        let exact = Simd::best().run(PreciseArea(drawn.component)).unwrap().area;
        excess += drawn.draw.weight * drawn.copies * (estimate(drawn) - exact);
        all += drawn.draw.weight * drawn.copies * exact;
    }
    excess / all
}

/// The area from an outline, the allowance that it makes for truncation, and its passes.
fn outlined(drawn: &Drawn, tolerance: f64) -> [f64; 3] {
    // This weight makes the sums, which are in quanta, shares of the rough area.
    let draw = Draw { weight: 1.0 / drawn.rough_area(), ..drawn.draw };
    let mut lists = Lists::default();
    lists.jobs.push(Job::Outline(Outline::new(Drawn { draw, copies: 1.0, ..*drawn }, tolerance)));
    let totals = work_off(lists, &rules(1.0), Simd::best(), &mut || true).unwrap();
    let area = |sum| totals[sum] as f64 * QUANTUM * drawn.rough_area();
    let passes = totals[Sum::Iterations] as f64 / f64::from(drawn.component.period);
    [drawn.rough_area() + area(Sum::Area(drawn.part)), area(Sum::Truncation), passes]
}

/// The whole sum, with no crown.
fn whole(threshold: f64, parameters: Parameters) -> Totals {
    let (rules, mut lists) = (Rules { parameters, ..rules(threshold) }, Lists::default());
    Drawn::main_cardioid(1).enter(Mass::default(), &rules, &mut lists);
    lists.cells.push(Cell::upper_half(2));
    work_off(lists, &rules, Simd::best(), &mut || true).unwrap()
}

/// By how much the first sum exceeds the second, and the standard error of that, if they drew alike.
fn difference(first: &Totals, second: &Totals) -> (f64, f64) {
    let apart = |sum| (first[sum] - second[sum]) as f64 * QUANTUM;
    let parts = [Part::MainMolecule, Part::Islands];
    let noises =
        (0..GROUPS as u32).flat_map(|group| parts.map(|part| apart(Sum::Noise(part, group))));
    (
        parts.map(|part| apart(Sum::Area(part))).iter().sum(),
        noises.map(|it| it * it).sum::<f64>().sqrt(),
    )
}

#[test]
fn pairs_of_doubles_find_the_area_that_doubles_do() {
    let [in_doubles, in_pairs, in_neither] =
        [(-92, Remedy::Pairs), (-16, Remedy::Pairs), (-16, Remedy::Allowances)].map(
            |(bits, remedy)| {
                whole(
                    1e-10,
                    Parameters { least_placed: power_of_two(bits), remedy, ..Parameters::NEWEST },
                )
            },
        );
    let ((off, error), (at_stake, _)) =
        (difference(&in_pairs, &in_doubles), difference(&in_neither, &in_doubles));
    println!("pairs are off by {off:.1e} ± {error:.1e}, where forecasts are by {at_stake:.1e}");
    assert!(
        in_pairs[Sum::Failures] == 0 && off.abs() < 3.0 * error && at_stake.abs() > 20.0 * error
    );
}

#[test]
fn an_outline_in_pairs_gives_the_area_of_one_in_doubles() {
    let entered = SMALL.one(2).sample(30.0, |size, _| (1e-12..1e-6).contains(&size));
    for drawn in &entered {
        let draw = Draw { weight: 1.0 / drawn.rough_area(), ..drawn.draw };
        let leftovers = vec![Leftover::outline(Drawn { draw, copies: 1.0, ..*drawn })];
        let totals = work_off(
            Lists { leftovers, ..Lists::default() },
            &rules(1.0),
            Simd::best(),
            &mut || true,
        )
        .unwrap();
        let in_pairs = 1.0 + totals[Sum::Area(drawn.part)] as f64 * QUANTUM;
        assert!(
            (in_pairs - outlined(drawn, 0.0)[0] / drawn.rough_area()).abs() < 1e-6,
            "{drawn:?}"
        );
    }
    assert!(entered.len() > 15);
}

/// Forecasts stand for the longest periods. They are measured by letting them stand for shorter ones.
fn forecasts_stand(threshold: f64, bits: &[u32]) {
    let parameters = Parameters { remedy: Remedy::WideAllowances, ..Parameters::NEWEST };
    let all = whole(threshold, parameters);
    for bits in bits {
        let cut = whole(threshold, Parameters { longest_placed: 1 << bits, ..parameters });
        // The wide allowance is a twentieth of the forecasts that stand.
        let forecasts = 20.0 * (cut[Sum::Rounding] - all[Sum::Rounding]) as f64 * QUANTUM;
        let (off, error) = difference(&cut, &all);
        let [off, error] = [off, error].map(|it| it / forecasts);
        println!(
            "past the period 2^{bits}, forecasts of {forecasts:.1e} are off by {off:.4} ± {error:.4}"
        );
        assert!(off.abs() + 2.0 * error < FORECAST_BIAS);
    }
}

#[test]
fn forecasts_that_stand_are_off_by_less_than_is_allowed_for() {
    forecasts_stand(2e-11, &[7, 9]);
}

#[test]
#[ignore = "takes three minutes"]
fn forecasts_that_stand_are_off_by_less_at_longer_periods_too() {
    forecasts_stand(5e-14, &[9, 11, 13]);
}

fn unchecked_areas(walks: Walks, components: f64) {
    let [allowed, rough, outline] = walks.mean(|walk| {
        let longest = 1 << 20;
        let tiny =
            walk.sample(components, |size, period| size < LEAST_OUTLINED && period < longest);
        let barely_outlined = walk.sample(components, |size, period| {
            (LEAST_OUTLINED..16.0 * LEAST_OUTLINED).contains(&size) && period < longest
        });
        [
            walk.area(Sum::Rounding),
            bias(&tiny, Drawn::rough_area),
            bias(&barely_outlined, |it| outlined(it, 0.0)[0]),
        ]
    });
    println!("the allowance for what the walks met: {:.2e} ± {:.1e}", allowed.0, allowed.1);
    assert!(allowed.0 < 1.5e-13);
    for (name, (mean, error), limit) in [
        ("the smallest rough areas", rough, ROUGH_BIAS),
        ("the smallest outlines", outline, OUTLINE_BIAS),
    ] {
        println!("{name} are too large by a share of {mean:.1e} ± {error:.1e}");
        // A short walk can only show that they are not far off.
        let doubt = if walks.is_local { -2.0 * error } else { 2.0 * error };
        assert!(mean.abs() + doubt < limit && error < 3.0 * limit);
    }
}

#[test]
fn unchecked_areas_are_off_by_less_than_is_allowed_for() {
    unchecked_areas(SHORT, 100.0);
}

#[test]
#[ignore = "takes ten minutes"]
fn unchecked_areas_are_off_by_less_at_every_period() {
    unchecked_areas(LONG, 60.0);
}

fn finish_leftovers(leftovers: &[Leftover]) {
    assert!(leftovers.len() > 20);
    for &leftover in leftovers {
        // With this weight and threshold, the sum is a share of the area, and nothing more is drawn.
        let area = if leftover.q == 0 { leftover.drawn().rough_area() } else { leftover.forecast };
        let mut lists = Lists { leftovers: vec![leftover], ..Lists::default() };
        lists.leftovers[0].draw.weight = 1e-3 / (leftover.copies * area);
        let start = std::time::Instant::now();
        let totals = work_off(lists, &rules(1e3), Simd::best(), &mut || true).unwrap();
        let change = 1e3 * QUANTUM * totals[Sum::Area(leftover.drawn().part)] as f64;
        println!(
            "period {} × {}: {change:+.1e} in {:.1?}",
            leftover.component.period,
            leftover.q,
            start.elapsed()
        );
        assert!(
            totals[Sum::Failures] == 0
                && change != 0.0
                && (change.abs() < 0.5 || leftover.drawn().kind == Kind::Cardioid),
            "{leftover:?}"
        );
    }
}

#[test]
fn pairs_of_doubles_finish_every_leftover() {
    let mut leftovers = SHORT.one(0).leftovers;
    leftovers.sort_by_key(|it| it.draw.key);
    finish_leftovers(&leftovers[..30]);
}

#[test]
#[ignore = "takes five minutes"]
fn pairs_of_doubles_finish_the_leftovers_of_the_longest_periods() {
    let (walk, mut leftovers) = (LONG.one(0), Vec::new());
    for bits in [2, 8, 14, 18, 21, 22] {
        for parent in walk.sample(5.0, |_, period| period.ilog2() == bits) {
            // No unit meets a longer satellite of this parent.
            let q = (LONGEST_PLACED / parent.component.period).min(LARGEST_IN_PAIRS);
            let a = (q * 2 / 5..).find(|&a| gcd(a, q) == 1).unwrap();
            let root = turn(f64::from(a) / f64::from(q));
            let forecast = rules(1.0).forecast(parent.kind).area(&parent.component, root, a, q);
            leftovers.push(Satellite::new(parent, root, q, forecast).leftover());
            leftovers.extend((bits >= 21).then(|| Leftover::outline(parent)));
        }
    }
    finish_leftovers(&leftovers);
}

/// The law is that of levels 16 to 31, which any long run measures well.
#[test]
#[ignore = "takes three minutes"]
fn the_area_found_keeps_its_ratio_down_to_the_last_level() {
    let walks = Walks { items_in_a_stage: 100_000.0, has_satellites: false, ..LONG };
    let bands = walks.mean(|walk| -> [f64; BANDS] {
        std::array::from_fn(|band| walk.area(Sum::BandArea(band as u32)))
    });
    let ratio = (bands[7].0 / bands[4].0).cbrt();
    println!("each level finds {:.3} of the one before", ratio.powf(1.0 / f64::from(BAND_LEVELS)));
    for (band, &(area, error)) in bands.iter().enumerate().skip(4) {
        let (law, level) = (bands[7].0 * ratio.powi(band as i32 - 7), band as u32 * BAND_LEVELS);
        println!("from level {level}: {area:.3e} ± {error:.1e}, by the law {law:.3e}");
        // The law is itself measured, to about a twentieth at the last level.
        assert!(error < 0.15 * area && (area - law).abs() < 2.0 * error + 0.05 * law);
    }
}

#[test]
fn outlines_are_off_by_less_than_they_allow_for() {
    let entered = SMALL.one(0).sample(200.0, |size, _| (1e-14..1e-6).contains(&size));
    for tolerance in [1e-3, 1e-5, 1e-7, 1e-9] {
        let off = bias(&entered, |drawn| outlined(drawn, tolerance)[0]);
        let allowed = 1.0 + bias(&entered, |drawn| outlined(drawn, tolerance)[1]);
        println!("asked for {tolerance:e}, they are off by {off:.1e} and allow {allowed:.1e}");
        assert!(off != 0.0 && off.abs() < allowed / 2.0);
    }
}

/// It fits `rough_rms`: what an outline changes, over the root of its passes, beside the one or two of a satellite.
#[test]
fn outlines_change_rough_areas_by_about_what_is_expected() {
    let entered = SMALL.one(1).sample(300.0, |size, _| (1e-16..1e-8).contains(&size));
    let [of_rough, of_third] = Parameters::NEWEST.rough_rms;
    for kind in [Kind::Disc, Kind::Cardioid] {
        let (mut squares, mut all, mut passes) = (0.0, 0.0, 0.0);
        for drawn in entered.iter().filter(|it| it.kind == kind) {
            let ([area, _, own], rough) = (outlined(drawn, 2e-8), drawn.rough_area());
            let expected = of_rough * rough + of_third * (rough - drawn.component.two_term_area());
            squares += weighted_area(drawn) * ((area - rough) / expected).powi(2) * 1.5 / own;
            (all, passes) = (all + weighted_area(drawn), passes + weighted_area(drawn) * own);
        }
        let ratio = (squares / all).sqrt();
        println!("{kind:?}: {ratio:.2} times what is expected, in {:.0} passes", passes / all);
        assert!((0.3..3.0).contains(&ratio));
    }
}
