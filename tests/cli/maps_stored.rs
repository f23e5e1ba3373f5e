//! Stored runs of other maps: they work like any, and are never taken for another set's.

use crate::support::{Folder, number};
use std::fs;

const RUNS: [(&str, &str); 6] = [
    ("estimate --size 200 --rasters 4 --seed 1 --degree 3", "Multibrot set of degree 3"),
    ("estimate --size 100 --rasters 4 --max-iter 3000 --seed 1 --map burning-ship", "Burning Ship"),
    ("refine --error 1e-3 --seed 1 --map mandelbar", "tricorn"),
    ("refine --error 2e-2 --seed 1 --map burning-ship", "Burning Ship"),
    ("sample --points 2000 --repeats 3 --seed 1 --map tricorn", "tricorn"),
    ("cell-map --level 8 --degree 4", "Multibrot set of degree 4"),
];

#[test]
fn shards_merge_to_the_whole_and_every_output_names_the_set() {
    for (command, name) in RUNS {
        let folder = Folder::new();
        for shard in ["0/2", "1/2"] {
            folder.json(&format!("{command} --shard {shard} --out run"));
        }
        assert_eq!(folder.rows("merge run"), folder.rows(command), "{command}");
        let merged = folder.json("merge run");
        for reader in [
            "merge run",
            "status run",
            "verify run --sample 3",
            &format!("{command} --dry-run --out run"),
        ] {
            let (result, table) = (folder.json(reader), folder.run(reader).stdout);
            assert_eq!([&result["map"], &result["degree"]], [&merged["map"], &merged["degree"]]);
            assert!(table.contains(name), "{reader}: {table}");
        }
        let csv = folder.run("merge run --format csv").stdout;
        assert!(csv.lines().next().unwrap().ends_with(",map,degree"), "{csv}");
        let repeated = merged["commands"][0].as_str().unwrap().strip_prefix("mandelarea ").unwrap();
        assert_eq!(
            Folder::new().rows(&repeated.replace('\'', "")),
            folder.rows("merge run"),
            "{repeated}"
        );
    }
}

#[test]
fn a_run_of_the_ship_is_taken_to_a_higher_limit() {
    let (folder, ship) =
        (Folder::new(), "estimate --map burning-ship --size 100 --rasters 2 --seed 1");
    folder.json(&format!("{ship} --max-iter 2^13 --out run"));
    let [raised, fresh] =
        ["--out run", ""].map(|out| folder.rows(&format!("{ship} --max-iter 2^15 {out}")));
    assert_eq!(raised[0]["rasters"], fresh[0]["rasters"]);
}

#[test]
fn runs_of_different_maps_are_not_resumed_merged_or_pooled_as_one() {
    for command in
        ["estimate --size 64", "refine --error 1e-3", "sample --points 100", "cell-map --level 7"]
    {
        let folder = Folder::new();
        folder.json(&format!("{command} --out two"));
        folder.json(&format!("{command} --degree 3 --out three"));
        folder.run(&format!("{command} --out three")).fails(2, "degree 3 in the stored run");
        folder
            .run(&format!("{command} --degree 3 --out two"))
            .fails(2, "Mandelbrot set in the stored");
        folder.run("merge two three").fails(1, "degree 3");
        folder.run("merge --pool two three").fails(2, "cannot be pooled");
        // Earlier releases ignore keys that they do not know, but refuse rules that they do not.
        let [two, three] = ["two", "three"]
            .map(|it| fs::read_to_string(folder.path(it).join("run.conf")).unwrap());
        let known = if command.starts_with("cell-map") { "\"rules\":1" } else { "\"rules\":2" };
        assert!(!two.contains("\"degree\"") && !two.contains("\"map\"") && !three.contains(known));
    }
}

#[test]
fn runs_of_one_map_are_pooled() {
    let folder = Folder::new();
    let runs = [1, 2].map(|seed| {
        folder.json(&format!("refine --degree 3 --error 1e-3 --seed {seed} --out {seed}"))
    });
    let pooled = folder.json("merge --pool 1 2");
    assert_eq!(pooled["degree"], 3);
    assert!(
        runs.iter().all(|run| number(&pooled["rows"][0], "ci95") < number(&run["rows"][0], "ci95"))
    );
}

#[test]
fn a_report_keeps_the_sets_apart_and_the_published_figures_with_their_own() {
    let folder = Folder::new();
    for (out, map) in [("a", "--map tricorn"), ("b", ""), ("c", "--degree 3")] {
        folder.json(&format!("estimate --size 64..256 --max-iter 4096 --seed 1 {map} --out {out}"));
    }
    folder.json("cell-map --degree 3 --level 8 --out d");
    assert_eq!(folder.run("report a b c d --svg plots").code, Some(0));
    let page = fs::read_to_string(folder.path("report.html")).unwrap();
    let mut sections = Vec::from_iter(page.split("<h1>").skip(1));
    assert!(sections.remove(0).starts_with("The Multibrot sets by degree"));
    for (section, name) in
        sections.iter().zip(["Mandelbrot set", "Multibrot set of degree 3", "tricorn"])
    {
        assert!(section.starts_with(&format!("The area of the {name}")));
        for published in ["Förstemann", "girving", "1.5065"] {
            assert_eq!(
                section.contains(published),
                name == "Mandelbrot set",
                "{name}: {published}"
            );
        }
        assert_eq!(section.contains("Proven"), name.contains("Multibrot"));
    }
    assert_eq!(sections.len(), 3);
    let plot = fs::read_to_string(folder.path("plots/tricorn-error-against-pixels.svg")).unwrap();
    assert!(plot.contains("the tricorn") && plot.matches("fitted exponent").count() == 1);
}

#[test]
fn a_guided_run_is_resumed_and_its_timed_shards_merge() {
    let (folder, ship) = (Folder::new(), "refine --map burning-ship --seed 1");
    let mut limit = 100;
    while folder.run(&format!("{ship} --error 6e-3 --out run --time-limit {limit}ms")).code
        == Some(75)
    {
        limit += limit / 2;
    }
    assert_eq!(folder.rows("merge run"), folder.rows(&format!("{ship} --error 6e-3")));
    for shard in 0..2 {
        folder.json(&format!("{ship} --time 1s --shard {shard}/2 --out {shard}"));
    }
    let row = &folder.rows("merge 0 1")[0];
    assert!((number(row, "area") - 1.6319).abs() < 2.0 * number(row, "ci95"), "{row}");
}
