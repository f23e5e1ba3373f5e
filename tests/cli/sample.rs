//! `sample`

use crate::support::{AREA, number, rows, run};

#[test]
fn every_design_finds_the_area_at_its_limit_and_extrapolates_beyond() {
    let rows = rows("sample --points 2^18 --repeats 12 --seed 1");
    assert_eq!(rows.len(), 5);
    for row in &rows {
        // The published study found about 1.5070 at limit 8192.
        assert!((number(row, "area") - 1.5070).abs() < number(row, "ci95") + 5e-5, "{row}");
        assert!(
            (number(row, "extrapolated") - AREA).abs() < number(row, "extrapolated_ci95"),
            "{row}"
        );
        assert!((number(row, "albillo_factor") - 0.9924).abs() < 5e-4);
        let expected = match row["method"].as_str().unwrap() {
            "random" => 0.3..2.5,
            "latin" => 0.1..1.5,
            _ => 0.001..0.06,
        };
        assert!(expected.contains(&number(row, "relative_variance")), "{row}");
    }
}

#[test]
fn the_extrapolations_interval_covers_the_drift_of_the_tail() {
    for limit in [64, 300, 2048] {
        let row = &rows(&format!(
            "sample --method grid --points 2^21 --repeats 6 --seed 1 --max-iter {limit}"
        ))[0];
        let (error, ci95) = (number(row, "extrapolated") - AREA, number(row, "extrapolated_ci95"));
        assert!(error.abs() < ci95 && ci95 < 0.4 * (number(row, "area") - AREA), "{row}");
    }
}

#[test]
fn one_pass_gives_the_area_of_every_lower_limit() {
    let sample = |limit| {
        rows(&format!(
            "sample --method latin --points 70001 --repeats 2 --seed 2 --max-iter {limit}"
        ))
        .remove(0)
    };
    let deep = sample(3000);
    let limits = deep["limits"].as_array().unwrap();
    assert_eq!(limits.len(), 9);
    for at in limits {
        assert_eq!(at["area"], sample(at["max_iter"].as_u64().unwrap())["area"]);
    }
}

#[test]
fn single_precision_is_paired_with_double_and_overcounts_near_the_cusp() {
    let sample = |precision| {
        let cusp = "--region 0.25,0.25000001,0,1e-18 --max-iter 2^18";
        rows(&format!(
            "sample --method grid --points 100 --repeats 2 --seed 3 {cusp} --precision {precision}"
        ))
        .remove(0)
    };
    // In single precision the whole box rounds to 0.25, which never escapes.
    let (single, double) = (sample("F32"), sample("f64"));
    assert!((number(&single, "area") / 1e-26 - 1.0).abs() < 1e-6);
    let difference = number(&single, "area") - number(&double, "area");
    assert!(difference > 0.8e-26 && (number(&single, "f32_bias") / difference - 1.0).abs() < 1e-9);
    assert!(double["f32_bias"].is_null());
}

#[test]
fn regions_add_up_and_may_not_overlap() {
    // Both lie wholly in the set: one in the cardioid, one in the disc.
    let row = &rows(
        "sample --method random --points 5000 --region -0.2,0.2,-0.1,0.1 --region -1.1,-0.9,0,0.1",
    )[0];
    assert!((number(row, "area") - 0.1).abs() < 1e-12 && row["points"] == 5000);
    let halves = &rows(
        "sample --method sobol --points 2^17 --seed 1 --repeats 8 --region -2,0.5,0,1.2 --region -2,0.5,-1.2,0",
    )[0];
    assert!((number(halves, "area") - 1.5070).abs() < 1.5 * number(halves, "ci95"));
    run("sample --region 0,1,0,1 --region 0.5,2,0.5,2").fails(2, "overlap");
    run("sample --region 1,0,0,1").fails(2, "not a box");
    run("sample --region 0,1,0").fails(2, "RE_MIN");
}

#[test]
fn a_design_says_what_count_it_used() {
    let ran = run("sample --method orthogonal --method sobol --points 1000 --repeats 2");
    assert!(
        ran.stdout.contains("orthogonal used 961 points")
            && ran.stdout.contains("sobol used 512 points")
    );
}

#[test]
fn no_interval_has_width_zero() {
    for options in [
        "--region -2,-1.8,-0.1,0.1 --points 100",
        "--region -0.1,0.1,-0.1,0.1 --points 100 --precision f32",
        "--region 3,4,3,4 --points 1 --repeats 2",
    ] {
        for row in rows(&format!("sample --seed 1 {options}")) {
            let at_limits = row["limits"].as_array().unwrap().iter().map(|at| &at["ci95"]);
            let own = ["ci95", "extrapolated_ci95", "f32_bias_ci95"].map(|key| &row[key]);
            assert!(at_limits.chain(own).all(|ci95| ci95.as_f64() != Some(0.0)), "{row}");
        }
    }
    // No hit in 2,000 points: the Poisson limit is ln 40 of them.
    let row = &rows("sample --method random --region -2,-1.8,-0.1,0.1 --points 100 --seed 1")[0];
    assert_eq!(number(row, "area"), 0.0);
    assert!((number(row, "ci95") / (0.04 / 2000.0) - 40_f64.ln()).abs() < 1e-3, "{row}");
}

/// Against a run with hundreds of times the points.
#[test]
fn intervals_cover_with_few_hits_few_misses_and_ties() {
    use mandelarea::{Backend, Session, sample};
    let mut session = Session::default();
    (session.backend, session.threads) = (Backend::Cpu, Some(1));
    let run = |region, points, repeats, seed| {
        let mut config = sample::Config::default();
        (config.regions, config.points, config.repeats) = (vec![region], points, repeats);
        (config.seed, config.max_iter) = (Some(seed), 200);
        sample::run(&config, &session).unwrap().result.rows
    };
    let (mostly_outside, mostly_inside) = ([-2.0, -1.6, -0.1, 0.1], [-1.2, -0.8, 0.0, 0.16]);
    for (region, points, repeats) in [
        (mostly_outside, 16, 4),
        (mostly_outside, 64, 8),
        (mostly_outside, 1024, 4),
        (mostly_inside, 256, 4),
        ([-1.0, 0.0, 0.0, 0.5], 1024, 2),
    ] {
        let truth = run(region, 1 << 16, 8, 0).pop().unwrap().area;
        let mut covered = [0; 5];
        for seed in 1..=100 {
            for (covered, row) in covered.iter_mut().zip(run(region, points, repeats, seed)) {
                assert!(row.ci95 > Some(0.0));
                *covered += u32::from(Some((row.area - truth).abs()) <= row.ci95);
            }
        }
        println!("{region:?}, {repeats} × {points}: {covered:?} of 100");
        assert!(covered.iter().all(|&count| count >= 89), "{region:?} {points}: {covered:?}");
        assert!(covered.iter().sum::<u32>() >= 470, "{region:?} {points}: {covered:?}");
    }
}

#[test]
fn the_table_shows_the_digits_of_a_tiny_area() {
    let options = "--region -1.99977408,-1.99977402,-3e-8,3e-8 --points 2^14 --repeats 8 --seed 1";
    let row = &rows(&format!("sample --method sobol {options}"))[0];
    let table = run(&format!("sample --method sobol {options}")).stdout;
    let words: Vec<&str> = table.lines().nth(1).unwrap().split_whitespace().collect();
    let [area, ci95] = [words[2], words[4]].map(|word| word.parse::<f64>().unwrap());
    assert!((ci95 / number(row, "extrapolated_ci95") - 1.0).abs() < 0.05, "{table}");
    assert!(
        (area - number(row, "extrapolated")).abs() < 0.05 * ci95 && (area - 2.87e-16).abs() < 5e-18
    );
    assert!(!table.contains("0.0000"), "{table}");
}
