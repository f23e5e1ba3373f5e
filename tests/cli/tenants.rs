//! Processes that meet in one directory, or under one name, where no lock keeps them apart.

use crate::resume::forge;
use crate::support::{Folder, Ran, number, rows, wait_until};
use std::fs::{self, File};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

const LONG: &str =
    "estimate --size 2048 --rasters 1500 --max-iter 99999 --threads 1 --save-every 50ms --out d";
const STATE: &str = "d/shard-0-of-1.state";
const HOUR: f64 = 3600.0;

#[cfg(target_os = "linux")]
#[test]
fn a_run_keeps_to_its_directory_when_that_is_moved() {
    for (first, second, file) in [
        (
            "estimate --size 2048 --rasters 40 --seed 1 --undecided d/open.csv",
            "estimate --size 99 --undecided d/open.csv",
            "open.csv",
        ),
        ("series --terms 300000", "series --terms 99", "side-32.table"),
        (
            "certify --depth 13 --certificate d/proof.csv",
            "certify --depth 5 --certificate d/proof.csv",
            "proof.csv",
        ),
    ] {
        let folder = Folder::new();
        let mut running = folder.start(&format!("{first} --threads 1 --save-every 5ms --out d"));
        wait_until(|| folder.path(STATE).exists());
        running.signal("STOP");
        fs::rename(folder.path("d"), folder.path("moved")).unwrap();
        folder.json(&format!("{second} --out d"));
        let files = || {
            Vec::from_iter(
                folder.names("d").iter().map(|it| fs::read(folder.path("d").join(it)).unwrap()),
            )
        };
        let before = files();
        assert_eq!(running.stop("CONT"), Some(0), "{first}");
        assert!(files() == before && folder.path("moved").join(file).exists(), "{first}");
        assert!(
            fs::read_to_string(folder.path("moved/results.json")).unwrap().contains("\"complete\"")
        );
    }
}

#[test]
fn a_result_is_printed_though_its_directory_is_gone() {
    let (folder, run) = (Folder::new(), "estimate --size 2048 --rasters 60 --seed 1 --threads 1");
    let ran = std::thread::scope(|scope| {
        let running =
            scope.spawn(|| folder.run(&format!("{run} --save-every 1h --out d --format json")));
        wait_until(|| folder.path(STATE).exists());
        fs::remove_dir_all(folder.path("d")).unwrap();
        running.join().unwrap()
    });
    ran.fails(1, "moved or removed");
    assert!(Ran { code: Some(0), ..ran }.counts() == rows(run) && !folder.path("d").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_second_process_that_gets_the_lock_too_is_refused() {
    let folder = Folder::new();
    let mut first = folder.start(LONG);
    wait_until(|| folder.path(STATE).exists());
    fs::remove_file(folder.path("d/shard-0-of-1.lock")).unwrap();
    folder.run(LONG).fails(1, "another process");
    assert_eq!(first.stop("TERM"), Some(75));
}

/// Has the shard saved by another node, whose clock is so many seconds ahead, so long ago.
fn save_elsewhere(folder: &Folder, ahead: f64, ago: f64) {
    let (draft, then) = (folder.path("draft"), SystemTime::now() - Duration::from_secs_f64(ago));
    fs::copy(folder.path(STATE), &draft).unwrap();
    forge(&draft, 0, |header| {
        let activity = &mut header["activity"];
        activity["saved_at"] =
            (then.duration_since(UNIX_EPOCH).unwrap().as_secs_f64() + ahead).into();
        (activity["machine"], activity["next_save"]) = (1.into(), 0.2.into());
    });
    File::options().append(true).open(&draft).unwrap().set_modified(then).unwrap();
    fs::rename(draft, folder.path(STATE)).unwrap();
}

/// Runs a command while such a node keeps saving.
fn beside_a_node(folder: &Folder, ahead: f64, command: &str) -> Ran {
    save_elsewhere(folder, ahead, 0.0);
    std::thread::scope(|scope| {
        let running = scope.spawn(|| folder.run(command));
        while !running.is_finished() {
            std::thread::sleep(Duration::from_millis(100));
            save_elsewhere(folder, ahead, 0.0);
        }
        running.join().unwrap()
    })
}

#[test]
fn another_node_is_known_by_its_saves_whatever_its_clock_says() {
    let folder = Folder::new();
    folder.run(&format!("{LONG} --time-limit 100ms"));
    for ahead in [0.0, HOUR, -HOUR] {
        assert_eq!(beside_a_node(&folder, ahead, "status d --format json").json()["running"], true);
        beside_a_node(&folder, ahead, LONG).fails(1, "another process");
        save_elsewhere(&folder, ahead, 100.0);
        let status = folder.json("status d --watch");
        assert_eq!(status["shards"][0]["state"], "dead");
        assert!(
            humantime::parse_rfc3339(status["shards"][0]["saved_at"].as_str().unwrap()).unwrap()
                < SystemTime::now()
        );
    }
    save_elsewhere(&folder, HOUR, 2.0);
    assert_eq!(folder.json("status d")["running"], false);
    assert_eq!(folder.run(&format!("{LONG} --time-limit 300ms")).code, Some(75));
    assert_eq!(folder.json("status d")["shards"][0]["state"], "stopped");
}

#[test]
fn a_process_ends_and_leaves_the_file_alone_once_another_has_taken_over() {
    let folder = Folder::new();
    let mut first = folder.start(&LONG.replace("50ms", "1h"));
    wait_until(|| folder.path(STATE).exists());
    save_elsewhere(&folder, 0.0, 0.0);
    let theirs = fs::read(folder.path(STATE)).unwrap();
    assert_eq!((first.stop("TERM"), fs::read(folder.path(STATE)).unwrap()), (Some(1), theirs));
}

#[test]
fn the_time_in_which_a_process_is_suspended_is_no_work() {
    let (folder, start) = (Folder::new(), SystemTime::now());
    let mut running = folder.start(&format!("{LONG} --shard 0/2"));
    wait_until(|| folder.path("d/shard-0-of-2.state").exists());
    wait_until(|| number(&folder.json("status d"), "done") > 0.0);
    running.signal("STOP");
    std::thread::sleep(Duration::from_secs(3));
    let done = number(&folder.json("status d"), "done");
    running.signal("CONT");
    wait_until(|| number(&folder.json("status d"), "done") > done + 0.002);
    assert_eq!(running.stop("TERM"), Some(75));
    let (awake, status) = (start.elapsed().unwrap().as_secs_f64() - 2.9, folder.json("status d"));
    let shard = &status["shards"][0];
    let by_pace = number(shard, "done") / number(shard, "done_per_second");
    for seconds in [number(shard, "seconds"), number(&status["workers"][0], "seconds"), by_pace] {
        assert!(seconds < awake, "{seconds} of {awake}");
    }
}
