//! Lines with right checksums in the wrong places. Each must give the right result or a refusal.

use crate::resume::forge;
use crate::support::{Folder, rows};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::fs;

const RUNS: [&str; 7] = [
    "certify --depth 8",
    "enclose --width 1e-2 --seed 1",
    "quadtree --depth 8",
    "cell-map --level 10",
    "estimate --size 300 --rasters 2 --seed 1",
    "refine --error 1e-3 --seed 1",
    "sample --points 3000 --repeats 4 --seed 1",
];

fn lines(folder: &Folder, name: &str) -> Vec<String> {
    fs::read_to_string(folder.path(name)).unwrap().split_inclusive('\n').map(String::from).collect()
}

#[test]
fn repeated_lines_do_not_change_a_proof() {
    let (folder, run) = (Folder::new(), "certify --depth 12 --out d");
    let expected = folder.rows(run);
    let stored = lines(&folder, "d/shard-0-of-1.state");
    fs::write(folder.path("d/shard-0-of-1.state"), stored.concat() + &stored[1..7].concat())
        .unwrap();
    assert_eq!(folder.rows("merge d"), expected);
    folder.run("verify d").fails(1, "damaged");
    assert_eq!(folder.rows(run), expected);
    assert_eq!(folder.rows("verify d").len(), 16);
    let header = |lines: &[String]| serde_json::from_str::<serde_json::Value>(&lines[0][9..]);
    let mended = header(&lines(&folder, "d/shard-0-of-1.state")).unwrap();
    assert_eq!(mended["hardware"], header(&stored).unwrap()["hardware"]);
}

#[test]
fn every_method_survives_lines_that_are_repeated_shuffled_or_from_other_shards() {
    for (run, seed) in RUNS.into_iter().zip(0..) {
        let (folder, mut random) = (Folder::new(), Random::seed_from_u64(seed));
        let expected = folder.rows(&format!("{run} --out whole"));
        let mut foreign = lines(&folder, "whole/shard-0-of-1.state").split_off(1);
        for shard in 0..3 {
            folder.json(&format!("{run} --shard {shard}/3 --out d"));
            foreign.extend(lines(&folder, &format!("d/shard-{shard}-of-3.state")).split_off(1));
        }
        for _ in 0..3 {
            let shard = random.random_range(0..3);
            let name = format!("d/shard-{shard}-of-3.state");
            let mut own = lines(&folder, &name);
            own.extend(foreign.choose_multiple(&mut random, 20).cloned());
            own[1..].shuffle(&mut random);
            fs::write(folder.path(&name), own.concat()).unwrap();
            let merged = folder.run("merge d --format json");
            match merged.code {
                Some(0) => assert_eq!(merged.counts(), expected, "{run}"),
                _ => merged.fails(1, "not finished"),
            }
            assert_eq!(folder.rows(&format!("{run} --shard {shard}/3 --out d")), expected, "{run}");
            assert_eq!(folder.rows("status d"), expected, "{run}");
        }
    }
}

#[test]
fn counts_that_no_run_can_give_are_refused_by_every_command() {
    for run in RUNS {
        let folder = Folder::new();
        folder.json(&format!("{run} --out d"));
        forge(&folder.path("d/shard-0-of-1.state"), 1, |record| {
            record["tally"]["counts"] = vec![u64::MAX; 80].into();
        });
        for command in ["merge d", "status d", "report d", &format!("{run} --out d")] {
            let ran = folder.run(command);
            ran.fails(1, "cannot be true");
            assert_eq!(ran.stdout, "");
        }
    }
}

#[test]
fn a_lower_bound_above_the_upper_is_never_printed() {
    let status_with = |places: &[usize], count: u64| {
        let folder = Folder::new();
        folder.json("certify --depth 8 --out d");
        forge(&folder.path("d/shard-0-of-1.state"), 1, |record| {
            assert_eq!(record["group"], "components");
            let mut counts = record["tally"]["counts"].as_array().unwrap().clone();
            counts.resize(counts.len().max(142), 0.into());
            places.iter().for_each(|&place| counts[place] = count.into());
            record["tally"]["counts"] = counts.into();
        });
        folder.run("status d --format json")
    };
    // Tiles inside the set, which only rules 1 count.
    status_with(&[34], 1 << 32).fails(1, "cannot be true");
    // Components of area 0.18 at depths 7 and 8: possible alone, but not beside the upper bound.
    let rows = status_with(&[138, 140], u64::MAX).json()["rows"].clone();
    let rows = rows.as_array().unwrap();
    assert!(
        rows.len() == 7 && rows.iter().all(|row| row["lower"].as_f64() <= row["upper"].as_f64())
    );
}

#[test]
fn stored_settings_out_of_range_are_refused() {
    let folder = Folder::new();
    folder.json("quadtree --depth 4 --out d");
    forge(&folder.path("d/run.conf"), 0, |run| run["config"]["depth"] = 99.into());
    folder.run("merge d").fails(1, "--depth 99");
}

#[test]
fn no_output_file_may_replace_one_of_a_runs_own() {
    let (folder, run) = (Folder::new(), "estimate --size 64 --rasters 2 --seed 1");
    folder.run(&format!("{run} --out d --undecided ./d/../d/run.conf")).fails(2, "own files");
    folder.json(&format!("{run} --out d"));
    std::os::unix::fs::symlink("d/shard-0-of-1.state", folder.path("link.csv")).unwrap();
    for file in ["d/results.csv", "d/shard-0-of-1.state", "d/shard-7-of-9.lock", "link.csv"] {
        for command in [&format!("{run} --undecided"), "merge d --undecided", "report d --out"] {
            folder.run(&format!("{command} {file}")).fails(2, "own files");
        }
    }
    assert_eq!(folder.rows(&format!("{run} --out d --undecided d/open.csv")), rows(run));
}
