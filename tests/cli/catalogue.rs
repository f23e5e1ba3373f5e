//! `catalogue`

use crate::support::{Folder, number, run};
use gpu_kernels::Complex;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::LazyLock;

#[derive(Clone, Debug, Deserialize)]
struct Row {
    period: u32,
    re: f64,
    im: f64,
    kind: String,
    copies: u32,
    area: f64,
    molecule_area: f64,
    parent_period: Option<u32>,
    id: String,
    parent_id: Option<String>,
    rotation: Option<String>,
}

fn parse<T: DeserializeOwned>(text: &str) -> Vec<T> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn list(options: &str) -> Vec<Row> {
    let ran = run(&format!("catalogue {options} --format csv"));
    assert_eq!(ran.code, Some(0), "{}", ran.stderr);
    parse(&ran.stdout)
}

static TO_PERIOD_16: LazyLock<Vec<Row>> = LazyLock::new(|| list("--max-period 16"));

fn check_counts(rows: &[Row], max_period: usize) {
    let counts: Vec<[u32; 4]> = parse(include_str!("../reference/component-counts.csv"));
    for &[period, all, cardioids, discs] in &counts[..max_period] {
        let count = |kind: &str| -> u32 {
            let alike = rows.iter().filter(|row| row.period == period && row.kind == kind);
            alike.map(|row| row.copies).sum()
        };
        assert_eq!([count("cardioid"), count("disc"), all], [cardioids, discs, cardioids + discs]);
    }
}

/// Checks the components of the reference whose period and area `is_listed` accepts.
fn check_deep_components(rows: &[Row], is_listed: fn(u32, f64) -> bool) {
    let deep: Vec<(u32, f64, f64, f64)> = parse(include_str!("../reference/deep-components.csv"));
    let deep: Vec<_> = deep.into_iter().filter(|it| is_listed(it.0, it.3)).collect();
    assert!(deep.len() >= 3);
    for (period, re, im, area) in deep {
        let is_it = |row: &&Row| row.period == period && (row.re - re).hypot(row.im - im) < 2e-15;
        let row = rows.iter().find(is_it).unwrap_or_else(|| panic!("none at {re} {im}"));
        assert!((row.area / area - 1.0).abs() < 5e-11, "{row:?} against {area:e}");
    }
}

#[test]
fn each_period_has_its_published_counts() {
    check_counts(&TO_PERIOD_16, 16);
}

#[test]
#[ignore = "takes a minute"]
fn every_period_up_to_the_limit_has_its_published_counts() {
    let rows = list("--max-period 20");
    check_counts(&rows, 20);
    check_deep_components(&rows, |period, _| period <= 20);
    check_small_molecules(&rows);
    assert_eq!(by_id(&rows).len(), rows.len());
}

fn by_id(rows: &[Row]) -> BTreeMap<&str, &Row> {
    rows.iter().map(|row| (&*row.id, row)).collect()
}

/// A plain iteration finds the parent's cycle a little inside its rim, on the way to the satellite.
#[test]
fn each_disc_touches_its_parent_at_its_rotation_number() {
    let rows = by_id(&TO_PERIOD_16);
    assert_eq!(rows.len(), TO_PERIOD_16.len());
    assert_eq!(rows["1@0:2/5"].period, 5);
    for row in rows.values() {
        assert_eq!([row.parent_id.is_some(), row.rotation.is_some()], [row.kind == "disc"; 2]);
        let Some((parent, rotation)) = row.parent_id.as_ref().zip(row.rotation.as_ref()) else {
            continue;
        };
        let (parent, (a, q)) = (rows[&**parent], rotation.split_once('/').unwrap());
        let [a, q] = [a, q].map(|it| it.parse::<u32>().unwrap());
        assert_eq!((Some(parent.period), parent.period * q), (row.parent_period, row.period));
        // The parent's cycle goes on into the satellite, where it repels by a factor near 1 + 1/q².
        let (mut z, mut multiplier) = (Complex::new(0.0, 0.0), Complex::new(0.0, 0.0));
        let (from, to) = (Complex::new(parent.re, parent.im), Complex::new(row.re, row.im));
        for step in 1..=400 {
            let c = from + (to - from).scaled(f64::from(step.min(380)) / 380.0);
            let start = (z, Complex::new(1.0, 0.0));
            let (image, slope) =
                (0..parent.period).fold(start, |(z, slope), _| (z * z + c, z.twice() * slope));
            (z, multiplier) = (z + (image - z) / (Complex::new(1.0, 0.0) - slope), slope);
        }
        let turn = (multiplier.im.atan2(multiplier.re) / (2.0 * PI)).rem_euclid(1.0);
        assert!(
            (turn - f64::from(a) / f64::from(q)).abs() < 0.2 / f64::from(q * q),
            "{row:?}: {turn}"
        );
    }
}

#[test]
fn a_region_has_the_rows_of_the_whole_list_that_lie_in_it() {
    let whole = list("--min-area 2e-9");
    for boxes in [
        &[[-0.76, -0.74, 0.05, 0.2]][..],
        &[[-1.8, -1.7, -0.01, 0.002]],
        &[[-0.2, -0.1, -1.1, -0.8], [0.25, 0.3, 0.0, 0.02]],
        &[[-1.7688, -1.7684, 0.0, 0.003]],
        &[[1.0, 2.0, 1.0, 2.0]],
    ] {
        let holds = |re, im| {
            boxes.iter().any(|it| (it[0]..=it[1]).contains(&re) && (it[2]..=it[3]).contains(&im))
        };
        let regions = boxes.iter().map(|[a, b, c, d]| format!(" --region {a},{b},{c},{d}"));
        let ran =
            run(&format!("catalogue --min-area 2e-9 --format json{}", String::from_iter(regions)));
        let found: Vec<Row> = serde_json::from_value(ran.json()["rows"].clone()).unwrap();
        let expected =
            Vec::from_iter(whole.iter().filter(|it| holds(it.re, it.im) || holds(it.re, -it.im)));
        assert_eq!(found.len(), expected.len(), "{boxes:?}");
        for (row, upper) in found.iter().zip(expected) {
            assert!(holds(row.re, row.im) && (row.area / upper.area - 1.0).abs() < 1e-9, "{row:?}");
            assert_eq!(row.id == upper.id, row.im >= 0.0);
        }
    }
    let lower = &list("--max-period 3 --region -1,0,-1,-0.5")[0];
    assert_eq!((&*lower.id, lower.rotation.as_deref()), ("1@0:2/3", Some("2/3")));
}

/// `point` knows nothing of the search, and finds the component of any point that is tried.
#[test]
#[ignore = "takes a quarter of a minute"]
fn a_small_region_has_every_component_that_random_points_fall_in() {
    let (left, bottom, side) = (-0.743_644_2, 0.131_825_6, 5e-7);
    let listed = list(&format!(
        "--min-area 1e-18 --region {left},{},{bottom},{}",
        left + side,
        bottom + side
    ));
    let place =
        |k: u32| [0.754_877_666, 0.569_840_291].map(|step| side * (f64::from(k) * step).fract());
    let points = (0..10_000).map(place).map(|[x, y]| format!("{},{}\n", left + x, bottom + y));
    let folder = Folder::new();
    std::fs::write(folder.path("c.csv"), String::from_iter(points)).unwrap();
    let members = folder.rows("point --file c.csv --max-iter 4000").into_iter();
    let of_each_period =
        BTreeMap::from_iter(members.filter_map(|it| {
            Some((it["period"].as_u64()?, format!("{},{}\n", it["re"], it["im"])))
        }));
    std::fs::write(folder.path("c.csv"), String::from_iter(of_each_period.into_values())).unwrap();
    let mut met = BTreeMap::new();
    for row in
        folder.rows("point --file c.csv --component").iter().filter(|it| it["area"].is_number())
    {
        let [re, im, area] = ["nucleus_re", "nucleus_im", "area"].map(|key| number(row, key));
        if area > 1.01e-18 && [re - left, im - bottom].iter().all(|it| (0.0..side).contains(it)) {
            let own = listed
                .iter()
                .find(|it| (it.re - re).hypot(it.im - im) < 1e-14)
                .unwrap_or_else(|| panic!("{row}"));
            assert!((own.area / area - 1.0).abs() < 6e-10 && row["kind"] == own.kind, "{row}");
            met.insert(&own.id, ());
        }
    }
    assert!(met.len() > 10, "{} of {}", met.len(), listed.len());
}

/// Near the end of the doublings the set repeats itself, smaller by Feigenbaum's δ and with twice the periods.
/// Rounding is magnified there more than anywhere.
#[test]
#[ignore = "takes ten seconds"]
fn the_smallest_components_of_the_cascade_repeat_larger_ones() {
    let (end, delta) = (-1.401_155_189_092_050_6, 4.669_201_609_102_99_f64);
    let at = |scale: f64| {
        let (area, side) = (1e-20 * scale * scale, 4e-8 * scale);
        list(&format!("--min-area {area} --region {},{},0,{side}", end - side, end + side))
    };
    let (small, large) = (at(1.0), at(delta.powi(5)));
    assert!(small.len() == large.len() && small.len() > 10, "{} {}", small.len(), large.len());
    for (a, b) in small.iter().zip(&large) {
        assert!(a.period == 32 * b.period && a.kind == b.kind, "{a:?} {b:?}");
        assert!((a.area * delta.powi(10) / b.area - 1.0).abs() < 1e-4, "{a:?} {b:?}");
        assert!((a.molecule_area * delta.powi(10) / b.molecule_area - 1.0).abs() < 5e-4);
    }
}

#[test]
fn each_period_has_its_published_area_to_every_digit() {
    let areas: Vec<(u32, u32, f64)> = parse(include_str!("../reference/area-by-period.csv"));
    assert_eq!(areas.len(), 16);
    for (period, _, published) in areas {
        let alike = TO_PERIOD_16.iter().rev().filter(|row| row.period == period);
        let area: f64 = alike.map(|row| f64::from(row.copies) * row.area).sum();
        assert_eq!(format!("{area:.10e}"), format!("{published:.10e}"), "period {period}");
    }
}

#[test]
fn periods_1_and_2_have_their_closed_forms() {
    let [cardioid, disc] = &list("--max-period 2")[..] else { panic!("there are two") };
    assert_eq!((cardioid.re, cardioid.im, cardioid.parent_period), (0.0, 0.0, None));
    assert_eq!((disc.re, disc.im, disc.parent_period), (-1.0, 0.0, Some(1)));
    assert!((cardioid.area / (3.0 * PI / 8.0) - 1.0).abs() < 1e-14);
    assert!((disc.area / (PI / 16.0) - 1.0).abs() < 1e-14);
    let table = run("catalogue --max-period 2").stdout;
    assert!(table.contains("1.963495408e-1") && table.contains("1.178097245e0"), "{table}");
}

#[test]
fn tiny_components_agree_with_high_precision_arithmetic() {
    check_deep_components(&TO_PERIOD_16, |period, _| period <= 16);
    check_small_molecules(&TO_PERIOD_16);
}

/// The smaller an island of a given period, the truer a copy of the main molecule it is.
fn check_small_molecules(rows: &[Row]) {
    let ratio = |row: &Row| row.molecule_area / row.area;
    for row in rows.iter().filter(|row| row.area < 1e-21) {
        let whole = &rows[usize::from(row.kind == "disc")];
        assert!((ratio(row) / ratio(whole) - 1.0).abs() < 5e-4, "{row:?}");
    }
}

#[test]
#[ignore = "takes a quarter of a minute"]
fn components_of_long_periods_agree_with_high_precision_arithmetic() {
    check_deep_components(&list("--min-area 1e-10"), |_, area| area >= 1e-10);
}

/// The two lists find their islands by unrelated searches, and the one by period is known complete.
#[test]
fn the_list_by_area_has_all_that_the_list_by_period_has_above_that_area() {
    let by_area = list("--min-area 2e-8");
    let short: Vec<_> = by_area.iter().filter(|row| row.period <= 16).collect();
    let large: Vec<_> = TO_PERIOD_16.iter().filter(|row| row.area >= 2e-8).collect();
    assert!(short.len() == large.len() && short.len() > 300);
    for (a, b) in short.into_iter().zip(large) {
        assert!(a.period == b.period && (a.re - b.re).hypot(a.im - b.im) < 1e-13, "{a:?} {b:?}");
        assert_eq!((&a.id, &a.parent_id), (&b.id, &b.parent_id));
    }
    assert!(by_area.is_sorted_by(|a, b| a.area >= b.area));
    for row in &by_area {
        assert!(
            row.area >= 2e-8 && (1.05..1.5).contains(&(row.molecule_area / row.area)),
            "{row:?}"
        );
        assert_eq!(row.copies, if row.im > 0.0 { 2 } else { 1 });
        assert_eq!(row.kind == "disc", row.parent_period.is_some_and(|it| row.period % it == 0));
    }
}

#[test]
#[ignore = "takes a quarter of a minute"]
fn conditions_combine_and_neither_threads_nor_vectors_change_anything() {
    let islands = list("--islands --max-period 4");
    assert!(islands.iter().map(|row| (row.period, row.copies)).eq([
        (1, 1),
        (3, 1),
        (4, 2),
        (4, 1)
    ]));
    let both = list("--min-area 1e-6 --max-period 30");
    assert_eq!(both.iter().map(|row| row.period).max(), Some(30));
    let table = |threads| run(&format!("catalogue --min-area 1e-6 --threads {threads}")).stdout;
    assert!(table(1).contains("4.064146471e-4") && table(1) == table(3));
    let exact = |simd| run(&format!("catalogue --min-area 1e-7 --format csv {simd}")).stdout;
    assert!(exact("") == exact("--simd scalar"));
}

#[test]
fn the_table_ends_with_the_total_area_however_small() {
    for options in ["--max-period 3", "--min-area 1e-14 --region -1.9999,-1.99,0,0.001"] {
        let total: f64 = list(options).iter().map(|row| f64::from(row.copies) * row.area).sum();
        let table = run(&format!("catalogue {options}")).stdout;
        let printed: f64 = table.split_whitespace().last().unwrap().parse().unwrap();
        assert!((printed / total - 1.0).abs() < 1e-8, "{table}");
    }
}

#[test]
fn what_is_past_the_limits_is_refused() {
    run("catalogue").fails(2, "--min-area");
    run("catalogue --max-period 21").fails(2, "limit of 20");
    run("catalogue --max-period 0").fails(2, "least period");
    run("catalogue --min-area 1e-12").fails(2, "limit of 1e-11");
    run("catalogue --min-area 1e-21 --region 0,1e-9,1,1.000000001").fails(2, "limit of 1e-20");
    run("catalogue --min-area 1e-18 --region -1,0,0,1").fails(2, "smaller box");
    run("catalogue --min-area 1e-6 --region 1,0,0,1").fails(2, "not a box");
    run("catalogue --min-area -1").fails(2, "positive");
}
