//! Directories that earlier releases wrote. They are never made again. `verify` recomputes them, so
//! they also pin what a seed means, across upgrades of the dependencies too.

use crate::support::{Folder, number, rows};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

/// A half-finished run in `tests/fixtures`.
#[derive(Clone, Copy, Debug)]
pub struct Fixture {
    /// Its folder there, which is named for the format or the release that wrote it.
    era: &'static str,
    name: &'static str,
    /// The command that finishes it.
    pub command: &'static str,
    shards: u32,
}

pub const fn fixture(
    era: &'static str,
    name: &'static str,
    command: &'static str,
    shards: u32,
) -> Fixture {
    Fixture { era, name, command, shards }
}

/// Those with 8 shards hold the whole of shard 1.
const RUNS: [Fixture; 49] = [
    fixture("format-1", "estimate", "estimate --size 200 --rasters 3", 1),
    fixture("format-1", "refine", "refine --error 1e-3", 256),
    fixture("format-1", "sample", "sample --points 300 --repeats 2 --precision f32", 1),
    fixture("format-1", "quadtree", "quadtree --depth 7", 8),
    fixture("format-1", "certify", "certify --depth 7", 8),
    fixture("format-1", "cell-map", "cell-map --level 8", 1),
    fixture("format-2", "estimate", "estimate --size 200 --size 4200 --rasters 2", 1),
    fixture("format-2", "refine", "refine --error 1e-3", 64),
    fixture("format-2", "refine-extended", "refine --error 2e-5", 64),
    fixture("format-2", "refine-timed", "refine --time 10ms", 64),
    fixture("format-2", "sample", "sample --points 70000 --repeats 2 --precision f32", 1),
    fixture("format-2", "quadtree", "quadtree --depth 9", 8),
    fixture("format-2", "certify", "certify --depth 7", 8),
    fixture("format-2", "cell-map", "cell-map --level 11", 8),
    fixture("format-2", "components", "components --error 4e-7", 1),
    fixture("format-2", "components-coarse", "components --error 1e-3", 2),
    fixture("format-2", "components-extended", "components --error 6e-7", 1),
    fixture("format-2", "components-timed", "components --time 200ms", 2),
    fixture("0.1.2", "estimate", "estimate --size 200 --size 4200 --rasters 2", 8),
    fixture("0.1.2", "estimate-stopped", "estimate --size 6000 --rasters 2", 1),
    fixture("0.1.2", "estimate-no-skip", "estimate --size 300 --rasters 2 --no-skip", 2),
    fixture("0.1.2", "estimate-raised", "estimate --size 300 --rasters 2 --max-iter 2^20", 2),
    fixture(
        "0.1.2",
        "estimate-raised-from-low",
        "estimate --size 600 --rasters 2 --max-iter 2^14",
        2,
    ),
    fixture("0.1.2", "estimate-extended", "estimate --size 200 --size 300 --rasters 3", 2),
    fixture("0.1.2", "estimate-degree-3", "estimate --degree 3 --size 400 --rasters 2", 2),
    fixture("0.1.2", "estimate-degree-14", "estimate --degree 14 --size 200 --rasters 2", 2),
    fixture("0.1.2", "estimate-tricorn", "estimate --map tricorn --size 300 --rasters 2", 2),
    fixture(
        "0.1.2",
        "estimate-ship-raised",
        "estimate --map burning-ship --size 100 --rasters 2 --max-iter 2^14",
        2,
    ),
    fixture("0.1.2", "refine", "refine --error 1e-3", 16),
    fixture("0.1.2", "refine-region", "refine --error 1e-5 --region -0.2,-0.1,0.6,0.7", 16),
    fixture("0.1.2", "refine-degree-3", "refine --degree 3 --error 1e-3", 16),
    fixture("0.1.2", "refine-tricorn", "refine --map tricorn --error 1e-3", 16),
    fixture("0.1.2", "refine-ship", "refine --map burning-ship --error 0.03", 16),
    fixture("0.1.2", "sample", "sample --points 70000 --repeats 2 --precision f32", 2),
    fixture("0.1.2", "sample-extended", "sample --points 1000 --points 3000 --repeats 3", 2),
    fixture("0.1.2", "sample-ship", "sample --map burning-ship --points 2000 --repeats 2", 2),
    fixture("0.1.2", "components", "components --error 1e-6", 2),
    fixture("0.1.2", "components-extended", "components --error 1e-6", 2),
    fixture("0.1.2", "enclose", "enclose --width 1e-3", 8),
    fixture("0.1.2", "quadtree", "quadtree --depth 9", 8),
    fixture("0.1.2", "certify", "certify --depth 7", 8),
    fixture("0.1.2", "cell-map-degree-3", "cell-map --degree 3 --level 9", 8),
    fixture("format-3", "estimate-raised", "estimate --size 150 --rasters 2 --max-iter 2^17", 8),
    fixture("format-3", "estimate-wide", "estimate --size 150 --rasters 2 --max-iter 5", 8),
    fixture("format-3", "sample-extended", "sample --points 300 --repeats 3", 8),
    fixture("format-3", "components-extended", "components --error 2e-6", 8),
    fixture("format-3", "refine-guided", "refine --map burning-ship --error 0.03", 8),
    fixture("format-3", "components-network", "components --error 1e-6", 8),
    fixture("format-3", "enclose", "enclose --width 1e-3", 8),
];

fn fixtures_of(era: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(era)
}

/// A folder in which a fixture's directory is called `run`.
pub fn copy_of(era: &str, name: &str) -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path("run")).unwrap();
    for file in fs::read_dir(fixtures_of(era).join(name)).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path("run").join(file.file_name())).unwrap();
    }
    folder
}

/// Requires every figure that release 0.1.2 printed for `command`.
pub fn assert_printed_then(command: &str, rows: &[Value]) {
    let then = rows_in("0.1.2", "printed.json", command);
    // Another formula gives the interval of `extrapolated`, and rounds differently.
    assert_same_figures(rows, &then, &["extrapolated_ci95"], command);
}

fn assert_same_figures(rows: &[Value], then: &[Value], but_for: &[&str], run: &str) {
    assert_eq!(rows.len(), then.len(), "{run}");
    for (row, then) in rows.iter().zip(then) {
        for (key, value) in then.as_object().unwrap() {
            if !but_for.contains(&key.as_str()) {
                assert_eq!(&row[key], value, "{run}: {key}");
            }
        }
    }
}

fn rows_in(era: &str, file: &str, name: &str) -> Vec<Value> {
    let all: Value =
        serde_json::from_slice(&fs::read(fixtures_of(era).join(file)).unwrap()).unwrap();
    all[name].as_array().unwrap().clone()
}

impl Fixture {
    pub fn copy(&self) -> Folder {
        copy_of(self.era, self.name)
    }

    /// The keys that say what is open at the limit, where its release gave an interval that does not hold. The area
    /// that is left, from which they start, is compared in their place.
    fn corrected_keys(&self) -> &[&str] {
        match self.name {
            _ if self.era == "format-3" => &[],
            "refine-region" | "refine-ship" => {
                &["area", "ci95", "sampling_error", "tail", "tail_error", "undecided_error"]
            }
            _ => &["extrapolated", "extrapolated_ci95"],
        }
    }

    /// Requires every figure that its own release printed when it finished the same directory.
    pub fn assert_finished_as_then(&self, rows: &[Value]) {
        let then = rows_in(self.era, "finished.json", self.name);
        assert_same_figures(rows, &then, self.corrected_keys(), &format!("{self:?}"));
        for (row, then) in rows.iter().zip(&then) {
            if then.get("tail").is_some() {
                let left = |row| number(row, "area") + number(row, "tail");
                assert!((left(row) / left(then) - 1.0).abs() < 1e-15, "{self:?}");
            }
        }
    }
}

#[test]
fn old_directories_open_verify_and_finish_unsharded_with_their_old_counts() {
    for run in RUNS {
        let folder = run.copy();
        let done = number(&folder.json("status run"), "done");
        assert!(done > 0.0, "{run:?}");
        assert!(!folder.rows("verify run --sample 1000").is_empty(), "{run:?}");
        run.assert_finished_as_then(&folder.rows(&format!("{} --out run", run.command)));
        assert_eq!(folder.run("verify run").code, Some(0), "{run:?}");
    }
}

#[test]
fn a_new_run_under_the_same_rules_prints_what_it_did() {
    for command in ["estimate --size 64 --rasters 2 --max-iter 1000 --seed 1", "quadtree --depth 3"]
    {
        assert_printed_then(command, &rows(command));
    }
}

#[test]
fn old_shards_keep_their_shares() {
    for run in RUNS.into_iter().filter(|run| run.shards == 8) {
        let folder = run.copy();
        for shard in (0..8).filter(|&shard| shard != 1) {
            folder.json(&format!("{} --shard {shard}/8 --out run", run.command));
        }
        run.assert_finished_as_then(&folder.rows("merge run"));
    }
}

#[test]
fn a_finished_enclosure_keeps_its_bounds() {
    let run = fixture("0.1.2", "enclose-whole", "enclose --width 5e-6", 1);
    for command in ["merge run".into(), format!("{} --out run", run.command)] {
        run.assert_finished_as_then(&run.copy().rows(&command));
    }
}

#[test]
#[ignore = "it takes twenty seconds of a core"]
fn a_record_of_a_narrow_enclosure_keeps_its_counts() {
    let rows = copy_of("0.1.2", "enclose-whole").rows("verify run --sample 1");
    assert!(rows.len() == 1 && rows[0]["agrees"] == true);
}

/// Cut 3 differs from cut 2 only in runs of days, so these are computed again and not finished.
#[test]
#[ignore = "it takes ten seconds of a core"]
fn the_units_of_the_deepest_runs_keep_their_counts() {
    for (name, records) in [("certify-deep", 32), ("quadtree-deep", 1)] {
        let rows = copy_of("0.1.2", name).rows("verify run --sample 1000");
        assert_eq!(rows.iter().filter(|row| row["agrees"] == true).count(), records, "{name}");
    }
}

/// It has no records, so `status` and `verify` do not apply.
#[test]
fn an_old_table_of_the_series_is_continued_to_its_old_sums() {
    let run = fixture("format-2", "series", "series --terms 4200", 1);
    let ran = run.copy().run(&format!("{} --out run --format json", run.command));
    assert!(ran.stderr.contains("after 4096 terms"), "{}", ran.stderr);
    run.assert_finished_as_then(&ran.counts());
}

#[test]
fn a_version_1_run_is_not_merged_with_one_that_is_cut_differently() {
    let folder = copy_of("format-1", "certify");
    folder.json("certify --depth 7 --shard 0/8 --out new");
    folder.run("merge run new").fails(1, "different run");
}
