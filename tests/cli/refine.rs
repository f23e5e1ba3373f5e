//! `refine`

use crate::support::{AREA, Folder, number, rows, run};

/// Runs each seed, checks its interval, and gives the errors in units of the interval.
fn errors(goal: f64, seeds: u64) -> Vec<f64> {
    let error = |seed| {
        let row = &rows(&format!("refine --error {goal} --seed {seed}"))[0];
        let ci95 = number(row, "ci95");
        assert!((0.7 * goal..=goal).contains(&ci95), "seed {seed}: {ci95}");
        let budget =
            ["sampling_error", "tail_error", "undecided_error"].map(|key| number(row, key));
        assert!(
            (budget.iter().sum::<f64>() / ci95 - 1.0).abs() < 1e-12 && number(row, "tail") > 0.0
        );
        (number(row, "area") - AREA) / ci95
    };
    (0..seeds).map(error).collect()
}

/// How many intervals cover the area, and the mean error in standard errors of the mean.
fn coverage_and_bias(errors: &[f64]) -> (usize, f64) {
    let covering = errors.iter().filter(|error| error.abs() <= 1.0).count();
    (covering, 1.96 * errors.iter().sum::<f64>() / (errors.len() as f64).sqrt())
}

#[test]
fn intervals_meet_the_goal_and_cover_the_area() {
    let errors = errors(1e-4, 40);
    let (covering, bias) = coverage_and_bias(&errors);
    assert!(covering >= 35 && bias.abs() < 3.0, "{covering} of 40, bias {bias}");
    assert!(errors.iter().any(|error| error.abs() > 0.6), "the intervals are far too wide");
}

#[test]
#[ignore = "takes minutes"]
fn two_hundred_intervals_cover_at_their_rate_with_no_bias() {
    let (covering, bias) = coverage_and_bias(&errors(2e-5, 200));
    println!("{covering} of 200 cover; the mean is off by {bias:.2} standard errors");
    assert!((184..=196).contains(&covering) && bias.abs() < 3.0);
}

#[test]
fn the_result_depends_on_neither_speed_nor_interruption() {
    let (folder, refine) = (Folder::new(), "refine --error 1.5e-5");
    let expected = rows(&format!("{refine} --seed 2 --threads 3"));
    let mut limit = 20;
    while folder
        .run(&format!("{refine} --seed 2 --threads 1 --out run --time-limit {limit}ms"))
        .code
        == Some(75)
    {
        limit += limit / 2;
    }
    assert_eq!(folder.rows(&format!("{refine} --out run")), expected);
}

#[test]
fn a_stop_during_the_pilot_does_not_claim_to_have_saved() {
    let ran = Folder::new().run("refine --error 1e-10 --time-limit 1ns --out run");
    assert_eq!(ran.code, Some(75));
    assert!(ran.stderr.contains("before there was work to save"), "{}", ran.stderr);
}

#[test]
fn a_time_goal_prints_its_plan_and_resumes_with_it() {
    let folder = Folder::new();
    let ran = folder.run("refine --time 1s --out run --format json");
    let row = &ran.counts()[0];
    let plan = format!(
        "plan: {:.1e} points, for up to 2^{} steps",
        number(row, "points"),
        number(row, "max_iter").log2()
    );
    assert!(ran.stderr.contains(&plan), "{plan} is not in {}", ran.stderr);
    assert_eq!(folder.rows("refine --time 1s --out run"), ran.counts());
}

#[test]
fn a_smaller_error_keeps_the_earlier_work_with_or_without_shards() {
    let folder = Folder::new();
    let mut first = serde_json::Value::Null;
    for dir in ["whole", "shards"] {
        first = folder.rows(&format!("refine --error 3e-5 --seed 4 --out {dir}")).remove(0);
    }
    let ran = folder.run("refine --error 2e-5 --out whole --format json");
    assert!(ran.stderr.contains("resuming"), "{}", ran.stderr);
    let row = &ran.counts()[0];
    assert!((0.7 * 2e-5..=2e-5).contains(&number(row, "ci95")), "{row}");
    assert!((number(row, "area") - AREA).abs() < 2.0 * number(row, "ci95"));
    let afresh = &rows("refine --error 2e-5 --seed 4")[0];
    assert!(number(row, "points") - number(&first, "points") < 0.85 * number(afresh, "points"));
    for shard in 0..2 {
        folder.json(&format!("refine --error 2e-5 --shard {shard}/2 --out shards"));
    }
    assert_eq!(folder.rows("merge shards"), ran.counts());
}

#[test]
fn pooled_runs_are_weighed_by_their_plans_and_need_different_seeds() {
    let folder = Folder::new();
    let [fine, coarse, twin] = [("3e-5", 1, "fine"), ("6e-5", 2, "coarse"), ("1e-4", 1, "twin")]
        .map(|(error, seed, dir)| {
            folder.rows(&format!("refine --error {error} --seed {seed} --out {dir}")).remove(0)
        });
    let pooled = folder.rows("merge --pool fine coarse fine").remove(0);
    // The variance falls as resolution^−2.8, and the points grow as its square.
    let weights = [&fine, &coarse].map(|row| number(row, "points").powf(1.4));
    let share = weights[0] / (weights[0] + weights[1]);
    let mean = share * number(&fine, "area") + (1.0 - share) * number(&coarse, "area");
    assert!((number(&pooled, "area") - mean).abs() < 1e-14, "{pooled}");
    assert!(number(&pooled, "ci95") < number(&fine, "ci95") && twin != fine);
    folder.run("merge fine coarse").fails(1, "--seed");
    folder.run("merge --pool fine twin").fails(2, "not independent");
}

#[test]
fn shards_that_plan_by_the_clock_in_separate_directories_can_be_merged() {
    let folder = Folder::new();
    for (shard, options) in ["--out a --threads 1", "--out b --threads 2"].iter().enumerate() {
        folder.json(&format!("refine --time 1s --seed 5 --shard {shard}/2 {options}"));
    }
    let row = folder.rows("merge a b").remove(0);
    assert_eq!(row["from_pilot"], false);
    assert!((number(&row, "area") - AREA).abs() < 3.0 * number(&row, "ci95"), "{row}");
    assert_eq!(folder.rows("verify b a --sample 4").len(), 4);
    folder.run("merge a").fails(1, "1/2 (missing)");
}

#[test]
fn a_goal_that_cannot_be_met_is_refused() {
    run("refine --error 1e-15").fails(2, "double precision");
    run("refine --error 0").fails(2, "out of range");
    run("refine --error -1e-6").fails(2, "out of range");
    run("refine --error 1e-6 --time 1h").fails(2, "cannot be used with");
}

#[test]
fn regions_give_their_parts_of_the_area() {
    let folder = Folder::new();
    let area = |regions: &str, error: f64| {
        let row =
            folder.rows(&format!("refine --error {error:e} --seed 2 --region {regions}")).remove(0);
        assert!(number(&row, "ci95") > 0.0 && number(&row, "ci95") <= error, "{regions}: {row}");
        (number(&row, "area"), number(&row, "ci95"))
    };
    for (regions, error, truth) in [
        ("-9,9,0,9", 2e-5, AREA / 2.0),
        (
            "-2,-0.75,-2,2 --region -0.75,0.3,-2,0.1 --region -0.75,0.3,0.1,2 --region 0.3,1,-1,1",
            2e-5,
            AREA,
        ),
        ("-0.25,0,-0.25,0.25", 1e-6, 0.125),
        ("1,2,1,2", 1e-6, 0.0),
    ] {
        let (found, ci95) = area(regions, error);
        assert!((found - truth).abs() < 1.5 * ci95, "{regions}: {found} ± {ci95}");
    }
    // The island of period 3 is its own mirror image.
    let (upper, lower) = (area("-1.8,-1.74,0,0.02", 3e-8), area("-1.8,-1.74,-0.02,0", 3e-8));
    assert!(
        (upper.0 - lower.0).abs() < 1.5 * upper.1.hypot(lower.1)
            && (2.4e-4..2.7e-4).contains(&upper.0)
    );
}

#[test]
fn a_run_keeps_its_regions() {
    let (folder, west) = (Folder::new(), "--region -2,-1,-1,1");
    folder.json(&format!("refine --error 1e-4 --seed 1 {west} --out west"));
    folder.json("refine --error 1e-4 --seed 2 --out whole");
    let extended = folder.json(&format!("refine --error 2e-5 {west} --out west"));
    assert!(
        extended["commands"][0].as_str().unwrap().contains("--region '-2.0,-1.0,-1.0,1.0'"),
        "{extended}"
    );
    assert_eq!(folder.run("verify west").code, Some(0));
    folder.run("refine --error 1e-5 --out west").fails(2, "--region");
    folder.run(&format!("refine --error 1e-5 {west} --out whole")).fails(2, "--region");
    folder.run("merge --pool west whole").fails(2, "different regions");
    folder.run(&format!("refine --error 1e-4 {west} {west}")).fails(2, "overlap");
}
