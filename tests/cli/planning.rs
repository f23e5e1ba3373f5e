//! `--dry-run`, and `status` of a run that is under way.

use crate::support::{Folder, number, wait_until};
use serde_json::Value;
use std::fs;

#[test]
fn a_dry_run_of_every_method_gives_its_figures_and_writes_nothing() {
    let folder = Folder::new();
    for run in [
        "estimate --size 256 --size 1024 --undecided open.csv --seed 1",
        "refine --error 3e-5 --seed 1",
        "components --error 1e-6 --seed 1",
        "sample --points 2^10..2^12 --method random,grid --seed 1",
        "certify --depth 7",
        "quadtree --depth 9",
        "cell-map --level 10",
        "enclose --width 2e-3",
        "series --terms 5000",
    ] {
        let expected = folder.json(&format!("{run} --dry-run --out run"));
        assert!(folder.names("").is_empty(), "{run}");
        let done = folder.json(&format!("{run} --out run"));
        for (row, result) in
            expected["rows"].as_array().unwrap().iter().zip(done["rows"].as_array().unwrap())
        {
            assert!(
                number(row, "expected_seconds") > 0.0 && number(row, "memory_bytes") > 1e6,
                "{run}"
            );
            assert_eq!(row["expected_ci95"].is_number(), result["ci95"].is_number(), "{run}");
            let ratio =
                row["expected_ci95"].as_f64().map_or(1.0, |ci95| ci95 / number(result, "ci95"));
            assert!((0.45..2.2).contains(&ratio), "{run}: {ratio}");
        }
        let files = || {
            Vec::from_iter(
                folder.names("run").iter().map(|it| fs::read(folder.path("run").join(it)).unwrap()),
            )
        };
        let before = files();
        let left = folder.json(&format!("{run} --dry-run --out run"));
        assert_eq!((number(&left, "done"), number(&left, "expected_seconds")), (1.0, 0.0), "{run}");
        assert_eq!(files(), before);
        fs::remove_dir_all(folder.path("run")).unwrap();
        let _ = fs::remove_file(folder.path("open.csv"));
    }
}

#[test]
fn a_dry_run_counts_what_a_shard_has_left_and_refuses_what_the_run_would() {
    let (folder, run) = (Folder::new(), "estimate --size 512 --max-iter 999 --out run");
    folder.json(&format!("{run} --shard 0/4"));
    let done = |more: &str| number(&folder.json(&format!("{run} {more} --dry-run")), "done");
    for (more, expected) in
        [("", 0.25), ("--rasters 40", 0.125), ("--shard 1/4", 0.0), ("--shard auto/4", 1.0)]
    {
        assert!((done(more) - expected).abs() < 1e-9, "{more}");
    }
    folder.run(&format!("{run} --no-skip --dry-run")).fails(2, "--no-skip");
    folder.run("certify --depth 31 --dry-run").fails(2, "--depth");
}

#[test]
fn a_dry_run_refuses_a_directory_that_the_run_would_and_finds_work_without_a_run_file() {
    let folder = Folder::new();
    fs::create_dir(folder.path("mine")).unwrap();
    ["file", "mine/results.csv"]
        .iter()
        .for_each(|name| fs::write(folder.path(name), "mine").unwrap());
    let _running = folder.start(LONG);
    wait_until(|| folder.path("run/shard-0-of-1.state").exists());
    for run in [
        "estimate --size 4096",
        "components --error 1e-5",
        "series --terms 99",
        "estimate --size 64 --undecided no/open.csv",
    ] {
        for out in ["file", "file/d", "mine", "/proc/d", "run"] {
            let [dry, real] =
                ["--dry-run", ""].map(|how| folder.run(&format!("{run} --out {out} {how}")));
            assert!(
                dry.code == real.code && real.code != Some(0),
                "{run} --out {out}: {}",
                dry.stderr
            );
        }
    }
    for run in ["estimate --size 64", "components --time 100ms", "series --terms 99"] {
        folder.json(&format!("{run} --out d"));
        fs::remove_file(folder.path("d/run.conf")).unwrap();
        let expected = folder.json(&format!("{run} --out d --dry-run"));
        assert_eq!([number(&expected, "done"), number(&expected, "expected_seconds")], [1.0, 0.0]);
        fs::remove_dir_all(folder.path("d")).unwrap();
    }
}

#[test]
fn verify_says_what_it_would_take_and_what_a_stop_has_left_unchecked() {
    let (folder, kept) =
        (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/results/runs/components"));
    std::os::unix::fs::symlink(kept, folder.path("d")).unwrap();
    let expected = folder.json("verify d --dry-run --sample 100");
    assert!(number(&expected, "expected_seconds") > 10.0 && expected["rows"][0]["records"] == 100);
    let ran = folder.run("verify d --time-limit 100ms");
    assert!(ran.code == Some(75) && ran.stdout.contains("before any of 16"), "{}", ran.stdout);
}

#[test]
fn shards_that_have_not_begun_count_toward_the_time_left() {
    let folder = Folder::new();
    folder.json("estimate --size 2000 --shard 0/2 --out d");
    let status = folder.json("status d");
    assert!(number(&status, "seconds_left") > 0.9 * number(&status["shards"][0], "seconds"));
}

const LONG: &str = "estimate --size 4096 --rasters 1500 --max-iter 9999 --threads 1 --out run";

fn states(status: &Value) -> Vec<&str> {
    status["shards"]
        .as_array()
        .unwrap()
        .iter()
        .map(|shard| shard["state"].as_str().unwrap())
        .collect()
}

#[test]
fn status_tells_a_running_shard_from_a_stopped_and_a_dead_one() {
    let folder = Folder::new();
    let mut shards =
        [0, 1, 2].map(|index| folder.start(&format!("{LONG} --save-every 50ms --shard {index}/4")));
    wait_until(|| {
        (0..3).all(|index| folder.path(&format!("run/shard-{index}-of-4.state")).exists())
    });
    assert_eq!((shards[1].stop("TERM"), shards[2].stop("KILL")), (Some(75), None));
    wait_until(|| folder.json("status run")["shards"][0]["done_per_second"].as_f64() > Some(0.0));
    let status = folder.json("status run");
    assert_eq!(states(&status), ["running", "stopped", "dead", "not_started"]);
    assert_eq!(
        [&status["running"], &status["shards"][0]["running"], &status["shards"][2]["running"]],
        [true, true, false]
    );
    let saved_at =
        humantime::parse_rfc3339(status["shards"][0]["saved_at"].as_str().unwrap()).unwrap();
    assert!(
        saved_at.elapsed().unwrap().as_secs() < 60 && status["shards"][3]["saved_at"].is_null()
    );
    shards[0].stop("KILL");
    assert_eq!(folder.json("status run")["running"], false);
}

#[test]
fn watch_follows_a_run_to_its_end() {
    let folder = Folder::new();
    let _running = folder.start(&format!("{LONG} --time-limit 2s"));
    let ran = folder.run("status run --watch --format json");
    assert!(ran.stderr.contains("% done, running"), "{}", ran.stderr);
    assert_eq!(states(&ran.json()), ["stopped"]);
}

#[test]
fn time_that_would_buy_nothing_is_not_spent() {
    let ran = Folder::new().run("components --time 7000d --dry-run --format json");
    let expected = ran.json();
    assert!(number(&expected["rows"][0], "expected_ci95") > 5e-13, "{expected}");
    assert!(number(&expected, "expected_seconds") < 1000.0 * 86400.0, "{expected}");
    assert!(ran.stderr.contains("before its time is up"), "{}", ran.stderr);
}

#[test]
fn a_dry_run_of_refine_makes_one_forecast() {
    let ran = Folder::new().run("refine --degree 16 --error 1e-5 --seed 1 --dry-run");
    assert!(ran.stdout.contains("would take") && !ran.stderr.contains("expect"), "{}", ran.stderr);
}
