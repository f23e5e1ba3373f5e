//! `series`

use crate::support::{Folder, rows, run};
use std::fs;

#[test]
fn the_partial_sums_match_every_published_digit() {
    // girving/mandelbrot, and the last from Ewing and Schober (1992).
    let published = [
        (62, "2.1117843558"),
        (254, "1.9793859246"),
        (4094, "1.8346557326"),
        (65_534, "1.7533757724"),
        (240_000, "1.7274"),
    ];
    let options = published.map(|(terms, _)| format!("--terms {terms}")).join(" ");
    let rows = rows(&format!("series {options}"));
    for (terms, digits) in published {
        let row = rows.iter().find(|row| row["terms"] == terms).unwrap();
        let places = digits.len() - 2;
        assert_eq!(format!("{:.places$}", row["upper"].as_f64().unwrap()), digits);
        assert!(row["rounding"].as_f64().unwrap() < 1e-14);
    }
    assert_eq!(rows.last().unwrap()["terms"], 240_000);
}

#[test]
fn rows_come_at_doublings_and_the_coefficients_are_written_in_full() {
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("b.csv");
    let rows = rows(&format!("series --terms 7 --threads 1 --coefficients {}", file.display()));
    assert_eq!(rows.iter().map(|row| &row["terms"]).collect::<Vec<_>>(), [1, 2, 4, 7]);
    let written: Vec<(u32, f64)> =
        csv::Reader::from_path(file).unwrap().deserialize().map(Result::unwrap).collect();
    // OEIS A054670 over A054671.
    let exact = [-0.5, 0.125, -0.25, 15.0 / 128.0, 0.0, -47.0 / 1024.0, -0.0625, 987.0 / 32768.0];
    assert_eq!(written, (0..).zip(exact).collect::<Vec<_>>());
}

#[test]
fn a_file_that_cannot_be_written_is_refused_before_the_work() {
    let dir = tempfile::tempdir().unwrap();
    let refused =
        run(&format!("series --terms 1e6 --coefficients {}/absent/b.csv", dir.path().display()));
    assert!(refused.stdout.is_empty());
    refused.fails(1, "absent/b.csv");
}

/// Each process is stopped at its first look at the clock, so that none depends on its speed.
#[test]
fn a_run_resumes_to_the_same_bits_and_does_damaged_work_again() {
    let folder = Folder::new();
    let whole = folder.rows("series --terms 20000 --coefficients whole.csv");
    let run = "series --terms 20000 --out run --coefficients run/b.csv";
    for (threads, reached) in [(1, 4095), (2, 8191), (1, 12_287)] {
        let ran = folder.run(&format!("{run} --threads {threads} --time-limit 1ns --format json"));
        let printed: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        assert_eq!(printed["rows"].as_array().unwrap().last().unwrap()["terms"], reached);
        assert!(ran.code == Some(75) && !folder.path("run/b.csv").exists());
    }
    let mut table = fs::read(folder.path("run/side-24.table")).unwrap();
    table[5000] ^= 1;
    fs::write(folder.path("run/side-24.table"), table).unwrap();
    let ran = folder.run(&format!("{run} --format json"));
    assert!(ran.stderr.contains("side-24.table is damaged") && ran.stderr.contains("after 12288"));
    assert_eq!(ran.counts(), whole);
    assert!(
        fs::read(folder.path("run/b.csv")).unwrap() == fs::read(folder.path("whole.csv")).unwrap()
    );
    // A finished run needs no more work, so even this limit does not stop it.
    assert_eq!(folder.rows(&format!("{run} --time-limit 1ns")), whole);

    folder.run("series --terms 20001 --out run").fails(2, "--terms");
    folder.run("certify --depth 3 --out run").fails(2, "series");
    folder.run("status run").fails(2, "its own command");
    folder.run("series --shard 0/2 --out other").fails(2, "no shards");
}

#[test]
#[cfg(target_os = "linux")]
fn work_that_would_run_out_of_memory_is_refused_with_its_need() {
    for arguments in ["series --terms 5e6", "render --pixels 8192x8192", "cell-map --level 20"] {
        Folder::new().run_limited("-v 300000", arguments).fails(1, "MB of memory");
    }
    // With room for one table only, the two computations take turns.
    assert_eq!(
        Folder::new().run_limited("-v 70000", "series --terms 1e5 --threads 2").code,
        Some(0)
    );
}
