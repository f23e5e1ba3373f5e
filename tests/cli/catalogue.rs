//! `catalogue`

use crate::support::run;
use serde::Deserialize;
use serde::de::DeserializeOwned;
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
    assert!((cardioid.area / (3.0 * PI / 8.0) - 1.0).abs() < 2e-11);
    assert!((disc.area / (PI / 16.0) - 1.0).abs() < 2e-11);
}

#[test]
fn tiny_components_agree_with_high_precision_arithmetic() {
    check_deep_components(&TO_PERIOD_16, |period, _| period <= 16);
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
fn what_is_past_the_limits_is_refused() {
    run("catalogue").fails(2, "--min-area");
    run("catalogue --max-period 21").fails(2, "limit of 20");
    run("catalogue --max-period 0").fails(2, "least period");
    run("catalogue --min-area 1e-12").fails(2, "limit of 1e-11");
    run("catalogue --min-area -1").fails(2, "positive");
}
