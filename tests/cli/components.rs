//! `components`

use crate::old_runs::fixture;
use crate::support::{AREA, CENTROID, Folder, number, rows, run, wait_until};
use serde_json::Value;

/// Runs each seed and checks its budget.
fn runs(goal: f64, seeds: u32) -> Vec<Value> {
    let run = |seed| {
        let row = rows(&format!("components --error {goal} --seed {seed}")).remove(0);
        let ci95 = number(&row, "ci95");
        assert!((0.6 * goal..=goal).contains(&ci95), "seed {seed}: {ci95}");
        let parts = ["sampling", "truncation", "tail", "rounding", "failure"];
        let budget: f64 = parts.iter().map(|part| number(&row, &format!("{part}_error"))).sum();
        assert!((budget / ci95 - 1.0).abs() < 1e-12 && number(&row, "tail") > 0.0, "{row}");
        assert_eq!(number(&row, "area"), number(&row, "main_molecule") + number(&row, "islands"));
        row
    };
    (0..seeds).map(run).collect()
}

/// For the area and for the centroid: how many intervals cover the published figure, and how far
/// the mean is from it in standard errors.
fn coverage_and_bias(rows: &[Value]) -> [(usize, f64); 2] {
    [("area", "ci95", AREA), ("centroid", "centroid_ci95", CENTROID)].map(|(key, width, truth)| {
        let error = |row| (number(row, key) - truth, number(row, width));
        let (errors, count) = (rows.iter().map(error).collect::<Vec<_>>(), rows.len() as f64);
        let mean = errors.iter().map(|it| it.0).sum::<f64>() / count;
        let variance = errors.iter().map(|it| (it.0 - mean).powi(2)).sum::<f64>() / (count - 1.0);
        assert!(errors.iter().any(|it| it.0.abs() > 0.6 * it.1), "the intervals are far too wide");
        (errors.iter().filter(|it| it.0.abs() <= it.1).count(), mean / (variance / count).sqrt())
    })
}

#[test]
fn intervals_meet_the_goal_and_cover_the_area_and_the_centroid() {
    for (covering, bias) in coverage_and_bias(&runs(2e-6, 40)) {
        assert!(covering >= 35 && bias.abs() < 3.0, "{covering} of 40, bias {bias}");
    }
}

#[test]
#[ignore = "takes a minute"]
fn four_hundred_intervals_cover_at_their_rate_with_no_bias() {
    for (covering, bias) in coverage_and_bias(&runs(1e-6, 400)) {
        println!("{covering} of 400 cover; the mean is off by {bias:.2} standard errors");
        assert!((372..=388).contains(&covering) && bias.abs() < 3.0);
    }
}

/// Stored runs depend on every bit. A change that fails this needs a new version of the rules.
#[test]
fn a_seed_keeps_its_sums() {
    let row = &rows("components --error 1e-6 --seed 1")[0];
    let sums = ["area", "centroid", "sampling_error", "truncation_error", "iterations"];
    assert_eq!(
        sums.map(|key| number(row, key)),
        [
            1.506592234174842,
            -0.2867685118740527,
            8.497077434507556e-7,
            2.206118412069794e-11,
            39611415.0
        ]
    );
}

#[test]
fn the_result_depends_on_neither_threads_nor_shards_nor_interruption() {
    let (folder, sum) = (Folder::new(), "components --error 4e-7 --seed 2");
    let expected = rows(&format!("{sum} --threads 3"));
    let mut limit = 20;
    while folder.run(&format!("{sum} --threads 1 --out run --time-limit {limit}ms")).code
        == Some(75)
    {
        limit += limit / 2;
    }
    assert_eq!(folder.rows("components --error 4e-7 --out run"), expected);
    for shard in 0..3 {
        folder.json(&format!("{sum} --shard {shard}/3 --out shards"));
    }
    assert_eq!(folder.rows("merge shards"), expected);
    assert_eq!(folder.rows("verify shards --sample 3").len(), 3);
    assert_eq!(folder.json("status run")["done"], 1.0);
    assert_eq!(folder.run("report run --out page.html").code, Some(0));
    assert!(std::fs::read_to_string(folder.path("page.html")).unwrap().contains("components"));
}

#[test]
fn a_smaller_error_keeps_the_earlier_work_with_or_without_shards() {
    let folder = Folder::new();
    let first = ["whole", "shards"]
        .map(|dir| folder.rows(&format!("components --error 1e-6 --seed 4 --out {dir}")).remove(0));
    let extended = folder.rows("components --error 8e-7 --out whole");
    let row = &extended[0];
    assert!((5e-7..=8e-7).contains(&number(row, "ci95")), "{row}");
    assert!((number(row, "area") - AREA).abs() < 2.0 * number(row, "ci95"));
    let afresh = &rows("components --error 8e-7 --seed 4")[0];
    assert!(number(row, "cells") - number(&first[0], "cells") < 0.85 * number(afresh, "cells"));
    for shard in 0..2 {
        folder.json(&format!("components --error 8e-7 --shard {shard}/2 --out shards"));
    }
    assert_eq!(folder.rows("merge shards"), extended);
}

#[test]
fn pooled_runs_give_a_narrower_interval_and_need_different_seeds() {
    let folder = Folder::new();
    let [a, b, _] =
        [("2e-6", 1, "a"), ("2e-6", 2, "b"), ("1.5e-6", 1, "twin")].map(|(error, seed, dir)| {
            folder.rows(&format!("components --error {error} --seed {seed} --out {dir}")).remove(0)
        });
    let pooled = folder.rows("merge --pool a b").remove(0);
    let [low, high] = [f64::min, f64::max].map(|pick| pick(number(&a, "area"), number(&b, "area")));
    assert!(low < number(&pooled, "area") && number(&pooled, "area") < high);
    assert!(number(&pooled, "ci95") < 0.8 * number(&a, "ci95").max(number(&b, "ci95")));
    folder.run("merge --pool a twin").fails(2, "not independent");
}

#[test]
fn a_run_of_the_first_rules_is_extended_by_them_and_pools_with_a_new_one() {
    let old = fixture("format-2", "components", "components --error 4e-7", 1);
    let folder = old.copy();
    folder.run("components --error 1.5e-11 --out run").fails(2, "rules that end at 2e-11");
    let extended = folder.rows("components --error 3e-7 --out run").remove(0);
    // The second release gives these figures.
    assert_eq!(
        ["area", "ci95"].map(|key| number(&extended, key)),
        [1.50659181729338, 2.681713296335903e-07]
    );
    assert!(extended["centroid"].is_null() && extended["centroid_ci95"].is_null());

    let new = folder.rows("components --error 3e-7 --seed 99 --out new").remove(0);
    let pooled = folder.rows("merge --pool run new").remove(0);
    assert!(number(&pooled, "ci95") < 0.75 * number(&new, "ci95").max(number(&extended, "ci95")));
    assert!(pooled["centroid"].is_null() && !new["centroid"].is_null());
}

#[test]
fn shards_that_plan_by_the_clock_in_separate_directories_can_be_merged() {
    let folder = Folder::new();
    let timed = "components --time 500ms --seed 5";
    for (shard, options) in ["--out a --threads 1", "--out b --threads 2"].iter().enumerate() {
        folder.json(&format!("{timed} --shard {shard}/2 {options}"));
    }
    let row = folder.rows("merge a b").remove(0);
    assert!((number(&row, "area") - AREA).abs() < 3.0 * number(&row, "ci95"), "{row}");
    assert_eq!(folder.rows("merge b a").remove(0), row);
    assert_eq!(folder.rows("verify b a --sample 4").len(), 4);
    folder.run("merge a").fails(1, "1/2 (missing)");
}

#[test]
fn a_goal_that_cannot_be_met_is_refused() {
    run("components --error 9e-13").fails(2, "double precision");
    run("components --error 0").fails(2, "out of range");
    run("components --error -1e-6").fails(2, "out of range");
    run("components --error 1e-6 --time 1h").fails(2, "cannot be used with");
}

#[test]
fn a_long_run_has_a_coarse_area_before_it_has_done_a_hundredth_of_its_work() {
    let folder = Folder::new();
    let mut running =
        folder.start("components --error 4e-10 --seed 3 --save-every 100ms --out run");
    let status = || folder.run("status run --format json");
    wait_until(|| status().code == Some(0) && status().json()["rows"][0]["area"].is_number());
    assert_eq!(running.stop("TERM"), Some(75));
    let status = status().json();
    let row = &status["rows"][0];
    assert!(number(&status, "done") < 0.01 && number(row, "ci95") < 5e-8, "{status}");
    assert!((number(row, "area") - AREA).abs() < 2.0 * number(row, "ci95"), "{row}");
}
