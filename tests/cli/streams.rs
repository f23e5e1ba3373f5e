//! Standard streams that stall, or that do not block.

use crate::support::{Folder, Running, number, wait_until};
use std::fs;
use std::io::{Read, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;
use std::time::Duration;

const LONG: &str = "estimate --size 2048 --rasters 1500 --max-iter 99999 --save-every 20ms --out d";

/// A stream that takes no more, and its other end.
fn full() -> (OwnedFd, UnixStream) {
    let (mut near, far) = UnixStream::pair().unwrap();
    near.set_nonblocking(true).unwrap();
    while near.write(&[0; 512]).is_ok() {}
    near.set_nonblocking(false).unwrap();
    (near.into(), far)
}

#[test]
fn a_run_saves_and_stops_though_nobody_reads_it() {
    for stop in ["--time-limit 1s", ""] {
        let (folder, (out, _far)) = (Folder::new(), full());
        let mut command = folder.command(&format!("{LONG} {stop}"));
        let mut running =
            Running(command.stdout(out.try_clone().unwrap()).stderr(out).spawn().unwrap());
        wait_until(|| folder.path("d/shard-0-of-1.state").exists());
        wait_until(|| number(&folder.json("status d"), "done") > 0.0);
        assert_eq!(running.stop(if stop.is_empty() { "TERM" } else { "0" }), Some(75));
        assert_eq!(folder.json("status d")["shards"][0]["state"], "stopped");
        assert!(folder.path("d/results.json").exists());
    }
}

#[test]
fn the_time_limit_ends_the_wait_to_print_a_result_that_is_stored() {
    let (folder, (out, _far)) = (Folder::new(), full());
    let ran =
        folder.command("estimate --size 64 --time-limit 1s --out d").stdout(out).output().unwrap();
    assert_eq!(
        (ran.status.code(), &folder.json("merge d")["status"]),
        (Some(75), &"complete".into())
    );
}

#[test]
fn a_finished_run_does_not_wait_for_its_notes_to_be_read() {
    let (folder, (notes, _far)) = (Folder::new(), full());
    let output = folder.command("estimate --size 100").stderr(notes).output().unwrap();
    assert!(output.status.success() && !output.stdout.is_empty());
}

#[test]
fn a_signal_ends_the_wait_for_a_full_standard_output() {
    let folder = Folder::new();
    fs::write(folder.path("points.csv"), "1,1\n".repeat(5000)).unwrap();
    std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap();
    let runs = [
        "point --file points.csv",
        "catalogue --max-period 5",
        "estimate --size 64",
        "estimate --size 64 --undecided pipe",
    ];
    let (out, _far) = full();
    let mut all = runs.map(|run| {
        Running(
            folder
                .command(run)
                .stdout(out.try_clone().unwrap())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        )
    });
    std::thread::sleep(Duration::from_secs(2));
    assert_eq!(all.each_mut().map(|running| running.stop("TERM")), [Some(75); 4]);
}

#[test]
fn streams_that_do_not_block_lose_nothing() {
    let (folder, points) = (Folder::new(), "1,1\n".repeat(20_000));
    fs::write(folder.path("points.csv"), &points).unwrap();
    let many = "sample --points 16..2^14 --max-iter 100 --seed 1 --repeats 150 --format json";
    for (run, same) in
        [("point --file - --format csv", "point --file points.csv --format csv"), (many, many)]
    {
        let (near, mut far) = UnixStream::pair().unwrap();
        near.set_nonblocking(true).unwrap();
        let [input, output] = [near.try_clone().unwrap(), near].map(OwnedFd::from);
        let mut running = Running(
            folder.command(run).stdin(input).stdout(output).stderr(Stdio::null()).spawn().unwrap(),
        );
        std::thread::sleep(Duration::from_millis(300));
        if run != same {
            far.write_all(points.as_bytes()).and_then(|()| far.shutdown(Shutdown::Write)).unwrap();
        }
        std::thread::sleep(Duration::from_millis(700));
        let mut text = String::new();
        far.read_to_string(&mut text).unwrap();
        assert!(
            running.0.wait().unwrap().success() && text.len() > 250_000,
            "{run}: {}",
            text.len()
        );
        assert_eq!(text.lines().count(), folder.run(same).stdout.lines().count());
    }
}
