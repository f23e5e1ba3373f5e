//! What each map's file claims, against closed forms and against arithmetic that is written out here.

use super::*;
use crate::distance::{TRACE_STRIDE, Trace, exterior, interior};
use crate::hash::{fraction, hash};
use crate::{Complex, Holomorphic, Precision, cycle};
use std::f64::consts::{PI, TAU};

type Point = Complex<f64>;

fn all_maps() -> impl Iterator<Item = Map> {
    DEGREES.map(|degree| Map::Multibrot { degree }).chain([Map::Tricorn, Map::BurningShip])
}

fn degree_of(map: Map) -> i32 {
    if let Map::Multibrot { degree } = map { degree as i32 } else { 2 }
}

fn polar(size: f64, angle: f64) -> Point {
    Point::new(size * angle.cos(), size * angle.sin())
}

fn size(z: Point) -> f64 {
    z.re.hypot(z.im)
}

/// The step, by de Moivre's formula.
fn plain_step(map: Map, z: Point, c: Point) -> Point {
    let angle = match map {
        Map::Tricorn => -z.im.atan2(z.re),
        Map::BurningShip => z.im.abs().atan2(z.re.abs()),
        _ => z.im.atan2(z.re),
    };
    polar(size(z).powi(degree_of(map)), angle * f64::from(degree_of(map))) + c
}

fn random_in([left, right, bottom, top]: [f64; 4], key: u64) -> Point {
    let [u, v] = [0, 1].map(|axis| fraction(hash(key, axis)));
    Point::new(left + (right - left) * u, bottom + (top - bottom) * v)
}

fn stays(map: impl Formula, c: Point, steps: u32) -> bool {
    (0..steps).fold(Point::default(), |z, _| map.step(z, c)).norm() <= 4.0
}

#[test]
fn each_step_is_that_of_its_formula_in_both_precisions() {
    for (map, key) in all_maps().flat_map(|map| (0..500).map(move |key| (map, key))) {
        let [z, c] = [key, !key].map(|key| random_in([-0.8, 0.8, -0.8, 0.8], key).to_single());
        let expected = plain_step(map, z, c);
        with_formula!(map, |formula| {
            assert!(size(formula.step(z, c) - expected) < 1e-13, "{map}");
            assert_eq!(formula.step_on_gpu(z, c), formula.step(z, c));
            let single = formula.step_single(z, c);
            assert!(size(single - expected) < 1e-5 && single == single.to_single(), "{map}");
        });
    }
}

/// Whether discs around the orbits show that all of the square c ± half escapes, or lies in `bounds`.
fn is_outside_or_within(map: Map, bounds: [f64; 4], c: Point, half: f64) -> bool {
    let [left, right, bottom, top] = bounds;
    let is_within =
        left <= c.re - half && c.re + half <= right && bottom <= c.im - half && c.im + half <= top;
    let (mut z, mut radius) = (Point::default(), 0.0);
    for _ in 0..40 {
        if is_within || size(z) - radius > 2.0 {
            return true;
        }
        radius =
            (size(z) + radius).powi(degree_of(map)) - size(z).powi(degree_of(map)) + 1.415 * half;
        z = plain_step(map, z, c);
    }
    let quarter = |k: u32| c + polar(half / 2_f64.sqrt(), PI / 4.0 + PI / 2.0 * f64::from(k));
    half > 1e-5 && (0..4).all(|k| is_outside_or_within(map, bounds, quarter(k), half / 2.0))
}

#[test]
fn every_set_lies_in_its_box() {
    for map in all_maps() {
        // Every set lies in |c| ≤ 2, and some reach that edge of the square.
        let [left, right, bottom, top] = Facts::of(map).bounds;
        let bounds = [left - 1e-9, right, bottom, top];
        assert!(is_outside_or_within(map, bounds, Point::default(), 2.0), "{map}");
        assert!(!is_outside_or_within(map, bounds.map(|edge| 0.7 * edge), Point::default(), 2.0));
    }
}

#[test]
fn from_a_low_limit_on_the_box_holds_all_that_is_left() {
    for map in all_maps() {
        let Facts { bounds: [left, right, bottom, top], boxed_from, .. } = Facts::of(map);
        let along = |from: f64, to: f64| {
            (0..=100_000).map(move |k| from + (to - from) * f64::from(k) / 1e5)
        };
        let sides = along(bottom, top).flat_map(|im| [(left - 1e-4, im), (right + 1e-4, im)]);
        let lids = along(left, right).flat_map(|re| [(re, bottom - 1e-4), (re, top + 1e-4)]);
        let beyond = (0..200_000).map(|key| random_in([-2.0, 2.0, -2.0, 2.0], key));
        let beyond =
            beyond.filter(|c| !((left..right).contains(&c.re) && (bottom..top).contains(&c.im)));
        let mut outside = sides.chain(lids).map(|(re, im)| Point::new(re, im)).chain(beyond);
        let is_left = |&c: &Point| with_formula!(map, |it| stays(it, c, boxed_from as u32));
        assert_eq!(outside.find(is_left), None, "{map}");
    }
}

#[test]
fn the_shapes_end_at_the_outline_of_period_one() {
    for map in all_maps().filter(|&map| map != Map::BurningShip) {
        let d = f64::from(degree_of(map));
        for k in 0..1000 {
            let fixed = polar(d.powf(-1.0 / (d - 1.0)), TAU * (f64::from(k) + 0.37) / 1000.0);
            let c = fixed - plain_step(map, fixed, Point::default());
            // Rounding blurs the tips of the deltoid, which lie within the components of period 2.
            if map == Map::Tricorn && size(c) > 0.749 {
                continue;
            }
            with_formula!(map, |formula| {
                assert!(formula.in_shape(c.scaled(1.0 - 1e-8)), "{map}: {c:?}");
                assert!(!formula.in_shape(c.scaled(1.0 + 1e-8)), "{map}: {c:?}");
            });
        }
    }
}

#[test]
fn the_real_axis_leaves_a_shape_at_the_cusp() {
    for degree in 3..=16 {
        let (map, d) = (Multibrot { degree }, f64::from(degree));
        let cusp = d.powf(-1.0 / (d - 1.0)) * (1.0 - 1.0 / d);
        for gap in (2..=13).map(|power| 10_f64.powi(-power)) {
            assert!(map.in_shape(Point::new(cusp - gap, 0.0)), "degree {degree}: {gap}");
            assert!(!map.in_shape(Point::new(cusp + gap, 0.0)), "degree {degree}: {gap}");
        }
    }
}

#[test]
fn a_box_in_a_shape_has_no_point_outside_it() {
    for degree in 3..=16 {
        let (map, mut inside) = (Multibrot { degree }, 0);
        for key in 0..4000 {
            let (centre, half) =
                (random_in([-0.9, 0.9, -0.9, 0.9], key), 0.2 / f64::from(1 << (key % 8)));
            if map.box_in_shape(centre, Point::new(half, half)) {
                let around = |k: u32| polar(half * 2_f64.sqrt(), TAU * f64::from(k) / 64.0);
                assert!((0..64).all(|k| map.in_shape(centre + around(k))), "{centre:?} ± {half}");
                inside += 1;
            }
        }
        assert!(inside > 1000, "degree {degree}: {inside}");
    }
}

#[test]
fn no_distance_bound_reaches_a_point_of_the_other_kind() {
    for degree in 3..=16 {
        let (map, mut seen) = (Multibrot { degree }, [0, 0]);
        for c in
            (0..3000).map(|key| random_in(map.facts().bounds, key)).filter(|&c| !map.in_shape(c))
        {
            let (mut trace, mut n) = (Trace::<f64>::start(), 0);
            while n < 1024 && !trace.is_far() {
                (trace, n) = (trace.stride(map, c), n + TRACE_STRIDE);
            }
            let cycle = cycle::test(map, c, trace.z, 100, Precision::Double);
            let distance = match trace.is_far() {
                true => exterior(map, c, trace, n).0,
                false if cycle.found => interior(map, c, cycle.point, cycle.period).distance,
                false => continue,
            };
            assert!(distance > 0.0 && distance < 1.0, "degree {degree}: {c:?}, {distance}");
            let around = |k: u32| c + polar(distance, TAU * f64::from(k) / 12.0);
            assert!(
                (0..12).all(|k| stays(map, around(k), 1100) == cycle.found),
                "degree {degree}: {c:?}"
            );
            seen[usize::from(cycle.found)] += 1;
        }
        assert!(seen[0] > 500 && seen[1] > 50, "degree {degree}: {seen:?}");
    }
}

/// The multiplier's own bound would be infinite there. The component of period 2 of z³ + c has its
/// nucleus at i, and its root 0.23 below.
#[test]
fn the_interior_bound_stays_small_beside_a_nucleus() {
    let (map, c) = (Multibrot { degree: 3 }, Point::new(1e-9, 1.0));
    let point = (0..4).fold(Point::default(), |z, _| map.step(z, c));
    assert!((0.0..0.2).contains(&interior(map, c, point, 2.0).distance));
}

#[test]
fn cycle_tests_confirm_most_members_and_no_orbit_that_escapes() {
    for map in [Map::Multibrot { degree: 3 }, Map::Tricorn, Map::BurningShip] {
        let (facts, mut open, mut confirmed) = (Facts::of(map), 0.0, 0.0);
        for c in (0..20_000).map(|key| random_in(facts.bounds, key)) {
            with_formula!(map, |formula| {
                let z = (0..512).fold(Point::default(), |z, _| formula.step(z, c));
                if z.norm() <= 4.0 && !formula.in_shape(c) {
                    let found = cycle::test(formula, c, z, 48, Precision::Double).found;
                    assert!(!found || stays(formula, c, 10_000), "{map}: {c:?}");
                    (open, confirmed) = (open + 1.0, confirmed + f64::from(found));
                }
            });
        }
        let least = if facts.is_chaotic() { 0.45 } else { 0.85 };
        assert!(confirmed > least * open, "{map}: {confirmed} of {open}");
    }
}
