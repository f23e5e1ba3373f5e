//! `certify` under its newest rules. scripts/test-in-arb has a certificate checked in Arb.

use crate::support::{Folder, number, rows};
use std::fs;

/// Stored runs depend on these, to the last digit.
#[test]
fn the_rules_keep_their_rows() {
    let row = &rows("certify --depth 11")[10];
    assert_eq!([number(row, "lower"), number(row, "upper")], [1.50614642, 1.630543898]);
    assert_eq!(row["components"], 30_986);
}

#[test]
#[ignore = "takes some seconds"]
fn depth_15_passes_the_unproven_lower_bound_of_fifty_days() {
    let row = &rows("certify --depth 15")[14];
    assert!((1.50649..crate::support::AREA).contains(&number(row, "lower")));
    assert!(number(row, "upper") < 1.595);
}

#[test]
fn a_certificate_adds_up_to_the_lower_bound_however_the_run_was_done() {
    let folder = Folder::new();
    let row = folder.rows("certify --depth 9 --certificate whole.csv --threads 3").pop().unwrap();
    let (mut area, mut components) = (7.0 * std::f64::consts::PI / 16.0, 0.0);
    for line in csv::Reader::from_path(folder.path("whole.csv")).unwrap().deserialize() {
        let (_, _, im, _, _, own): (u32, f64, f64, f64, u32, f64) = line.unwrap();
        let copies = if im == 0.0 { 1.0 } else { 2.0 };
        (area, components) = (area + copies * own, components + copies);
    }
    assert!((0.0..2e-9).contains(&(area - number(&row, "lower"))));
    assert_eq!(components, number(&row, "components"));

    for shard in 0..2 {
        folder.json(&format!("certify --depth 9 --shard {shard}/2 --out run"));
    }
    folder.json("certify --depth 9 --out run --certificate run/later.csv --threads 1");
    let read = |name| fs::read(folder.path(name)).unwrap();
    assert!(read("run/later.csv") == read("whole.csv"));
}

#[test]
fn a_certificate_is_written_whole_or_not_at_all() {
    let folder = Folder::new();
    fs::write(folder.path("old.csv"), "kept").unwrap();
    folder.json("certify --depth 6 --out run");
    for run in ["--depth 25", "--depth 6 --out run"] {
        let ran = folder.run(&format!("certify {run} --certificate old.csv --time-limit 1ns"));
        assert!(ran.code == Some(75) && ran.stderr.contains("certificate is not written"));
    }
    assert_eq!(fs::read_to_string(folder.path("old.csv")).unwrap(), "kept");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);

    folder.run("certify --depth 25 --certificate absent/new.csv").fails(1, "absent");
    folder.run("certify --out run --certificate run/results.csv").fails(2, "own files");
    folder.run("certify --certificate new.csv --shard 0/2 --out shards").fails(2, "--shard");
}

#[test]
fn the_time_of_a_stopped_run_counts_its_unfinished_units() {
    let ran = Folder::new().run("certify --depth 28 --time-limit 300ms --format json");
    let printed: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert!(ran.code == Some(75) && number(&printed, "seconds") > 0.2, "{}", printed["seconds"]);
}

/// `point` finds cycles in balls of its own. At a nucleus its distance is |a₁| / 4.
#[test]
fn point_proves_the_same_period_at_every_nucleus_of_a_certificate() {
    let folder = Folder::new();
    folder.json("certify --depth 9 --certificate nuclei.csv");
    let mut nuclei = csv::Reader::from_path(folder.path("nuclei.csv")).unwrap();
    let proven = folder.rows("point --file nuclei.csv");
    assert!(proven.len() > 2000);
    for (line, row) in nuclei.deserialize().zip(proven) {
        let (period, _, _, _, _, area): (u32, f64, f64, f64, u32, f64) = line.unwrap();
        let share = number(&row, "distance") / (area / std::f64::consts::PI).sqrt();
        assert!(row["period"] == period && (0.18..0.2501).contains(&share), "{row}");
    }
}
