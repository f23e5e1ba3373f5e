//! What a stop, a kill or a limit of the system may cost.

use crate::gpu::Machine;
use crate::support::{Folder, Ran, Running, number, wait_until};
use std::fs;
use std::process::Stdio;
use std::time::{Duration, Instant};

#[test]
#[ignore = "takes half a minute"]
fn short_jobs_advance_the_largest_runs() {
    for run in ["certify --depth 24", "certify --depth 30", "quadtree --depth 30"] {
        let (folder, mut done) = (Folder::new(), 0.0);
        for _ in 0..2 {
            // Six seconds of two cores. By the clock, the tests that run beside it would take a part.
            let ran = folder.run_limited("-S -t 12", &format!("{run} --threads 2 --out d"));
            assert_eq!(ran.code, Some(75), "{}", ran.stderr);
            let seconds = number(&folder.json("status d"), "seconds");
            assert!(seconds > std::mem::replace(&mut done, seconds), "{run}: {}", ran.stderr);
        }
    }
}

#[test]
fn a_cell_map_keeps_the_searches_of_an_unfinished_square() {
    let (folder, run) = (Folder::new(), "cell-map --level 15 --shard 0/4096 --threads 1 --out");
    let state =
        |dir: &str| fs::read_to_string(folder.path(&format!("{dir}/shard-0-of-4096.state")));
    let mut running = folder.start(&format!("{run} stopped --save-every 10ms"));
    wait_until(|| state("stopped").is_ok_and(|text| text.contains("\"steps\"")));
    assert_eq!(running.stop("TERM"), Some(75));
    assert!(state("stopped").unwrap().contains("\"steps\""));
    assert_eq!(folder.rows(&format!("{run} stopped")), folder.rows(&format!("{run} whole")));
    assert!(!state("stopped").unwrap().contains("\"steps\""));
}

#[test]
fn a_long_pilot_is_resumed_with_its_drawn_seed() {
    let (folder, run) = (Folder::new(), "refine --error 1e-8 --save-every 10ms --out d");
    let pilot = || folder.run("status d/shard-0-of-1.pilot --format json");
    let mut earlier = None;
    for _ in 0..2 {
        let done = earlier.as_ref().map_or(0.0, |status| number(status, "done"));
        let mut running = folder.start(run);
        wait_until(|| pilot().code == Some(0) && number(&pilot().json(), "done") > done);
        assert_eq!(running.stop("TERM"), Some(75));
        let status = pilot().json();
        assert!(earlier.replace(status.clone()).is_none_or(|it| it["seed"] == status["seed"]));
    }
}

#[test]
fn a_certificate_goes_on_after_a_kill_or_a_stop_and_leaves_no_draft() {
    let (folder, run) =
        (Folder::new(), "certify --depth 13 --save-every 5ms --out d --certificate");
    folder.json(&format!("{run} whole.csv"));
    let mark = || fs::read(folder.path("d/certificate-13.partial.mark")).unwrap_or_default();
    for (signal, code) in [("KILL", None), ("TERM", Some(75))] {
        let (before, mut running) =
            (mark(), folder.start(&format!("{run} pieces.csv --threads 1")));
        wait_until(|| mark() != before);
        assert_eq!(running.stop(signal), code);
    }
    fs::write(folder.path("d/run.conf.0123abcd.draft"), "").unwrap();
    fs::write(folder.path("d/shard-3-of-4.draft"), "").unwrap();
    folder.json(&format!("{run} pieces.csv"));
    assert!(
        fs::read(folder.path("pieces.csv")).unwrap() == fs::read(folder.path("whole.csv")).unwrap()
    );
    assert_eq!(folder.names(""), ["d", "pieces.csv", "whole.csv"]);
    let own =
        ["results.csv", "results.json", "run.conf", "shard-0-of-1.lock", "shard-0-of-1.state"];
    assert_eq!(folder.names("d"), own);
}

/// A hung GPU is given up after 30 s, and the stand-in's slow start lasts as long.
#[test]
fn a_signal_does_not_wait_for_a_gpu_that_hangs() {
    for (fault, run) in [
        ("CUDA_SIM_HANG=0@+5", "estimate --size 300 --out d"),
        ("CUDA_SIM_STICK=0@+5", "components --error 1e-6 --out d"),
        ("CUDA_SIM_HANG=0@0", "quadtree --depth 9 --out d"),
        ("CUDA_SIM_HANG=0@0", "bench"),
        ("CUDA_SIM_START_MILLISECONDS=30000", "estimate --size 300 --out d"),
    ] {
        let machine = Machine::new(fault);
        let mut command = machine.command();
        command.args(run.split(' ')).args(["--backend", "cuda"]);
        let mut running =
            Running(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        std::thread::sleep(Duration::from_secs(2));
        let start = Instant::now();
        assert_eq!(running.stop("TERM"), Some(75), "{fault} {run}");
        assert!(start.elapsed() < Duration::from_secs(2), "{fault} {run}: {:?}", start.elapsed());
    }
}

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_no_file() {
    let folder = Folder::new();
    folder.json("estimate --size 64 --out d");
    fs::write(folder.path("points.csv"), "1,1\n".repeat(5000)).unwrap();
    for run in ["render --pixels 200", "report d", "point --file points.csv >out", "manual >out"] {
        folder.run_limited("-f 1", run).fails(1, "File too large");
    }
    assert_eq!(folder.names(""), ["d", "out", "points.csv"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_catalogue_that_cannot_fit_is_refused_before_its_search() {
    // The limit on processor time would end a search, which takes minutes.
    for (kibibytes, list) in [
        (350_000, "--min-area 1e-11"),
        (350_000, "--max-period 20"),
        (2_150_000, "--min-area 1e-11"),
    ] {
        let limits = format!("-v {kibibytes} && ulimit -t 2");
        Folder::new()
            .run_limited(&limits, &format!("catalogue {list} --threads 4"))
            .fails(1, "MB of memory");
    }
}

#[test]
fn a_search_for_a_component_that_is_stopped_does_not_say_that_there_is_none() {
    let folder = Folder::new();
    // Its period is 50,000, and its outline takes seconds.
    let mut point = folder.command("point -0.48185942865028684 0.53158649755106083 --component");
    point.stdout(fs::File::create(folder.path("answer")).unwrap());
    let mut running = Running(point.spawn().unwrap());
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert_eq!(running.stop("INT"), Some(75));
    let answer = fs::read_to_string(folder.path("answer")).unwrap();
    assert!(answer.contains("the search was stopped") && !answer.contains("none"), "{answer}");
}

/// Each thread would need more memory for its stack than there is.
#[test]
fn a_process_that_cannot_start_a_thread_says_so() {
    let folder = Folder::new();
    for run in ["estimate --size 64", "components --error 1e-5", "bench --time-limit 1s", "series"]
    {
        let run = format!("{run} --threads 2");
        Ran::of(folder.command(&run).env("RUST_MIN_STACK", (1_u64 << 60).to_string()))
            .fails(1, "cannot start a thread");
    }
}
