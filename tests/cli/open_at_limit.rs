//! Whatever is offered as an area holds, however much is still open at the limit.

use crate::support::{AREA, json, number, rows, run};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

/// From a plain count in C to step 2^27; good to 3e-4.
const SHIP: f64 = 1.6319;
const SOBOL: &str = "sample --method sobol";

/// The ends of the interval that a command offers for the area of the set.
fn offered(command: &str) -> [f64; 2] {
    let row = &rows(command)[0];
    let keys = if command.starts_with("refine") {
        ["area", "ci95"]
    } else {
        ["extrapolated", "extrapolated_ci95"]
    };
    let [area, ci95] = keys.map(|key| number(row, key));
    assert!(area >= 0.0, "{command}: {area}");
    [area - ci95, area + ci95]
}

/// Those of the area that is left at its limit.
fn left(command: &str) -> [f64; 2] {
    let row = &rows(command)[0];
    [-1.0, 1.0].map(|side| number(row, "area") + side * number(row, "ci95"))
}

fn meet(a: [f64; 2], b: [f64; 2]) -> bool {
    a[0] <= b[1] && b[0] <= a[1]
}

#[test]
fn a_region_in_which_the_law_of_the_tail_fails_has_an_interval_that_holds() {
    for (options, truth) in [
        ("--region 0.25000001,0.2500001,0,1e-13 --points 1024", [0.0; 2]),
        ("--region -0.75002,-0.74998,0.0001,0.00014 --points 4096", [1.59891e-9; 2]),
        ("--map burning-ship --region -0.76,-0.71,-0.7,-0.65 --points 4096", [0.0, 1e-4]),
    ] {
        let found = offered(&format!("{SOBOL} {options} --seed 1"));
        assert!(found[0] <= truth[0] && truth[1] <= found[1], "{options}: {found:?}");
    }
    let leaky = "refine --map burning-ship --region -0.805,-0.8,-0.605,-0.6 --error 1e-4 --seed 1";
    let found = offered(leaky);
    assert!(found[0] <= 0.0 && found[1] >= 1.5e-5, "{found:?}");
}

#[test]
#[ignore = "takes a quarter of a minute"]
fn small_regions_at_cusps_and_necks_and_in_chaos_hold_at_a_far_higher_limit() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut misses, mut surprises) = (Vec::new(), 0);
    // The last number is the power of ten of the largest side.
    for (map, re, im, scale) in [
        ("", 0.25, 0.0, -6.0),
        ("", -0.75, 0.0, -3.0),
        ("", -1.25, 0.0, -3.0),
        ("--degree 3", 0.384_900_179_46, 0.0, -6.0),
        ("--degree 3", 0.0, 0.769_800_358_92, -3.0),
        ("--map tricorn", 0.25, 0.0, -6.0),
        ("--map tricorn", -0.75, 0.0, -3.0),
        ("--map burning-ship", 0.25, 0.0, -6.0),
        ("--map burning-ship", -0.802, -0.602, -2.0),
        ("--map burning-ship", -0.74, -0.68, -1.5),
    ] {
        for seed in 0..3 {
            let side = 10f64.powf(scale - 2.0 * random.random::<f64>());
            let [x, y] = [re, im].map(|centre| centre - side * random.random::<f64>());
            let region = format!("{map} --region {x},{},{y},{} --seed {seed}", x + side, y + side);
            let few = format!("{SOBOL} {region} --points 256 --repeats 8");
            let far = format!("{few} --max-iter 2^21");
            let error = (side * side * if map.contains("ship") { 0.7 } else { 0.05 }).max(1e-11);
            // The orbits of `refine` may go further still.
            for (command, truth) in [
                (few.clone(), left(&far)),
                (format!("refine {region} --error {error:e}"), offered(&far)),
            ] {
                misses.extend((!meet(offered(&command), truth)).then_some(command));
            }
            surprises += usize::from(!meet(left(&few), left(&far)));
        }
    }
    assert!(misses.len() <= 1, "{misses:#?}");
    assert!(surprises >= 8, "in only {surprises} regions does the limit matter");
}

#[test]
fn a_very_low_limit_leaves_area_beyond_the_usual_box() {
    for command in ["sample --method sobol --points 2^18", "estimate --size 2048"] {
        let found = left(&format!("{command} --max-iter 4 --seed 2"));
        assert!(meet(found, [3.279_186; 2]) && found[1] - found[0] < 1e-3, "{command}: {found:?}");
    }
}

#[test]
fn the_law_of_the_tail_holds_from_the_lowest_limit_at_which_it_is_used() {
    for (map, area) in [
        ("", AREA),
        ("--degree 3", 1.795_992),
        ("--map tricorn", 0.738_682),
        ("--map burning-ship", SHIP),
    ] {
        let estimate = format!("estimate {map} --size 512 --seed 1 --max-iter");
        assert!(rows(&format!("{estimate} 63"))[0]["extrapolated"].is_null());
        for limit in [64, 100, 256, 2000] {
            let found = offered(&format!("{estimate} {limit}"));
            assert!(meet(found, [area; 2]), "{map} at {limit}: {found:?}");
        }
    }
}

#[test]
fn the_table_of_sample_leads_with_the_area_of_the_set() {
    let table = run(&format!("{SOBOL} --points 2^18 --seed 1")).stdout;
    let words = Vec::from_iter(table.lines().nth(1).unwrap().split_whitespace());
    let [area, ci95] = [words[2], words[4]].map(|word| word.parse::<f64>().unwrap());
    assert!((area - AREA).abs() < ci95 && ci95 < 5e-4, "{table}");
    assert!(table.contains("left at step 8,192"), "{table}");
}

#[test]
fn a_time_in_a_region_of_chaos_is_planned_by_the_cost_of_its_open_orbits() {
    let leaky = "refine --map burning-ship --region -0.805,-0.8,-0.605,-0.6 --time 3s --seed 1";
    let seconds = number(&json(&format!("{leaky} --dry-run")), "expected_seconds");
    assert!(seconds < 15.0, "{seconds}");
}

fn ship(error: f64, seed: u64) -> Value {
    rows(&format!("refine --map burning-ship --error {error} --seed {seed}")).remove(0)
}

fn assert_ship_reaches(error: f64, most_iterations: f64, seeds: std::ops::Range<u64>) {
    for row in seeds.map(|seed| ship(error, seed)) {
        assert!(number(&row, "ci95") <= error && number(&row, "iterations") < most_iterations);
        assert!((number(&row, "area") - SHIP).abs() < 1.5 * number(&row, "ci95"), "{row}");
    }
}

#[test]
#[ignore = "it takes a minute"]
fn the_ship_reaches_its_goals_at_the_planned_cost() {
    assert_ship_reaches(1e-2, 1e10, 0..3);
    assert_ship_reaches(3e-3, 6e10, 0..3);
    assert_ship_reaches(1e-3, 1e12, 0..1);
}

#[test]
#[ignore = "it takes a minute"]
fn the_ship_reaches_its_finest_goal_with_more_seeds() {
    assert_ship_reaches(1e-3, 1e12, 1..3);
}

#[test]
#[ignore = "it takes a minute"]
fn the_errors_of_the_ship_by_resolution_and_limit() {
    for (strata, highest) in [(4, 30), (8, 27), (16, 24), (32, 21)] {
        for level in (18..=highest).step_by(3) {
            let round = format!("{strata}/32/{}/65536/false/true", 1u64 << level);
            let command =
                format!("refine --map burning-ship --time 1s --seed {level} --round {round}");
            let row = &rows(&command)[0];
            let keys = ["sampling_error", "tail", "tail_error", "iterations"];
            println!("{round}: {:?}", keys.map(|key| format!("{key} {:.2e}", number(row, key))));
            assert!((number(row, "area") - SHIP).abs() < 1.5 * number(row, "ci95"), "{row}");
        }
    }
}

#[test]
#[ignore = "it takes five minutes"]
fn two_hundred_intervals_cover_the_area_that_the_ship_has_left() {
    let coarse = Vec::from_iter((0..200).map(|seed| ship(3e-3, seed)));
    let left = |row: &Value| number(row, "area") + number(row, "tail");
    let mut truths = std::collections::BTreeMap::new();
    let mut covers = |row: &&Value| {
        let limit = row["max_iter"].as_u64().unwrap();
        let finer = format!(
            "refine --map burning-ship --time 1s --seed 1000 --round 96/32/{limit}/65536/false/true"
        );
        let truth = *truths.entry(limit).or_insert_with(|| left(&rows(&finer)[0]));
        (left(row) - truth).abs() <= number(row, "sampling_error")
    };
    let covered = coarse.iter().filter(&mut covers).count();
    println!("{covered} of 200 cover what is left, by limit: {truths:?}");
    assert!((184..=196).contains(&covered));
}
