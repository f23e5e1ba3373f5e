//! The sets of other maps, against a plain count, closed forms and symmetries.

use crate::support::{Folder, json, number, rows, run};
use serde_json::Value;
use std::f64::consts::PI;

/// The options of a map, and its step in plain unfused arithmetic.
type Plain = (String, Box<dyn Fn(f64, f64) -> (f64, f64)>);

fn multibrot(degree: u32) -> Plain {
    let power = move |x, y| {
        (1..degree).fold((x, y), |(u, v): (f64, f64), _| (u * x - v * y, u * y + v * x))
    };
    (format!("--degree {degree}"), Box::new(power))
}

fn all_maps() -> Vec<Plain> {
    let mut maps = Vec::from_iter((3..=16).map(multibrot));
    maps.push(("--map tricorn".into(), Box::new(|x, y| (x * x - y * y, -2.0 * x * y))));
    maps.push(("--map burning-ship".into(), Box::new(|x, y| (x * x - y * y, 2.0 * (x * y).abs()))));
    maps
}

fn stays((_, step): &Plain, a: f64, b: f64, limit: u32) -> bool {
    let (mut x, mut y) = (0.0, 0.0);
    (0..limit).all(|_| {
        let (u, v) = step(x, y);
        (x, y) = (u + a, v + b);
        x * x + y * y <= 4.0
    })
}

/// The pixels of a raster's lattice that stay, over all of [−2, 2]² and not only the raster's own box.
fn plain_count(map: &Plain, raster: &Value, limit: u32) -> f64 {
    let spacing = number(raster, "spacing");
    let along = |axis: usize| {
        let (origin, reach) = (raster["origin"][axis].as_f64().unwrap(), (4.1 / spacing) as i32);
        (-reach..reach).map(move |k| origin + spacing * f64::from(k)).filter(|it| it.abs() <= 2.0)
    };
    along(0).map(|a| along(1).filter(|&b| stays(map, a, b, limit)).count() as f64).sum()
}

#[test]
fn a_raster_has_the_pixels_of_a_plain_count() {
    for map in all_maps() {
        // Over a short orbit, rounding decides no pixel. Over a long chaotic one it decides a few.
        for (size, limit, share) in
            [(200, 20, 0.0), (100, 2100, if map.0.contains("ship") { 0.02 } else { 0.001 })]
        {
            let row = &rows(&format!(
                "estimate {} --size {size} --max-iter {limit} --rasters 1 --seed 4",
                map.0
            ))[0];
            let raster = &row["rasters"][0];
            let (ours, plain) = (
                number(raster, "members") + number(raster, "undecided"),
                plain_count(&map, raster, limit),
            );
            assert!((ours - plain).abs() <= share * plain, "{}: {ours} and {plain}", map.0);
        }
    }
}

#[test]
fn skipping_changes_no_escape_at_any_degree() {
    for degree in 3..=16 {
        let estimate =
            format!("estimate --degree {degree} --size 700 --rasters 2 --max-iter 20000 --seed 1");
        let [skipped, whole] =
            ["", "--no-skip"].map(|flag| rows(&format!("{estimate} {flag}")).remove(0));
        for raster in 0..2 {
            assert_eq!(skipped["rasters"][raster]["escaped"], whole["rasters"][raster]["escaped"]);
        }
        assert!(
            number(&skipped, "iterated_share") < 0.4,
            "degree {degree}: {}",
            skipped["iterated_share"]
        );
    }
}

fn period_one(degree: u32) -> f64 {
    let d = f64::from(degree);
    PI * d.powf(-2.0 / (d - 1.0)) * (1.0 + 1.0 / d)
}

#[test]
fn before_any_cycle_test_the_confirmed_area_is_that_of_period_one() {
    let shapes = [3, 4, 7, 16].map(|degree| (format!("--degree {degree}"), period_one(degree)));
    for (map, area) in shapes.into_iter().chain([("--map tricorn".into(), PI / 8.0)]) {
        let row = &rows(&format!(
            "estimate {map} --size 1024 --rasters 4 --max-iter 1 --no-skip --seed 1"
        ))[0];
        assert!(
            (number(row, "confirmed_area") - area).abs() < 2e-4,
            "{map}: {}",
            row["confirmed_area"]
        );
    }
}

#[test]
fn each_set_has_its_symmetries_and_the_ship_has_none() {
    let within = |map: &str, region: &str| {
        let sample =
            format!("sample {map} --region {region} --method sobol --points 2^15 --max-iter 600");
        let row = &rows(&format!("{sample} --repeats 8 --seed 1"))[0];
        (number(row, "area"), number(row, "ci95"))
    };
    for (map, a, b, is_symmetry) in [
        ("--degree 3", "0.1,1,0.3,1.5", "-1,-0.1,-1.5,-0.3", true),
        ("--degree 4", "-1.3,0,0.2,1", "-1.3,0,-1,-0.2", true),
        ("--degree 5", "0.2,1,0.5,1", "-1,-0.5,0.2,1", true),
        ("--map tricorn", "-2,1,0.1,2", "-2,1,-2,-0.1", true),
        ("--map burning-ship", "-2,1,0.1,2", "-2,1,-2,-0.1", false),
    ] {
        let ((a, error), (b, other)) = (within(map, a), within(map, b));
        assert_eq!((a - b).abs() < 2.0 * error.hypot(other), is_symmetry, "{map}: {a} and {b}");
    }
    // A set that a turn maps to itself has its centroid at 0.
    for map in ["--degree 4", "--degree 8", "--map tricorn"] {
        let row = &rows(&format!("estimate {map} --size 512 --max-iter 2000 --seed 1"))[0];
        assert!(number(row, "centroid").abs() < 2.0 * number(row, "centroid_ci95"), "{map}");
    }
}

#[test]
fn the_three_methods_agree_on_each_set() {
    for (map, error) in [
        ("--degree 3", 1e-4),
        ("--degree 6", 1e-4),
        ("--map tricorn", 1e-4),
        ("--map burning-ship", 2e-2),
    ] {
        let refined = &rows(&format!("refine {map} --error {error} --seed 1"))[0];
        assert!(number(refined, "ci95") <= error, "{map}");
        for other in ["estimate --size 256 --max-iter 2^14", "sample --method sobol --points 2^16"]
        {
            let row = &rows(&format!("{other} {map} --seed 1"))[0];
            let gap = number(row, "extrapolated") - number(refined, "area");
            assert!(
                gap.abs() < 1.5 * (number(row, "extrapolated_ci95") + error),
                "{other} {map}: {gap}"
            );
        }
    }
}

#[test]
fn the_ship_says_what_is_confirmed_undecided_and_extrapolated() {
    let estimate = "estimate --map burning-ship --size 128 --max-iter 2^16 --seed 1";
    let refine = "refine --map burning-ship --time 1s --round 64/4/65536/8192/false --seed 1";
    for (command, [undecided, tail, area]) in [
        (estimate, ["remain_area", "bias", "extrapolated"]),
        (refine, ["undecided_area", "tail", "area"]),
    ] {
        let row = &rows(command)[0];
        let [confirmed, undecided, tail, area] =
            ["confirmed_area", undecided, tail, area].map(|key| number(row, key));
        assert!((confirmed + undecided - tail - area).abs() < 1e-12);
        // A plain count at this limit leaves 1.642, of which 0.57 unsettled, and loses 3.3e-3 in the last doubling.
        assert!((undecided - 0.57).abs() < 0.03 && (0.007..0.014).contains(&tail), "{row}");
        assert!((area + tail - 1.642).abs() < 0.01, "{row}");
        let table = run(command).stdout;
        assert!(["confirmed", "undecided", "extrapolated"].iter().all(|word| table.contains(word)));
    }
}

#[test]
fn the_tail_of_a_region_of_the_ship_is_no_more_than_is_open() {
    let row =
        &rows("refine --map burning-ship --error 1e-3 --region -1.2,-1.1,-0.6,-0.5 --seed 1")[0];
    assert!(
        number(row, "tail") <= number(row, "undecided_area") && number(row, "area") >= 0.0,
        "{row}"
    );
}

#[test]
fn cell_mapping_proves_more_than_period_one_and_less_than_the_area() {
    for (degree, least) in [3, 4, 16].map(|degree| (degree, period_one(degree) + 0.01)) {
        let proof = json(&format!("cell-map --degree {degree} --level 10"));
        assert_eq!((&proof["map"], &proof["degree"]), (&"multibrot".into(), &degree.into()));
        let counted = &rows(&format!("estimate --degree {degree} --size 256 --seed 1"))[0];
        let lower = number(&proof["rows"][0], "lower");
        assert!(
            least < lower && lower < number(counted, "area") - 0.05,
            "degree {degree}: {lower}"
        );
    }
}

#[test]
fn a_picture_shows_the_whole_set_under_its_name() {
    for (map, file) in
        [(multibrot(5), "multibrot-5.png"), (all_maps().remove(15), "burning-ship.png")]
    {
        let folder = Folder::new();
        assert_eq!(
            folder.run(&format!("render {} --style periods --pixels 80", map.0)).code,
            Some(0)
        );
        assert_eq!(folder.names(""), [file]);
        let (width, pixels) =
            crate::pictures::render(&format!("{} --region -2,2,-2,2 --pixels 100", map.0));
        let place = |index: usize| 0.04 * index as f64 - 1.98;
        let dark = Vec::from_iter((0..pixels.len()).filter(|&k| pixels[k] == [0; 3]));
        let members =
            dark.iter().filter(|&&k| stays(&map, place(k % width), -place(k / width), 500));
        assert!(dark.len() > 900 && members.count() > dark.len() * 99 / 100, "{}", map.0);
    }
}

#[test]
fn a_command_that_cannot_serve_a_map_names_one_that_can() {
    for (command, advice) in [
        ("components --error 1e-3 --degree 3", "`refine` can"),
        ("certify --degree 4", "`cell-map` proves"),
        ("enclose --width 1e-2 --degree 3", "`cell-map` proves"),
        ("quadtree --map tricorn", "`refine` estimates"),
        ("series --map burning-ship", "`refine` estimates"),
        ("cell-map --map Mandelbar", "cannot serve the tricorn"),
        ("point 0 0 --degree 3", "`render` can"),
        ("catalogue --map tricorn", "`render --style periods` can"),
        ("render --style tiles --degree 3", "`render --style periods` can"),
        ("bench --case components --degree 3", "--case estimate"),
        ("estimate --degree 17", "from 2 to 16"),
        ("sample --degree 1", "from 2 to 16"),
        ("refine --error 1e-3 --map tricorn --degree 3", "only with --map multibrot"),
        ("refine --error 1e-6 --map burning-ship", "the least is 1e-4"),
    ] {
        run(command).fails(2, advice);
    }
    assert_eq!(rows("quadtree --depth 3 --degree 2 --map multibrot"), rows("quadtree --depth 3"));
}

#[test]
fn the_library_refuses_a_degree_out_of_range() {
    use mandelarea::{Map, Session, cell_map, estimate, refine, sample};
    for degree in [0, 1, 17, u32::MAX] {
        let (map, session) = (Map::Multibrot { degree }, Session::default());
        let (mut refined, mut mapped) =
            (refine::Config::new(refine::Goal::Error(1e-3)), cell_map::Config::new(8));
        (refined.map, mapped.degree) = (map, degree);
        for error in [
            estimate::run(&estimate::Config::of(map), &session).err(),
            sample::run(&sample::Config::of(map), &session).err(),
            refine::run(&refined, &session).err(),
            cell_map::run(&mapped, &session).err(),
        ] {
            assert!(error.unwrap().to_string().starts_with("`degree`"));
        }
    }
}

/// How many of the intervals of 200 seeds cover the area of a run that is ten times as precise.
fn coverage(map: &str, error: f64) -> usize {
    let refined =
        |error: f64, seed| rows(&format!("refine {map} --error {error:e} --seed {seed}")).remove(0);
    let truth = number(&refined(error / 10.0, 1000), "area");
    let covers = |row: &Value| (number(row, "area") - truth).abs() <= number(row, "ci95");
    let covered = (0..200).map(|seed| refined(error, seed)).filter(covers).count();
    println!("{map}: {covered} of 200 cover {truth}");
    covered
}

#[test]
#[ignore = "it takes five minutes"]
fn two_hundred_intervals_cover_the_areas_of_other_sets() {
    for map in ["--degree 3", "--map tricorn"] {
        assert!((184..=196).contains(&coverage(map, 5e-5)), "{map}");
    }
}
