//! Kills, damaged files and failing writes. Each run must end on the undisturbed counts.

use crate::support::{Folder, Ran, number, rows, wait_until};
use gpu_kernels::hash::hash;
use std::fs;
use std::time::Duration;

const RUN: &str = "estimate --size 200 --rasters 2 --seed 3 --max-iter 5000";

#[test]
fn fifty_kills_at_random_moments_lose_and_repeat_nothing() {
    let folder = Folder::new();
    let run =
        |rasters| format!("estimate --size 2048 --rasters {rasters} --seed 3 --max-iter 20000");
    let (mut kills, mut rasters, mut interrupted) = (0, 30, 0);
    for attempt in 0.. {
        let mut running =
            folder.start(&format!("{} --threads 2 --save-every 2ms --out run", run(rasters)));
        wait_until(|| folder.path("run/shard-0-of-1.state").exists());
        std::thread::sleep(Duration::from_micros(hash(1, attempt) % 120_000));
        if running.0.try_wait().unwrap().is_some() {
            rasters += 10;
            continue;
        }
        drop(running);
        let status = folder.run("status run --format json");
        interrupted += u32::from(status.code == Some(0) && number(&status.json(), "done") < 1.0);
        assert!(!status.stderr.contains("damaged"), "{}", status.stderr);
        kills += 1;
        if kills == 50 {
            break;
        }
    }
    assert!(interrupted > 10, "{interrupted}");
    assert_eq!(folder.rows(&format!("{} --out run", run(rasters))), rows(&run(rasters)));
}

#[test]
fn files_cut_short_or_with_a_flipped_bit_are_reported_set_aside_and_mended() {
    let folder = Folder::new();
    let expected = folder.rows(&format!("{RUN} --out run"));
    // Without --seed: one sound copy of the settings must be enough.
    let resume = RUN.replace("--seed 3", "--out run --format json");
    for name in ["run/shard-0-of-1.state", "run/run.conf"] {
        let whole = fs::read(folder.path(name)).unwrap();
        let line_ends = (1..whole.len()).filter(|&end| whole[end - 1] == b'\n').take(3);
        let scattered = (0..30).map(|k| hash(2, k) as usize % whole.len());
        for offset in [0, 3, 8, 20, whole.len() - 1].into_iter().chain(line_ends).chain(scattered) {
            let mut flipped = whole.clone();
            flipped[offset] ^= 1 << (offset % 8);
            for damaged in [&whole[..offset], &flipped] {
                fs::write(folder.path(name), damaged).unwrap();
                let ran = folder.run(&resume);
                assert_eq!(ran.counts(), expected, "{name} at {offset}");
                let copy = ran.stderr.split("set aside as ").nth(1).expect(&ran.stderr);
                let copy = copy.split([',', '\n']).next().unwrap();
                assert_eq!(fs::read(folder.path(copy)).unwrap(), damaged);
            }
        }
    }
    assert_eq!(folder.run("verify run").code, Some(0));
}

#[test]
fn a_failed_write_is_an_error_that_leaves_the_last_good_state() {
    let (folder, more) = (Folder::new(), RUN.replace("--rasters 2", "--rasters 40"));
    let (first, state) =
        (folder.rows(&format!("{RUN} --out run")), folder.path("run/shard-0-of-1.state"));
    let good = fs::read(&state).unwrap();
    folder.run_limited("-f 4", &format!("{more} --out run")).fails(1, "cannot write");
    assert_eq!((fs::read(&state).unwrap(), folder.rows("status run")), (good, first));

    // Now the first save fits, and the last does not.
    let ran = folder.run_limited("-f 40", &format!("{more} --out run --format json"));
    ran.fails(1, "printed, but not stored: cannot write");
    assert_eq!(Ran { code: Some(0), ..ran }.counts(), rows(&more));
    assert_eq!(folder.rows(&format!("{more} --out run")), rows(&more));

    assert_eq!(
        folder.run_limited("-f 0", &format!("{RUN} --out run --format json")).counts(),
        rows(RUN)
    );

    let long = "estimate --size 2^13 --rasters 1000 --max-iter 999 --save-every 10ms --out long";
    let ran = folder.run_limited("-f 8", long);
    ran.fails(1, "cannot write");
    assert_eq!((&*ran.stdout, folder.run("verify long --sample 1").code), ("", Some(0)));
}
