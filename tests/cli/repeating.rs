//! Extending a run, and repeating it from the commands that it keeps.

use crate::old_runs::copy_of;
use crate::support::{Folder, Ran, number};
use serde_json::Value;
use std::fs;

/// Requires the commands of the run in `d` to give its rows in a new folder. Gives those commands.
fn repeat(folder: &Folder) -> Vec<String> {
    let (stored, fresh) = (folder.json("merge d"), Folder::new());
    let commands: Vec<String> = serde_json::from_value(stored["commands"].clone()).unwrap();
    for command in &commands {
        let words = shlex::split(command).unwrap();
        Ran::of(fresh.command("--format json").args(&words[1..])).json();
    }
    // Named rounds need no pilot, and so do not count its iterations.
    let rows = |folder: &Folder| {
        let mut rows = folder.rows("merge d");
        if stored["command"] == "refine" && commands[0].contains("--round") {
            rows[0]["iterations"].take();
        }
        rows
    };
    assert_eq!(rows(&fresh), rows(folder), "{commands:?}");
    commands
}

#[test]
fn the_commands_of_every_method_repeat_it_with_its_drawn_seed() {
    for runs in [
        &[
            "estimate --size 100 --rasters 2 --no-skip",
            "estimate --size 100 --size 70 --rasters 3 --no-skip",
        ][..],
        &[
            "sample --points 500 --repeats 2 --method sobol,grid --precision f32 --region -2,-1e-3,0,1 --region 0,1,0,1",
        ],
        &["quadtree --depth 6 --alpha 2 --as-published"],
        &["certify --depth 5 --shard 0/2", "certify --depth 5 --shard 1/2"],
        &["cell-map --level 8"],
        &["enclose --width 7e-3 --risk 1e-9"],
        &["refine --error 3e-4", "refine --error 1e-4"],
        &["refine --time 300ms", "refine --error 3e-5"],
        &["components --time 300ms"],
        &["components --error 2e-6 --shard 0/2", "components --error 1e-6"],
    ] {
        let folder = Folder::new();
        runs.iter().for_each(|run| drop(folder.json(&format!("{run} --out d"))));
        assert!(!repeat(&folder).is_empty(), "{runs:?}");
    }
}

#[test]
fn the_json_and_the_report_name_each_command_the_hardware_and_the_version() {
    let folder = Folder::new();
    let seed = folder.json("components --error 1e-5 --threads 1 --out d")["seed"].clone();
    let last = folder.json("components --error 2e-6 --threads 2 --out d");
    let expected = ["1e-5", "2e-6"]
        .map(|it| format!("mandelarea components --error {it} --seed {seed} --out d"));
    assert_eq!(repeat(&folder), expected);
    for json in [&last, &folder.json("status d")] {
        assert_eq!(
            (&json["commands"], &json["versions"][0]),
            (&Value::from(&expected[..]), &json["version"])
        );
        let hardware = |place: usize| json["hardware"][place].as_str().unwrap();
        assert!(hardware(0).contains("1 thread,") && hardware(1).contains("2 threads,"), "{json}");
    }
    assert_eq!(folder.run("report d").code, Some(0));
    assert!(fs::read_to_string(folder.path("report.html")).unwrap().contains(&expected.join("\n")));
    // No command of this release starts a run under the first rules.
    assert_eq!(
        copy_of("format-2", "components").json("status run")["commands"],
        Value::Array(Vec::new())
    );
}

#[test]
fn a_timed_run_that_meets_an_error_does_no_more_for_it() {
    for method in ["components", "refine"] {
        let folder = Folder::new();
        for shard in 0..2 {
            folder.json(&format!("{method} --time 500ms --shard {shard}/2 --out d"));
        }
        let timed = folder.rows("merge d");
        let ci95 = number(&timed[0], "ci95");
        assert_eq!(folder.rows(&format!("{method} --error {ci95} --shard 1/2 --out d")), timed);
    }
}

/// Two ways to extend one run, and one command that asks for both.
const RIVALS: [[&str; 4]; 3] = [
    [
        "components --error 1e-5",
        "components --error 2e-6",
        "components --error 1.5e-6",
        "components --error 1.5e-6",
    ],
    ["refine --error 1e-3", "refine --error 1e-4", "refine --error 2e-4", "refine --error 1e-4"],
    [
        "estimate --size 100 --rasters 2",
        "estimate --size 100 --size 200 --rasters 2",
        "estimate --size 100 --rasters 3",
        "estimate --size 100 --size 200 --rasters 3",
    ],
];

fn assert_finishes_whole(folder: &Folder, both: &str) {
    assert!(number(&folder.json("status d"), "done") > 0.0);
    for shard in [1, 0] {
        folder.json(&format!("{both} --shard {shard}/2 --out d"));
    }
    // The last shard to finish may have added a round, which it then did alone.
    assert_eq!(folder.rows("merge d"), folder.rows(&format!("{both} --out d")));
    assert_eq!(folder.run("verify d").code, Some(0));
    assert!(!folder.names("d").iter().any(|name| name.ends_with(".damaged")));
    repeat(folder);
}

#[test]
fn two_extensions_that_start_together_are_both_stored() {
    for [first, one, other, both] in [RIVALS[0]; 6].into_iter().chain(RIVALS) {
        let folder = Folder::new();
        folder.json(&format!("{first} --seed 1 --out d"));
        let mut racing = [(one, 0), (other, 1)]
            .map(|(run, shard)| folder.start(&format!("{run} --shard {shard}/2 --out d")));
        assert_eq!(racing.each_mut().map(|it| it.0.wait().unwrap().code()), [Some(0); 2]);
        assert_finishes_whole(&folder, both);
    }
}

#[test]
fn a_directory_that_holds_two_extensions_opens_and_finishes() {
    for [first, one, other, both] in RIVALS {
        let folder = Folder::new();
        for (dir, run, shard) in [("d", one, 0), ("e", other, 1)] {
            folder.json(&format!("{first} --seed 1 --out {dir}"));
            folder.json(&format!("{run} --shard {shard}/2 --out {dir}"));
        }
        fs::copy(folder.path("e/shard-1-of-2.state"), folder.path("d/shard-1-of-2.state")).unwrap();
        assert_finishes_whole(&folder, both);
    }
}
