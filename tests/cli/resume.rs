//! The run directory: resuming, extending, `status` and `verify`.

use crate::support::{Folder, Running, number, rows, wait_until};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

const RUN: &str = "estimate --size 300 --rasters 3 --seed 8";
/// Points beside the golden-mean Siegel disc, whose orbits outlast any test.
const ENDLESS: &str = "sample --method random --points 64 --repeats 1 --max-iter 2^38 --seed 1 \
    --region -0.3905408702184004,-0.3905408702183996,0.5867879073469683,0.5867879073469691";

#[test]
fn a_run_extends_to_more_rasters_and_sizes_with_its_stored_seed() {
    let folder = Folder::new();
    let first = folder.json("estimate --size 300 --rasters 2 --out run");
    let wider = "estimate --size 300 --size 100 --rasters 5";
    let ran = folder.run(&format!("{wider} --out run --format json"));
    assert!(ran.stderr.contains("resuming"), "{}", ran.stderr);
    assert_eq!(ran.counts(), rows(&format!("{wider} --seed {}", first["seed"])));
    assert_eq!(fs::read_to_string(folder.path("run/results.json")).unwrap(), ran.stdout);
    assert_eq!(fs::read_to_string(folder.path("run/results.csv")).unwrap().lines().count(), 3);
}

#[test]
fn any_other_mismatch_is_refused_by_name_and_changes_nothing() {
    let folder = Folder::new();
    let expected = folder.rows(&format!("{RUN} --out run"));
    for (arguments, name) in [
        ("estimate --size 300 --rasters 3 --seed 9", "--seed"),
        ("estimate --size 300 --rasters 3 --no-skip", "--no-skip"),
        ("refine --error 1e-3", "`estimate`"),
    ] {
        folder.run(&format!("{arguments} --out run")).fails(2, name);
    }
    assert_eq!(folder.rows("merge run"), expected);
}

#[test]
fn a_users_own_results_are_not_overwritten() {
    let folder = Folder::new();
    fs::write(folder.path("results.csv"), "mine").unwrap();
    folder.run(&format!("{RUN} --out .")).fails(2, "results.csv");
    assert_eq!(fs::read_to_string(folder.path("results.csv")).unwrap(), "mine");
}

#[test]
fn signals_and_the_time_limit_stop_an_endless_orbit_with_status_75() {
    let folder = Folder::new();
    for signal in ["INT", "TERM", "USR1", "USR2", "XCPU", "HUP"] {
        let mut running = folder.start(&format!("{ENDLESS} --out {signal}"));
        wait_until(|| folder.path(signal).join("shard-0-of-1.state").exists());
        std::thread::sleep(std::time::Duration::from_millis(150));
        folder.run(&format!("{ENDLESS} --out {signal}")).fails(1, "another process");
        assert_eq!(folder.json(&format!("status {signal}"))["status"], "stopped");
        assert_eq!(running.stop(signal), Some(75), "{signal}");
    }
    let limited = folder.run(&format!("{ENDLESS} --out INT --time-limit 200ms"));
    assert_eq!(limited.code, Some(75));
    for words in ["has saved nothing new", "274877906944 steps takes about 11m", "resumes it"] {
        assert!(limited.stderr.contains(words), "{}", limited.stderr);
    }
}

#[test]
fn a_hang_up_stays_ignored_under_nohup() {
    let folder = Folder::new();
    let mut nohup = Command::new("nohup");
    nohup.arg(env!("CARGO_BIN_EXE_mandelarea")).args(ENDLESS.split_whitespace());
    nohup.args(["--backend", "cpu", "--save-every", "10ms", "--out", "run"]);
    nohup.current_dir(folder.path("")).stdout(Stdio::null()).stderr(Stdio::null());
    let (mut running, state) =
        (Running(nohup.spawn().unwrap()), folder.path("run/shard-0-of-1.state"));
    wait_until(|| state.exists());
    Command::new("sh").args(["-c", &format!("kill -HUP {}", running.0.id())]).status().unwrap();
    // A stopped run would save twice more at most.
    for _ in 0..5 {
        fs::remove_file(&state).unwrap();
        wait_until(|| state.exists());
    }
    assert!(running.0.try_wait().unwrap().is_none());
}

#[test]
fn status_shows_progress_time_left_and_the_estimate_so_far() {
    let folder = Folder::new();
    let _running = folder.start("estimate --size 1024 --rasters 1500 --max-iter 9999 --threads 1 --save-every 20ms --out run");
    wait_until(|| folder.path("run/shard-0-of-1.state").exists());
    wait_until(|| folder.json("status run")["rows"][0]["ci95"].is_number());
    let status = folder.json("status run");
    assert!((0.0..1.0).contains(&number(&status, "done")) && number(&status, "seconds_left") > 0.0);
    assert!((number(&status["rows"][0], "area") - 1.507).abs() < 0.002);
}

#[test]
fn a_long_run_without_a_directory_says_so_at_the_start() {
    let ran = Folder::new().run("estimate --size 2^26 --time-limit 1ms --backend cpu");
    assert_eq!(ran.code, Some(75));
    assert!(ran.stderr.starts_with("warning: this is a long run"), "{}", ran.stderr);
}

#[test]
fn a_directory_copied_in_text_mode_still_opens() {
    let folder = Folder::new();
    let expected = folder.rows(&format!("{RUN} --out run"));
    for path in ["run/run.conf", "run/shard-0-of-1.state"].map(|name| folder.path(name)) {
        fs::write(&path, fs::read_to_string(&path).unwrap().replace('\n', "\r\n")).unwrap();
    }
    assert_eq!(folder.rows("merge run"), expected);
}

/// Rewrites one line of a stored file, checksum and all.
pub fn forge(path: &Path, line: usize, edit: impl Fn(&mut serde_json::Value)) {
    let text = fs::read_to_string(path).unwrap();
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let parse = |line: &str| serde_json::from_str::<serde_json::Value>(&line[9..]).unwrap();
    let seed = if line == 0 { 0 } else { parse(&lines[0])["id"].as_u64().unwrap() as u32 };
    let mut value = parse(&lines[line]);
    edit(&mut value);
    let mut checksum = crc32fast::Hasher::new_with_initial(seed);
    checksum.update(value.to_string().as_bytes());
    lines[line] = format!("{:08x} {value}", checksum.finalize());
    fs::write(path, lines.join("\n") + "\n").unwrap();
}

#[test]
fn verify_and_merge_find_a_wrong_count_that_has_a_right_checksum() {
    let folder = Folder::new();
    folder.rows(&format!("{RUN} --out run"));
    folder.rows(&format!("{RUN} --out copy"));
    assert_eq!(folder.rows("verify run").len(), 16);
    forge(&folder.path("run/shard-0-of-1.state"), 5, |record| {
        record["tally"]["counts"][1] = 7.into()
    });
    folder.run("verify run --sample 1000").fails(1, "1 records");
    folder.run("merge copy run").fails(1, "disagrees");
}

#[test]
fn a_later_format_is_refused_and_left_alone() {
    let folder = Folder::new();
    folder.rows(&format!("{RUN} --out run"));
    forge(&folder.path("run/run.conf"), 0, |run| run["format"] = 4.into());
    let before = fs::read(folder.path("run/run.conf")).unwrap();
    folder.run(&format!("{RUN} --out run")).fails(1, "newer");
    assert_eq!(fs::read(folder.path("run/run.conf")).unwrap(), before);
}
