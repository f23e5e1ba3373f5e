//! `enclose`

use crate::support::{AREA, Folder, json, number, rows, run, wait_until};
use serde_json::json;
use std::fs;

#[test]
fn the_bounds_hold_the_area_and_use_most_of_their_width() {
    for (width, risk) in [(1.0, 1e-15), (1e-2, 1e-18), (2e-3, 0.01), (3e-4, 1e-15), (2.9e-4, 1e-6)]
    {
        let ran = run(&format!("enclose --width {width} --risk {risk} --seed 1 --format json"));
        let row = &ran.json()["rows"][0];
        let [lower, upper, boundary] = ["lower", "upper", "boundary"].map(|key| number(row, key));
        assert!(lower < AREA && AREA < upper && upper - lower <= width, "{row}");
        assert!(upper - lower > 0.6 * f64::min(width, 0.03) && boundary < upper - lower, "{row}");
        assert!(
            row["kind"] == "probable" && row["risk"] == risk && !ran.stderr.contains("warning")
        );
        assert!(number(row, "undecided") < number(row, "points") / 100.0, "{row}");
    }
    let table = run("enclose --width 1e-2").stdout;
    assert!(
        table.contains("probable") && table.contains("1e-15") && !table.contains("prove"),
        "{table}"
    );
}

/// Stored runs depend on these values.
#[test]
fn a_seed_keeps_its_result_with_any_threads_vector_path_and_shards() {
    let (folder, run) = (Folder::new(), "enclose --width 2e-4 --risk 0.5 --seed 2026");
    for (shard, options) in ["--threads 1", "--threads 3", "--simd scalar"].iter().enumerate() {
        let result = folder.json(&format!("{run} {options} --shard {}/8 --out d", 3 * shard));
        assert_eq!((&result["status"], &result["rows"]), (&json!("shard_complete"), &json!([])));
    }
    let merged = folder.rows(&format!("{run} --out d"));
    assert_eq!(merged, rows(run));
    assert_eq!(merged, folder.rows("merge d"));
    let keys = ["lower", "upper", "points", "undecided", "left_out"];
    assert_eq!(
        keys.map(|key| number(&merged[0], key)),
        [1.506528152, 1.506652662, 1572000.0, 11.0, 14018.0]
    );
    assert!(folder.rows("verify d").iter().all(|row| row["agrees"] == true));
    assert_ne!(rows("enclose --width 1e-2 --seed 1"), rows("enclose --width 1e-2 --seed 2"));
}

#[test]
fn a_stopped_run_claims_nothing_and_goes_on_with_its_drawn_seed() {
    let (folder, run) = (Folder::new(), "enclose --width 4e-4");
    let mut running = folder.start(&format!("{run} --threads 1 --save-every 10ms --out d"));
    let status = || folder.run("status d --format json");
    wait_until(|| status().code == Some(0) && number(&status().json(), "done") > 0.0);
    assert_eq!(running.stop("TERM"), Some(75));
    assert!(folder.run("status d").stdout.contains("no bounds until"));
    assert_eq!(folder.run("report d --out early.html").code, Some(0));
    folder.run("enclose --width 3e-4 --out d").fails(2, "--width");
    folder.run(&format!("{run} --risk 1e-9 --out d")).fails(2, "--risk");
    let whole = rows(&format!("{run} --seed {}", status().json()["seed"]));
    assert_eq!(folder.rows(&format!("{run} --out d")), whole);

    assert_eq!(folder.run("report d --out late.html").code, Some(0));
    let page = |name| fs::read_to_string(folder.path(name)).unwrap();
    assert!(!page("early.html").contains("robable"));
    assert!(
        page("late.html").contains("<dt>Probable</dt>")
            && !page("late.html").contains("<dt>Proven")
    );
}

#[test]
fn a_width_or_a_risk_out_of_range_is_refused() {
    for width in ["0", "-1e-3", "4.9e-7", "2"] {
        run(&format!("enclose --width {width}")).fails(2, "from 5e-7 to 1");
    }
    for risk in ["0", "1e-19", "0.6", "-0.1"] {
        run(&format!("enclose --width 1e-2 --risk {risk} --dry-run")).fails(2, "from 1e-18 to 0.5");
    }
    assert_eq!(json("enclose --width 1e-2 --dry-run")["rows"][0]["width"], 1e-2);
    let config = mandelarea::enclose::Config::new(f64::NAN);
    assert!(mandelarea::enclose::run(&config, &mandelarea::Session::default()).is_err());
}
