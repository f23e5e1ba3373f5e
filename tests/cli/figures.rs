//! The figures that the README and the docs quote, against the files in `results`.

use crate::support::{Folder, Ran, number, run};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

const BEST_PUBLISHED_AREA: &str = "1.506591883653 ± 0.000000000047";
const BEST_PUBLISHED_CENTROID: &str = "-0.28676842048 ± 0.00000000335";
/// The intervals of others, which the pages give for comparison.
const PUBLISHED: [&str; 8] = [
    BEST_PUBLISHED_AREA,
    BEST_PUBLISHED_CENTROID,
    "1.5065918849 ± 0.0000000028",
    "1.5065909 ± 0.0000022",
    "1.50659138 ± 0.00000068",
    "1.50659204 ± 0.00000025",
    "1.50659191 ± 0.00000014",
    "1.506591918 ± 0.000000040",
];

fn in_project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(in_project(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == extension)).collect()
}

fn page(name: &str) -> String {
    fs::read_to_string(in_project(name)).unwrap()
}

fn rows_of(path: &Path) -> Vec<Value> {
    let result: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    result["rows"].as_array().unwrap().clone()
}

/// What `merge` makes of the directory `results/runs/NAME`, which must be what `results/NAME.json` says.
fn merged(name: &str) -> Value {
    let mut merge = Folder::new().command("merge --format json");
    let merged = Ran::of(merge.current_dir(in_project("results/runs")).arg(name)).json();
    let stored: Value = serde_json::from_str(&page(&format!("results/{name}.json"))).unwrap();
    assert_eq!(merged["status"], "complete");
    assert!([&merged["rows"], &merged["levels"]] == [&stored["rows"], &stored["levels"]], "{name}");
    merged
}

/// Requires a line of the page that has these numbers in this order, whatever words stand between them.
#[track_caller]
fn assert_gives(name: &str, numbers: &str) {
    let is_gap = |it: char| !it.is_ascii_alphanumeric() && !".-".contains(it);
    let gives = |line: &str| {
        let mut words = line.split(is_gap).map(|word| word.trim_end_matches('.'));
        numbers.split(' ').all(|number| words.any(|word| word == number))
    };
    assert!(page(name).replace('−', "-").lines().any(gives), "{name} lacks {numbers}");
}

#[track_caller]
fn assert_results_give(numbers: &str) {
    assert_gives("results/README.md", numbers);
}

/// Every figure in `results` that has an interval, with the half-width of that.
fn stored_intervals() -> Vec<(f64, f64)> {
    let mut intervals = Vec::new();
    let stored = [files("results", "json"), files("results/maps", "json")].concat();
    for row in stored.iter().flat_map(|path| rows_of(path)) {
        for (key, value) in row.as_object().unwrap() {
            let width = if key == "area" { "ci95".into() } else { format!("{key}_ci95") };
            intervals.extend(value.as_f64().zip(row[width].as_f64()));
        }
    }
    intervals
}

/// Each "value ± error" that is written with five decimals or more, outside the blocks of code.
fn quoted_intervals(page: &str) -> Vec<(String, String)> {
    let prose = page.split("```").step_by(2).collect::<String>().replace('−', "-");
    let words: Vec<_> =
        prose.split_whitespace().map(|it| it.trim_matches(['*', ',', ';', '.'])).collect();
    let is_long = |word: &str| {
        let is_digits = |text: &str| text.len() >= 5 && text.bytes().all(|it| it.is_ascii_digit());
        word.split_once('.').is_some_and(|(_, decimals)| is_digits(decimals))
    };
    let intervals = words.windows(3).filter(|it| it[1] == "±" && is_long(it[0]));
    intervals.map(|it| (it[0].to_owned(), it[2].to_owned())).collect()
}

fn rounds_to(value: f64, text: &str) -> bool {
    let decimals = text.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    format!("{value:.decimals$}") == text
}

#[test]
fn every_interval_in_the_pages_is_a_stored_result_or_a_published_one() {
    let (stored, mut ours) = (stored_intervals(), 0);
    for path in ["", "docs", "results"].into_iter().flat_map(|folder| files(folder, "md")) {
        for (value, error) in quoted_intervals(&fs::read_to_string(&path).unwrap()) {
            let is_ours =
                stored.iter().any(|it| rounds_to(it.0, &value) && rounds_to(it.1, &error));
            let quoted = format!("{value} ± {error}");
            assert!(is_ours || PUBLISHED.contains(&&*quoted), "{}: {quoted}", path.display());
            ours += usize::from(is_ours);
        }
    }
    assert!(ours >= 24, "only {ours} were found");
}

#[test]
fn the_table_in_the_readme_is_what_the_stored_run_prints() {
    merged("estimate");
    let mut merge =
        Folder::new().command("merge results/runs/estimate --compare --format markdown");
    let table = Ran::of(merge.current_dir(in_project(""))).stdout;
    assert!(table.lines().count() == 7 && page("README.md").contains(&table), "{table}");
}

#[test]
fn the_proven_bounds_in_the_pages_are_the_stored_ones() {
    let deepest = rows_of(&in_project("results/certify.json")).pop().unwrap();
    let [lower, upper] = ["lower", "upper"].map(|key| number(&deepest, key));
    for name in ["README.md", "docs/certify.md"] {
        assert_gives(name, &format!("{lower:.9} {upper:.9}"));
    }
    for degree in [3, 4] {
        let row = |name: &str| {
            rows_of(&in_project(&format!("results/maps/{name}-{degree}.json"))).remove(0)
        };
        let (lower, area) = (number(&row("cell-map"), "lower"), number(&row("multibrot"), "area"));
        assert!(lower < area);
        assert_results_give(&format!("{lower:.9} {degree}"));
    }
}

#[test]
fn the_probable_bounds_in_the_pages_are_those_of_the_stored_run() {
    let row = &merged("enclose")["rows"][0];
    let [lower, upper, boundary] = ["lower", "upper", "boundary"].map(|key| number(row, key));
    assert_gives("README.md", &format!("{lower:.9} {upper:.9}"));
    assert_results_give(&format!("{lower:.9} {upper:.9}"));
    assert_results_give(&format!("{boundary:.9}"));
}

#[test]
fn the_example_in_the_readme_prints_what_it_shows() {
    let (readme, command) = (page("README.md"), "components --seed 1");
    let printed = run(command).stdout;
    let (figures, _budget) = printed.split_once("\n\n").unwrap();
    assert!(readme.contains(command) && readme.contains(figures), "{figures}");
}

#[test]
fn the_record_has_the_command_and_the_error_budget_of_its_run() {
    let run = merged("components");
    let (error, seed, row) = (number(&run, "requested_error"), &run["seed"], &run["rows"][0]);
    assert_results_give(&format!("{error:e} {seed}"));
    let parts = ["sampling", "truncation", "tail", "rounding", "failure"];
    for key in parts.map(|part| format!("{part}_error")).into_iter().chain(["ci95".into()]) {
        assert_results_give(&format!("{:.2e}", number(row, &key)));
    }
}

#[test]
fn the_record_has_the_areas_of_its_levels_and_their_law() {
    let run = merged("components");
    let bands = &run["levels"].as_array().unwrap()[4..];
    // The law is the geometric series through the areas of levels 16 to 19 and 28 to 31.
    let first = number(&bands[0], "area");
    let ratio = (number(&bands[3], "area") / first).cbrt();
    assert_results_give(&format!("{:.3}", ratio.powf(0.25)));
    for (band, power) in bands.iter().zip(0..) {
        let [from, to, islands, area] =
            ["first", "last", "islands", "area"].map(|key| number(band, key));
        let share = area / (first * ratio.powi(power));
        assert_results_give(&format!("{from} {to} {islands:.1e} {area:.3e} {share:.2}"));
    }
}

#[test]
fn the_record_is_compared_rightly_with_the_published_figures() {
    let row = &merged("components")["rows"][0];
    let [area, centroid] = [BEST_PUBLISHED_AREA, BEST_PUBLISHED_CENTROID].map(|interval| {
        let (value, error) = interval.split_once(" ± ").unwrap();
        [value, error].map(|text| text.parse::<f64>().unwrap())
    });
    for ([published, error], ours, width) in
        [(area, "area", "ci95"), (centroid, "centroid", "centroid_ci95")]
    {
        let excess = published - number(row, ours);
        let standard_error = error.hypot(number(row, width)) / 1.96;
        assert_results_give(&format!(
            "{excess:.1e} {standard_error:.1e} {:.2}",
            excess / standard_error
        ));
    }
    // The errors that are not sampling could all lie on one side, so they are added in full.
    let sampling = number(row, "sampling_error");
    let margin = area[1].hypot(sampling) + (number(row, "ci95") - sampling);
    let outside = area[0] - number(row, "area") + margin;
    assert_results_give(&format!("{:.1e}", (outside * 1e12).ceil() / 1e12));
}

#[test]
fn the_second_run_agrees_with_the_record() {
    let [record, second] =
        ["components", "components-3e-10"].map(|name| merged(name)["rows"][0].clone());
    let excess = number(&second, "area") - number(&record, "area");
    let standard_error = number(&second, "ci95").hypot(number(&record, "ci95")) / 1.96;
    assert!(excess.abs() < 1.96 * standard_error);
    assert_results_give(&format!("{excess:.1e} {:.1}", excess / standard_error));
}

#[test]
fn the_ship_has_the_command_and_the_parts_of_its_run() {
    let run = merged("burning-ship");
    let (error, seed, row) = (number(&run, "requested_error"), &run["seed"], &run["rows"][0]);
    assert_results_give(&format!("{error:e} {seed}"));
    let [confirmed, undecided] = ["confirmed_area", "undecided_area"].map(|key| number(row, key));
    assert_results_give(&format!("{confirmed:.4} {undecided:.4}"));
}
