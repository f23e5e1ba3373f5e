//! `--shard` and `merge`

use crate::support::{Folder, Ran, number, rows, wait_until};
use serde_json::Value;
use std::fs;

const RUN: &str = "estimate --size 500 --size 90 --rasters 4 --seed 6";

#[test]
fn merge_gives_the_unsharded_result_and_counts_a_repeated_shard_once() {
    for run in [RUN, "refine --error 1e-4 --seed 6", "sample --points 5000 --repeats 3 --seed 6"] {
        let folder = Folder::new();
        for (shard, dir) in [(0, "a"), (2, "a"), (2, "again")] {
            let outcome = folder.json(&format!("{run} --shard {shard}/3 --out {dir}"));
            assert_eq!(outcome["status"], "shard_complete");
        }
        folder.run("merge a again").fails(1, "1/3 (missing)");
        folder.json(&format!("{run} --shard 1/3 --out b"));
        assert_eq!(folder.rows("merge a b again a"), rows(run), "{run}");
    }
}

#[test]
fn merge_refuses_to_mix_runs() {
    let folder = Folder::new();
    folder.json(&format!("{RUN} --shard 0/2 --out a"));
    folder.json(&format!("{} --shard 1/2 --out b", RUN.replace("--seed 6", "--seed 7")));
    folder.json("sample --points 100 --out c");
    folder.run("merge a b").fails(1, "--seed");
    folder.run("merge a c").fails(2, "`sample`");
    std::fs::copy(folder.path("b/shard-1-of-2.state"), folder.path("a/shard-1-of-2.state"))
        .unwrap();
    folder.run("merge a").fails(1, "different run");
}

#[test]
fn ranks_that_start_together_without_a_seed_agree_on_one() {
    let folder = Folder::new();
    let run = "estimate --size 400 --rasters 3";
    std::thread::scope(|scope| {
        for rank in 0..6 {
            let mut command =
                folder.command(&format!("{run} --shard auto --out run --format json"));
            command.env("PMI_RANK", rank.to_string()).env("PMI_SIZE", "6");
            scope.spawn(move || Ran::of(&mut command).json());
        }
    });
    let seed = &folder.json("merge run")["seed"];
    assert_eq!(folder.rows("merge run"), rows(&format!("{run} --seed {seed}")));
    assert!(folder.path("run/results.csv").exists());
}

/// The costliest shard's work over the mean, where `work` reads it from a record's counters.
fn imbalance(run: &str, shards: u32, work: impl Fn(&[f64]) -> f64) -> f64 {
    let folder = Folder::new();
    let of_record = |line: &str| {
        let mut record: Value = serde_json::from_str(&line[9..]).unwrap();
        let mut counts: Vec<f64> =
            serde_json::from_value(record["tally"]["counts"].take()).unwrap();
        counts.resize(256, 0.0);
        work(&counts)
    };
    let of_shard = |shard| {
        folder.json(&format!("{run} --shard {shard}/{shards} --out run"));
        let state =
            fs::read_to_string(folder.path(&format!("run/shard-{shard}-of-{shards}.state")));
        state.unwrap().lines().skip(1).map(of_record).sum()
    };
    let costs: Vec<f64> = (0..shards).map(of_shard).collect();
    let imbalance =
        costs.iter().copied().fold(0.0, f64::max) * f64::from(shards) / costs.iter().sum::<f64>();
    println!("{run} on {shards} shards: {imbalance:.2}");
    imbalance
}

#[test]
fn the_costliest_of_sixteen_shards_is_within_a_tenth_of_the_mean() {
    assert!(
        imbalance("estimate --size 4096 --max-iter 2^18 --seed 1", 16, |counts| counts[4]) < 1.1
    );
}

#[test]
fn shards_of_a_tree_class_equally_many_tiles() {
    // At the last depth each tile has the area 1.
    let last_depth = |counts: &[f64]| counts[65 + 5 * 11..][..5].iter().sum();
    assert!(imbalance("quadtree --depth 11", 25, last_depth) < 1.25);
}

#[test]
#[ignore = "takes a minute"]
fn shards_of_the_other_methods_are_within_a_quarter_of_the_mean() {
    assert!(imbalance("refine --error 2e-6 --seed 1", 64, |counts| counts[7]) < 1.25);
    assert!(imbalance("estimate --size 16384 --seed 1", 20, |counts| counts[4]) < 1.25);
    assert!(imbalance("sample --points 2^18 --seed 1", 25, |counts| counts[4]) < 1.25);
    assert!(imbalance("components --error 1e-7 --seed 1", 8, |counts| counts[0]) < 1.25);
    assert!(imbalance("enclose --width 3e-4 --seed 1", 4, |counts| counts[7]) < 1.25);
    assert!(imbalance("cell-map --level 13", 7, |counts| counts[2]) < 1.25);
}

#[test]
fn a_run_goes_on_with_more_shards_fewer_or_none() {
    for run in [RUN, "certify --depth 9", "refine --error 1e-4 --seed 6"] {
        let folder = Folder::new();
        let mut done = 0.0;
        for shard in ["1/3", "0/7", "6/7", "1/2"] {
            folder.json(&format!("{run} --shard {shard} --out run"));
            let now = number(&folder.json("status run"), "done");
            assert!(now >= done, "{run}");
            done = now;
        }
        assert_eq!(folder.json("status run")["shards"].as_array().unwrap().len(), 2);
        let last = folder.run(&format!("{run} --out run --format json"));
        assert!(
            last.stderr.contains(&format!("resuming: {:.1} %", 100.0 * done)),
            "{}",
            last.stderr
        );
        assert_eq!(last.counts(), rows(run), "{run}");
        assert_eq!(folder.rows("merge run"), last.counts(), "{run}");
    }
}

#[test]
fn a_stopped_shard_opens_no_other_shards_file() {
    let (folder, run) = (Folder::new(), "estimate --size 2^20 --shard 0/3 --out run");
    fs::create_dir(folder.path("run")).unwrap();
    let mut running = folder.start(run);
    wait_until(|| folder.path("run/shard-0-of-3.state").exists());
    // Opening one of these pipes would block for ever.
    let script =
        format!("mkfifo run/shard-1-of-3.state run/shard-2-of-3.state; kill {}", running.0.id());
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script]).current_dir(folder.path("")).status().unwrap();
    wait_until(|| running.0.try_wait().unwrap().is_some());
    assert_eq!(running.0.wait().unwrap().code(), Some(75));
    assert_eq!(folder.run(&format!("{run} --time-limit 1ms")).code, Some(75));
}

#[test]
fn another_shards_unreadable_file_is_only_warned_of() {
    let folder = Folder::new();
    folder.json(&format!("{RUN} --shard 0/2 --out run"));
    fs::create_dir(folder.path("run/shard-1-of-2.state")).unwrap();
    let ran = folder.run(&format!("{RUN} --shard 0/2 --out run --format json"));
    assert_eq!(ran.json()["status"], "shard_complete");
    assert!(ran.stderr.contains("warning: cannot tell"), "{}", ran.stderr);
}

#[test]
fn status_report_and_the_undecided_pixels_take_a_runs_several_directories() {
    let (folder, run) = (Folder::new(), format!("{RUN} --max-iter 3000"));
    let expected = folder.rows(&format!("{run} --undecided whole.csv"));
    for (shard, dir) in ["a", "b", "c"].into_iter().enumerate() {
        folder.json(&format!("{run} --shard {shard}/3 --out {dir}"));
    }
    assert_eq!(folder.rows("status a b c"), expected);
    assert_eq!(folder.rows("merge c a b --undecided merged.csv"), expected);
    let read = |name| fs::read_to_string(folder.path(name)).unwrap();
    assert!(read("whole.csv").lines().count() > 50 && read("merged.csv") == read("whole.csv"));
    assert_eq!(folder.run("report a b c").code, Some(0));
    assert!(
        read("report.html").contains("a and 2 more") && !read("report.html").contains("unfinished")
    );
}
