//! Stored runs that are asked for more, for less, or for nothing in particular.

use crate::gpu::Machine;
use crate::old_runs::{assert_printed_then, copy_of};
use crate::support::{Folder, number, rows, wait_until};
use serde_json::Value;
use std::fs;

/// Only its iterations show the way by which a row came to its limit.
pub fn outcome(row: &Value) -> Value {
    let mut row = row.clone();
    row["iterations"].take();
    row
}

#[test]
fn a_higher_limit_gives_the_area_of_a_fresh_run() {
    for (run, limits) in [
        ("--size 100 --size 700", &["3", "40", "300", "5001", "9000", "2^14", "2^20", "99"][..]),
        ("--size 300 --no-skip", &["100", "2^16"]),
        ("--size 5000", &["4", "64", "2^14", "2^16"]),
    ] {
        let (folder, run) = (Folder::new(), format!("estimate {run} --rasters 2 --seed 3"));
        for limit in limits {
            let raised = folder.rows(&format!("{run} --max-iter {limit} --out run"));
            let fresh = rows(&format!("{run} --max-iter {limit}"));
            assert!(raised.iter().map(outcome).eq(fresh.iter().map(outcome)), "{run} at {limit}");
        }
        assert_eq!(folder.run("verify run --sample 40").code, Some(0));
    }
}

#[test]
fn a_higher_limit_follows_only_the_undecided_pixels_on_any_shards_and_is_repeatable() {
    let (folder, run) = (Folder::new(), "estimate --size 2000 --rasters 3 --seed 3");
    let low = folder.rows(&format!("{run} --max-iter 2^14 --out whole")).remove(0);
    let high = folder.json(&format!("{run} --max-iter 2^15 --out whole"));
    let added = number(&high["rows"][0], "iterations") - number(&low, "iterations");
    assert!((1.0..2.3).contains(&(added / number(&low, "remain") / 16384.0)), "{added}");

    let expected = folder.rows("merge whole");
    // One shard is raised before the other has begun, and the number of shards changes.
    for (limit, shard) in [(14, "0/2"), (15, "0/2"), (15, "0/3"), (15, "1/3"), (15, "2/3")] {
        folder.json(&format!("{run} --max-iter 2^{limit} --shard {shard} --out shared"));
    }
    assert_eq!(folder.rows("merge shared"), expected);
    let again = Folder::new();
    for command in high["commands"].as_array().unwrap() {
        again.json(command.as_str().unwrap().trim_start_matches("mandelarea"));
    }
    assert_eq!(again.rows("merge whole"), expected);
}

#[test]
fn a_gpu_follows_undecided_pixels_as_the_cpu_does() {
    let [gpu, cpu] = ["cuda", "cpu"].map(|backend| {
        let (machine, run) =
            (Machine::new(""), "estimate --size 200 --rasters 2 --seed 3 --out run");
        machine.rows(&format!("{run} --max-iter 8192 --backend cpu"));
        let (rows, stderr) = machine.rows(&format!("{run} --max-iter 20000 --backend {backend}"));
        assert!(!stderr.contains("warning"), "{stderr}");
        rows
    });
    assert_eq!(gpu, cpu);
}

#[test]
fn a_raise_from_a_low_limit_takes_the_memory_and_the_work_of_a_fresh_run() {
    let (folder, run) = (Folder::new(), "estimate --rasters 2 --seed 1 --threads 2 --format json");
    folder.run(&format!("{run} --max-iter 100 --out run")).json();
    let raised = folder.run_limited("-d 100000", &format!("{run} --max-iter 2^16 --out run"));
    assert_eq!(raised.counts(), folder.run(&format!("{run} --max-iter 2^16")).counts());
}

#[test]
fn a_mistyped_request_hides_no_result_and_can_be_dropped_or_replaced() {
    let ship = "estimate --map burning-ship --size 128 --rasters 3";
    let [first, mistyped, meant] = [15, 36, 16].map(|it| format!("{ship} --max-iter 2^{it}"));
    for (first, mistyped, meant) in [
        (&*first, &*mistyped, &*meant),
        ("estimate --size 128", "estimate --size 2^20", "estimate --size 128 --size 200"),
        ("sample --points 500", "sample --points 5e9", "sample --points 500 --repeats 21"),
        ("components --error 1e-5", "components --error 1e-10", "components --error 1e-6"),
        (
            "components --error 1e-5",
            "components --round 1e-16/1.6e-10/4096 --time 9d",
            "components --error 1e-6",
        ),
        ("refine --error 1e-3", "refine --error 1e-7", "refine --error 1e-4"),
    ] {
        let (folder, clean) = (Folder::new(), Folder::new());
        let [_, expected] =
            [&clean, &folder].map(|it| it.rows(&format!("{first} --seed 1 --out d")));
        let files = || {
            ["d/results.csv", "d/results.json"]
                .map(|it| fs::read_to_string(folder.path(it)).unwrap())
        };
        let (before, mut running) = (files(), folder.start(&format!("{mistyped} --out d")));
        wait_until(|| number(&folder.json("status d"), "done") < 1.0);
        assert_eq!(running.stop("TERM"), Some(75));

        let merged = folder.run("merge d --format json");
        assert!(
            merged.counts() == expected && merged.stderr.contains("earlier command"),
            "{mistyped}"
        );
        assert_eq!((folder.rows("status d"), &files()[0]), (expected.clone(), &before[0]));
        assert!(
            files()[1].contains("\"complete\"") && folder.json("status d")["status"] == "stopped"
        );
        assert_eq!(folder.run("report d").code, Some(0));
        assert!(!fs::read_to_string(folder.path("report.html")).unwrap().contains("unfinished"));

        assert_eq!(folder.rows(&format!("{first} --out d")), expected);
        assert_eq!(folder.run("merge d").stderr, "");
        let [replaced, direct] = [&folder, &clean].map(|it| it.rows(&format!("{meant} --out d")));
        assert_eq!((&replaced, &folder.rows("merge d")), (&direct, &direct), "{meant}");
    }
}

#[test]
fn shards_of_one_command_merge_by_whatever_steps_they_came_to_it() {
    let raised = ["100", "2^13", "2^15", "2^17"]
        .map(|it| format!("estimate --size 900 --rasters 3 --max-iter {it}"));
    for steps in [
        &["sample --points 1000 --repeats 3", "sample --points 1000 --repeats 5"][..],
        &["sample --points 2^17 --repeats 2", "sample --points 2^17 --points 300 --repeats 3"],
        &["estimate --size 200 --max-iter 4", "estimate --size 200 --size 100"],
        &raised.each_ref().map(String::as_str),
        &["components --error 2e-6", "components --error 1e-6"],
        &["refine --error 1e-3", "refine --error 1e-4"],
    ] {
        let (folder, last) = (Folder::new(), steps.len() - 1);
        for (shard, steps) in [steps, &steps[last..], &steps[last - 1..]].into_iter().enumerate() {
            for step in steps {
                folder.json(&format!("{step} --seed 1 --shard {shard}/3 --out k{shard}"));
            }
        }
        let fresh = Vec::from_iter(rows(&format!("{} --seed 1", steps[last])).iter().map(outcome));
        for dirs in ["k0 k1 k2", "k1 k2 k0"] {
            assert!(
                folder.rows(&format!("merge {dirs}")).iter().map(outcome).eq(fresh.clone()),
                "{steps:?}"
            );
        }
        assert_eq!(folder.run("verify k0 k1 k2 --sample 30").code, Some(0));
        assert_eq!(folder.run("report k0 k1 k2").code, Some(0));
        assert!(fs::read_to_string(folder.path("report.html")).unwrap().contains("k0 and 2 more"));
    }
}

#[test]
fn a_command_with_no_settings_resumes_what_is_stored() {
    for run in [
        "estimate --size 100 --size 200 --rasters 3 --no-skip --degree 3",
        "estimate --size 256 --size 512 --rasters 3 --max-iter 2^20",
        "sample --points 500 --repeats 2 --method sobol,grid --precision f32 --region -2,-1e-3,0,1",
        "refine --error 1e-4 --region -2,-1,-1,1",
        "components --time 200ms",
        "enclose --width 7e-3 --risk 1e-9",
        "quadtree --depth 6 --alpha 2",
        "certify --depth 5",
        "cell-map --level 8 --degree 3",
        "series --terms 3000",
    ] {
        let (folder, name) = (Folder::new(), run.split(' ').next().unwrap());
        folder
            .json(&format!("{run} --out d {}", if name == "series" { "" } else { "--shard 0/2" }));
        assert!(number(&folder.json(&format!("{name} --out d --dry-run")), "done") > 0.0, "{run}");
        let resumed = folder.rows(&format!("{name} --out d --threads 1"));
        assert_eq!(resumed, folder.rows(&format!("{run} --out d")), "{run}");
    }
}

#[test]
fn a_first_command_that_had_no_settings_keeps_its_meaning() {
    let (folder, first) = (Folder::new(), "estimate --out d");
    for command in [first, "estimate --max-iter 2^36 --out d"] {
        assert_eq!(folder.run(&format!("{command} --time-limit 1ms")).code, Some(75));
    }
    assert_eq!(folder.json(&format!("{first} --dry-run"))["rows"][0]["max_iter"], 1 << 26);
}

#[test]
fn one_size_of_several_takes_more_rasters_and_keeps_them() {
    let folder = Folder::new();
    folder.json("estimate --size 100 --size 200 --rasters 2 --seed 1 --out run");
    let expected = ["100 --rasters 2", "200 --rasters 5"]
        .map(|it| rows(&format!("estimate --seed 1 --size {it}")));
    assert_eq!(folder.rows("estimate --size 200 --rasters 5 --out run"), expected[1]);
    // Sizes that are left out are those of the last command.
    assert_eq!(
        folder.rows("estimate --rasters 4 --out run"),
        rows("estimate --seed 1 --size 200 --rasters 4")
    );
    assert_eq!(folder.rows("merge run"), expected.concat());
    assert_eq!(
        fs::read_to_string(folder.path("run/results.csv")).unwrap(),
        folder.run("merge run --format csv").stdout
    );
}

#[test]
fn a_sweep_has_the_rows_of_its_counts_and_takes_more_counts_and_repeats() {
    let (folder, run) =
        (Folder::new(), "sample --method latin,sobol --precision f32 --max-iter 500 --seed 4");
    let alone = [256, 512, 1000]
        .map(|points| rows(&format!("{run} --repeats 5 --points {points}")))
        .concat();
    assert_eq!(rows(&format!("{run} --repeats 5 --points 256..1000")), alone);
    let first = folder.rows(&format!("{run} --repeats 2 --points 512 --out run"));
    for shard in ["0/2", "1/2"] {
        folder.json(&format!(
            "{run} --repeats 5 --points 1000 --points 2^8..2^9 --shard {shard} --out run"
        ));
    }
    assert_eq!(folder.rows("merge run"), alone);
    let areas = alone[2]["areas"].as_array().unwrap();
    assert_eq!(first[0]["areas"].as_array().unwrap()[..], areas[..2]);
    let mean = areas.iter().filter_map(Value::as_f64).sum::<f64>() / 5.0;
    assert!((mean - number(&alone[2], "area")).abs() < 1e-14);
    assert_eq!(folder.rows(&format!("{run} --repeats 2 --points 512 --out run")), first);
}

#[test]
fn a_half_finished_run_of_each_release_takes_a_higher_limit() {
    for format in ["format-1", "format-2", "0.1.2"] {
        let folder = copy_of(format, "estimate");
        let line = fs::read_to_string(folder.path("run/run.conf")).unwrap();
        let config = serde_json::from_str::<Value>(&line[9..]).unwrap()["config"].take();
        let sizes =
            config["sizes"].as_array().unwrap().iter().map(|size| format!(" --size {size}"));
        let (sizes, rasters, seed) =
            (String::from_iter(sizes), &config["rasters"], &config["seed"]);
        let run = format!("estimate{sizes} --rasters {rasters} --seed {seed} --max-iter 2^26");
        let raised = folder.rows(&format!("{run} --out run"));
        // Under earlier rules, other pixels are skipped and confirmed.
        let areas = |rows: Vec<Value>| {
            Vec::from_iter(
                rows.iter()
                    .map(|row| ["area", "ci95", "centroid", "bias"].map(|key| row[key].clone())),
            )
        };
        assert_eq!(areas(raised), areas(rows(&run)), "{format}");
    }
}

#[test]
fn a_result_that_an_earlier_release_has_buried_is_found_again() {
    for (name, first) in [
        ("estimate-raised", "estimate --size 300 --rasters 2 --max-iter 8192"),
        ("sample-extended", "sample --points 1000 --repeats 2"),
    ] {
        let found = copy_of("0.1.2", name).rows(&format!("{first} --out run"));
        assert_eq!(found, rows(&format!("{first} --seed 12")), "{name}");
    }
    // A new run has other rules, so these figures are those of release 0.1.2.
    let found = copy_of("0.1.2", "components-extended").rows("components --error 1e-3 --out run");
    assert_printed_then("components --error 1e-3 --seed 12", &found);
}
