//! The measurements behind the error budget. They concern components near the limit of doubles,
//! which a run of days meets only now and then. A thinned walk reaches them in seconds: it goes
//! down by size, and at each stage keeps only a fixed number of items, by roulette.

use super::super::catalogue::PreciseArea;
use super::super::cpu::drain;
use super::super::lists::{Lists, Totals};
use super::super::rules;
use crate::hardware::simd::Simd;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::molecule::Drawn;
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::components::outline::Outline;
use gpu_kernels::components::sums::{BAND_LEVELS, BANDS, Mass, Part, QUANTUM, Sum};
use gpu_kernels::components::unchecked::{FORECAST_BIAS, LEAST_OUTLINED, OUTLINE_BIAS, ROUGH_BIAS};
use gpu_kernels::components::{Item, Job, MAX_PERIOD};
use gpu_kernels::hash::{fraction, hash};
use std::ops::Range;

const WALKS: u64 = 12;

/// Outlines are never followed, since they are slow and lead to nothing further.
fn of_molecules_too(item: &Item) -> bool {
    !matches!(item, Item::Job(Job::Outline(_)))
}

fn of_the_quad_tree(item: &Item) -> bool {
    matches!(item, Item::Cell(_) | Item::Job(Job::Find(_)))
}

/// What one walk has met. Each component and job carries its weight.
#[derive(Default)]
struct Walk {
    totals: Totals,
    entered: Vec<Drawn>,
    /// Σ forecast and Σ (measurement − forecast), over the satellites too small to outline.
    forecasts: f64,
    updates: f64,
}

impl Walk {
    fn new(seed: u64, items_in_a_stage: f64, follows: fn(&Item) -> bool) -> Self {
        let (mut walk, mut threshold) = (Self::default(), 1e-12);
        let mut lists =
            Lists { least_merit: f32::INFINITY, declined: Some(Vec::new()), ..Lists::default() };
        Drawn::main_cardioid(hash(seed, 0)).enter(Mass::default(), &rules(threshold), &mut lists);
        let mut items = lists.declined.unwrap();
        items.push(Item::Cell(Cell::upper_half(hash(seed, 1))));
        // An item's size is its merit times the threshold. None of the quad tree is below the last.
        for least_size in (14..=64).map(|stage| 0.25_f64.powi(stage)) {
            items = walk.stage(items, threshold, (least_size / threshold) as f32);
            items.retain(follows);
            let demand = |mut it: Item| it.draw().weight * f64::from(it.draw().merit);
            let factor = items_in_a_stage / items.iter().copied().map(demand).sum::<f64>();
            threshold /= factor;
            items.retain_mut(|item| {
                let draw = item.draw();
                draw.child(0, factor * f64::from(draw.merit)).map(|kept| *draw = kept).is_some()
            });
        }
        walk
    }

    /// Does all the work that has this merit, and gives the rest.
    fn stage(&mut self, items: Vec<Item>, threshold: f64, least_merit: f32) -> Vec<Item> {
        let [mut tiny, mut others] = [f32::INFINITY, least_merit].map(|least_merit| Lists {
            least_merit,
            declined: Some(Vec::new()),
            entered: Some(Vec::new()),
            ..Lists::default()
        });
        let mut next = Vec::new();
        for mut item in items {
            let is_for_later = item.draw().merit < least_merit;
            match item {
                _ if is_for_later => next.push(item),
                Item::Job(Job::Satellite(job)) if job.size < LEAST_OUTLINED => {
                    self.forecasts += job.parent.draw.weight * job.parent.copies * job.forecast;
                    tiny.push(item);
                }
                _ => others.push(item),
            }
        }
        for lists in [&mut tiny, &mut others] {
            drain(lists, &rules(threshold), Simd::best(), &mut || true);
            self.totals.0.iter_mut().zip(lists.totals.0).for_each(|(sum, more)| *sum += more);
            self.entered.append(lists.entered.as_mut().unwrap());
            next.append(lists.declined.as_mut().unwrap());
        }
        let parts = [Part::MainMolecule, Part::Islands].map(|part| tiny.totals[Sum::Area(part)]);
        self.updates += (parts[0] + parts[1]) as f64 * QUANTUM;
        next
    }

    fn area(&self, sum: Sum) -> f64 {
        self.totals[sum] as f64 * QUANTUM
    }

    /// About so many of the components whose |a₁|² is in this range, with weights that stand for all.
    /// Long periods are slow to check, so they get less chance, and the very longest none.
    fn sample(&self, sizes: Range<f64>, count: f64) -> Vec<Drawn> {
        let is_within =
            |it: &&Drawn| sizes.contains(&it.component.a1.norm()) && it.component.period < 1 << 19;
        let merit = |it: &Drawn| weighted_area(it) / f64::from(it.component.period);
        let all: f64 = self.entered.iter().filter(is_within).map(merit).sum();
        let draw = |it: &Drawn| {
            let chance = (count * merit(it) / all).min(1.0);
            let draw = Draw { weight: it.draw.weight / chance, ..it.draw };
            (fraction(hash(draw.key, u64::MAX)) < chance).then_some(Drawn { draw, ..*it })
        };
        self.entered.iter().filter(is_within).filter_map(draw).collect()
    }
}

fn weighted_area(drawn: &Drawn) -> f64 {
    drawn.draw.weight * drawn.copies * drawn.rough_area()
}

/// The mean of each figure over independent walks, and its standard error.
fn over_walks<const N: usize>(
    items: f64,
    follows: fn(&Item) -> bool,
    figures: fn(Walk) -> [f64; N],
) -> [(f64, f64); N] {
    let walks: Vec<_> = std::thread::scope(|scope| {
        let walk = |seed| scope.spawn(move || figures(Walk::new(seed, items, follows)));
        let threads: Vec<_> = (0..WALKS).map(walk).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    std::array::from_fn(|k| {
        let mean = walks.iter().map(|walk| walk[k]).sum::<f64>() / WALKS as f64;
        let squares: f64 = walks.iter().map(|walk| (walk[k] - mean).powi(2)).sum();
        (mean, (squares / (WALKS * (WALKS - 1)) as f64).sqrt())
    })
}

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

/// The area from an outline, and the allowance that it makes for truncation.
fn outlined(drawn: &Drawn, tolerance: f64) -> (f64, f64) {
    // This weight makes the sums, which are in quanta, shares of the rough area.
    let draw = Draw { weight: 1.0 / drawn.rough_area(), ..drawn.draw };
    let mut lists = Lists::default();
    lists.jobs.push(Job::Outline(Outline::new(Drawn { draw, copies: 1.0, ..*drawn }, tolerance)));
    drain(&mut lists, &rules(1.0), Simd::best(), &mut || true);
    let area = |sum| lists.totals[sum] as f64 * QUANTUM * drawn.rough_area();
    (drawn.rough_area() + area(Sum::Area(drawn.part)), area(Sum::Truncation))
}

#[test]
#[ignore = "takes three minutes"]
fn the_area_found_keeps_its_ratio_down_to_the_last_level() {
    let bands = over_walks(36_000.0, of_the_quad_tree, |walk| -> [f64; BANDS] {
        std::array::from_fn(|band| walk.area(Sum::BandArea(band as u32)))
    });
    // The law is that of levels 16 to 31, which any long run measures well.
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
#[ignore = "takes three minutes"]
fn what_doubles_cannot_check_is_off_by_less_than_is_allowed_for() {
    let [allowed, short, long, forecast, rough, outline] =
        over_walks(6000.0, of_molecules_too, |walk| {
            let islands_from = |period: u32| -> f64 {
                let is_long =
                    |it: &&Drawn| it.kind == Kind::Cardioid && it.component.period >= period;
                walk.entered.iter().filter(is_long).map(weighted_area).sum()
            };
            let barely_outlined = walk.sample(LEAST_OUTLINED..4.0 * LEAST_OUTLINED, 10.0);
            [
                walk.area(Sum::Rounding),
                islands_from(MAX_PERIOD >> 14),
                islands_from(MAX_PERIOD >> 7),
                -walk.updates / walk.forecasts,
                bias(&walk.sample(0.0..LEAST_OUTLINED, 30.0), Drawn::rough_area),
                bias(&barely_outlined, |drawn| outlined(drawn, 0.0).0),
            ]
        });
    println!("the allowance for rounding: {:.2e} ± {:.1e}", allowed.0, allowed.1);
    // The area falls by a constant factor for each doubling of the period.
    let too_long = long.0 * long.0 / short.0;
    println!("islands past the longest period, by their law: {too_long:.1e}");
    assert!(allowed.0 < 1.3e-12 && too_long < 4e-13);
    for (name, (mean, error), limit) in [
        ("the last forecasts that are checked", forecast, FORECAST_BIAS),
        ("rough areas that are not checked", rough, ROUGH_BIAS),
        ("the smallest outlines", outline, OUTLINE_BIAS),
    ] {
        println!("{name} are too large by a share of {mean:.1e} ± {error:.1e}");
        assert!(mean.abs() + 2.0 * error < limit);
    }
}

#[test]
fn outlines_are_off_by_less_than_they_allow_for() {
    let entered = Walk::new(0, 30.0, of_molecules_too).sample(1e-14..1e-6, 60.0);
    for tolerance in [1e-3, 1e-5, 1e-7] {
        let off = bias(&entered, |drawn| outlined(drawn, tolerance).0);
        let allowed = 1.0 + bias(&entered, |drawn| outlined(drawn, tolerance).1);
        println!("asked for {tolerance:e}, they are off by {off:.1e} and allow {allowed:.1e}");
        assert!(off != 0.0 && off.abs() < allowed / 2.0);
    }
}
