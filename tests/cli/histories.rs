//! Seeded random histories of three directories: requests, shards, stops, kills, copies and merges.

use crate::extending::outcome;
use crate::support::{Folder, Ran};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::time::Duration;

const DIRS: [&str; 3] = ["a", "b", "c"];

/// A method, with choices for each of its settings.
type Menu = (&'static str, &'static [&'static [&'static str]]);
const ESTIMATE: Menu = (
    "estimate",
    &[
        &["--size 500", "--size 500", "--size 90", "--size 90 --size 500"],
        &["--rasters 2", "--rasters 3"],
        &[
            "--max-iter 9",
            "--max-iter 2^13",
            "--max-iter 2^14",
            "--max-iter 2^16",
            "--max-iter 2^18",
        ],
    ],
);
const SAMPLE: Menu = (
    "sample --method random,sobol --max-iter 300",
    &[
        &["--points 2^17", "--points 900", "--points 900 --points 2^17"],
        &["--repeats 2", "--repeats 3", "--repeats 5"],
    ],
);
const COMPONENTS: Menu =
    ("components", &[&["--error 2e-5", "--error 3e-6", "--error 2.5e-6", "--error 1.5e-6"]]);

struct History {
    folder: Folder,
    random: Random,
    /// The rows of fresh runs, by their commands.
    fresh: BTreeMap<Vec<String>, Vec<Value>>,
    /// The shards that each request has finished, in any directory, as count and index.
    shards: BTreeMap<String, BTreeSet<(u32, u32)>>,
    /// What each request has printed when it was finished in a directory.
    printed: BTreeMap<(&'static str, String), Vec<Value>>,
    log: Vec<String>,
}

impl History {
    /// What these commands give in a new directory.
    fn fresh(&mut self, commands: Vec<String>) -> Vec<Value> {
        let run = |commands: &Vec<String>| {
            let folder = Folder::new();
            commands.iter().for_each(|command| drop(folder.json(&format!("{command} --out d"))));
            folder.rows("merge d").iter().map(outcome).collect()
        };
        self.fresh.entry(commands).or_insert_with_key(run).clone()
    }

    /// Requires the rows that the result's own commands give.
    fn check_repeats(&mut self, ran: &Ran) {
        let commands = ran.json()["commands"].as_array().unwrap().clone();
        let words = |it: &Value| {
            it.as_str().unwrap()["mandelarea".len()..]
                .split(" --out")
                .next()
                .map(|it| it.replace('\'', ""))
        };
        let expected = self.fresh(commands.iter().filter_map(words).collect());
        assert!(ran.counts().iter().map(outcome).eq(expected), "{:#?}", self.log);
    }

    fn ask(&mut self, request: &str, dir: &'static str, (count, index): (u32, u32)) {
        let command =
            format!("{request} --out {dir} --shard {index}/{count} --save-every 1ms --format json");
        let (fate, moment) = (self.random.random_range(0..6), self.random.random_range(0..25));
        self.log.push(format!("{command}, fate {fate} at {moment} ms"));
        if fate == 0 {
            let _killed = self.folder.start(&command);
            return std::thread::sleep(Duration::from_millis(moment));
        }
        let limit = if fate == 1 { moment + 1 } else { 600_000 };
        let ran = self.folder.run(&format!("{command} --time-limit {limit}ms"));
        assert!(
            !ran.stderr.contains("damaged") || self.log.contains(&"copy".into()),
            "{}{:#?}",
            ran.stderr,
            self.log
        );
        if ran.code == Some(75) && fate == 1 {
            return;
        }
        self.shards.entry(request.into()).or_default().insert((count, index));
        if ran.json()["status"] == "complete" {
            // A goal may build on the rounds of an earlier one, and then has other rounds than a fresh run.
            if !request.starts_with("components") {
                let expected = self.fresh(vec![request.into()]);
                assert!(ran.counts().iter().map(outcome).eq(expected), "{:#?}", self.log);
            }
            self.check_repeats(&ran);
            self.printed.insert((dir, request.into()), ran.counts().iter().map(outcome).collect());
        }
    }

    /// Copies the shards' files that the one directory lacks.
    fn copy(&mut self, from: &str, to: &str) {
        self.log.extend(["copy".into(), format!("{from} to {to}")]);
        for name in self.folder.names(from).iter().filter(|name| name.ends_with(".state")) {
            let [from, to] = [from, to].map(|dir| self.folder.path(dir).join(name));
            if !to.exists() {
                fs::copy(from, to).unwrap();
            }
        }
    }

    fn merge(&mut self, is_rounds: bool) {
        let dirs = DIRS.into_iter().filter(|dir| self.folder.path(dir).join("run.conf").exists());
        let ran =
            self.folder.run(&format!("merge {} --format json", Vec::from_iter(dirs).join(" ")));
        let has_all = |shards: &BTreeSet<(u32, u32)>| {
            (1..=3).any(|count| (0..count).all(|index| shards.contains(&(count, index))))
        };
        let must_merge =
            !self.printed.is_empty() || (!is_rounds && self.shards.values().any(has_all));
        assert!(ran.code == Some(0) || !must_merge, "{}{:#?}", ran.stderr, self.log);
        if ran.code == Some(0) {
            self.check_repeats(&ran);
        }
    }

    /// Each result is still there, and is printed with no work done for it.
    fn check_finished(&self) {
        for ((dir, request), expected) in &self.printed {
            assert!(fs::read(self.folder.path(dir).join("results.csv")).unwrap().len() > 100);
            let ran = self.folder.run(&format!("{request} --out {dir} --format json"));
            assert!(
                ran.counts().iter().map(outcome).eq(expected.clone()),
                "{request}: {:#?}",
                self.log
            );
            assert!(
                !ran.stderr.contains("using"),
                "{request} in {dir}: {}{:#?}",
                ran.stderr,
                self.log
            );
            assert_eq!(self.folder.run(&format!("verify {dir} --sample 4")).code, Some(0));
        }
    }
}

fn play((method, settings): Menu, seeds: std::ops::Range<u64>) {
    let mut fresh = BTreeMap::new();
    for seed in seeds {
        let (folder, mut random) = (Folder::new(), Random::seed_from_u64(seed));
        DIRS.iter().for_each(|dir| fs::create_dir(folder.path(dir)).unwrap());
        let (shards, printed, log) =
            (BTreeMap::new(), BTreeMap::new(), vec![format!("seed {seed}")]);
        let mut history =
            History { folder, random: Random::from_rng(&mut random), fresh, shards, printed, log };
        for _ in 0..10 {
            let choices = settings.iter().map(|choices| *choices.choose(&mut random).unwrap());
            let request = format!("{method} --seed 5 {}", Vec::from_iter(choices).join(" "));
            let (count, first) = (random.random_range(1..=3), random.random_range(0..3));
            let apart = random.random_range(0..2);
            for index in 0..count {
                if random.random_bool(0.8) {
                    history.ask(
                        &request,
                        DIRS[(first + apart * index as usize) % 3],
                        (count, index),
                    );
                }
            }
            match random.random_range(0..8) {
                0 => history.copy(DIRS[first], DIRS[(first + 1) % 3]),
                1..4 => history.merge(method == "components"),
                _ => {}
            }
        }
        history.merge(method == "components");
        history.check_finished();
        fresh = history.fresh;
    }
}

#[test]
fn every_finished_request_prints_what_a_fresh_run_does() {
    play(ESTIMATE, 0..6);
    play(SAMPLE, 0..3);
    play(COMPONENTS, 0..1);
}

#[test]
#[ignore = "takes two minutes"]
fn it_does_so_after_many_more_histories() {
    play(ESTIMATE, 6..80);
    play(SAMPLE, 3..20);
    play(COMPONENTS, 1..8);
}
