//! `estimate`

use crate::support::{AREA, CENTROID, Folder, number, rows, run};
use mandelarea::{Backend, Session, estimate};
use serde_json::Value;
use std::collections::HashSet;

/// Förstemann (2016), Table II.
const PUBLISHED: &str = include_str!("../reference/rasters-2016.csv");

fn rasters(row: &Value) -> &[Value] {
    row["rasters"].as_array().unwrap()
}

/// A plain loop over a raster as the output describes it: the escapes, and the others' mean x.
fn recount(raster: &Value, size: u64, limit: u64) -> (u64, f64) {
    let place = |axis: usize, k: u64| {
        raster["origin"][axis].as_f64().unwrap() + number(raster, "spacing") * k as f64
    };
    let (mut escaped, mut sum) = (0, 0.0);
    for (a, b) in (0..size)
        .flat_map(|j| (0..size).map(move |i| (i, j)))
        .map(|(i, j)| (place(0, i), place(1, j)))
    {
        let (mut x, mut y, mut n) = (a, b, 1);
        while n < limit && x * x + y * y <= 4.0 {
            // Chaotic orbits agree only if they round alike, so this fuses what the kernels fuse.
            (x, y, n) = (x.mul_add(x, (-y).mul_add(y, a)), (2.0 * x).mul_add(y, b), n + 1);
        }
        if x * x + y * y > 4.0 { escaped += 1 } else { sum += a }
    }
    (escaped, sum / (size * size - escaped) as f64)
}

#[test]
fn counts_match_a_plain_loop_at_any_size_and_limit() {
    let small = [1, 2, 3, 15, 16, 17, 50, 100, 255, 256, 257, 1025].map(|limit| (203, limit));
    for (size, limit) in small.into_iter().chain([(16, 65536), (17, 9), (700, 130), (90, 20_001)]) {
        for skip in ["", "--no-skip"] {
            let row = &rows(&format!(
                "estimate --size {size} --max-iter {limit} --rasters 1 --seed {limit} {skip}"
            ))[0];
            let raster = &rasters(row)[0];
            let (escaped, centroid) = recount(raster, size, limit);
            assert_eq!(raster["escaped"], escaped, "size {size}, limit {limit} {skip}");
            let hits = number(raster, "members") + number(raster, "undecided");
            assert_eq!(hits, (size * size - escaped) as f64);
            assert!((number(row, "area") - hits * number(raster, "spacing").powi(2)).abs() < 1e-14);
            assert!((number(row, "centroid") - centroid).abs() < 1e-10);
        }
    }
}

#[test]
#[ignore = "counts eleven billion pixels"]
fn two_sizes_agree_with_the_published_table_and_the_best_known_area() {
    for (line, count) in PUBLISHED.lines().skip(1).zip([20, 5]) {
        let published: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let row = &rows(&format!("estimate --size {} --rasters {count} --seed 1", published[0]))[0];
        let (area, ci95) = (number(row, "area"), number(row, "ci95"));
        assert_eq!(number(row, "max_iter"), published[1]);
        assert!((area - published[2]).abs() < ci95.hypot(published[3]), "{area} ± {ci95}");
        assert!((area - AREA).abs() < ci95 && ci95 < 5e-6, "{area} ± {ci95}");
        assert!((number(row, "centroid") - CENTROID).abs() < 1.5 * number(row, "centroid_ci95"));
    }
}

#[test]
fn skipping_tiles_changes_no_escape_count() {
    for limit in ["2^22", "700"] {
        let run = |skip| {
            rows(&format!("estimate --size 5000 --rasters 2 --seed 5 --max-iter {limit} {skip}"))
                .remove(0)
        };
        let (skipping, plain) = (run(""), run("--no-skip"));
        let escaped =
            |row| rasters(row).iter().map(|raster| &raster["escaped"]).collect::<Vec<_>>();
        assert_eq!(escaped(&skipping), escaped(&plain));
        assert!(number(&skipping, "iterated_share") < 0.1 && plain["iterated_share"] == 1.0);
    }
}

#[test]
fn every_vector_width_and_any_number_of_threads_give_the_same_rows() {
    let arguments =
        "estimate --size 1500 --size 333 --rasters 3 --seed 9 --max-iter 300000 --format json";
    let expected = run(&format!("{arguments} --simd scalar --threads 1")).counts();
    for (simd, threads) in [("avx512", 2), ("AVX2", 3), ("neon", 4), ("scalar", 17)] {
        let ran = run(&format!("{arguments} --simd {simd} --threads {threads}"));
        match ran.code {
            Some(0) => assert_eq!(ran.counts(), expected, "{simd}"),
            _ => ran.fails(2, "this CPU has no"),
        }
    }
}

fn three_rasters(seed: u64) -> estimate::Row {
    let (mut config, mut session) = (estimate::Config::default(), Session::default());
    (config.sizes, config.rasters, config.seed) = (vec![200], 3, Some(seed));
    (session.backend, session.threads) = (Backend::Cpu, Some(1));
    estimate::run(&config, &session).unwrap().result.rows.remove(0)
}

#[test]
fn intervals_from_three_rasters_cover_at_their_rate_and_seeds_share_no_raster() {
    let runs: Vec<_> = (0..500).map(three_rasters).collect();
    let covering = runs.iter().filter(|row| (row.area - AREA).abs() <= row.ci95.unwrap()).count();
    // 475 ± 5 are expected. With 1.96 in place of Student's t it would be about 405.
    assert!((460..=490).contains(&covering), "{covering} of 500");
    let spacings = runs.iter().flat_map(|row| &row.rasters).map(|raster| raster.spacing.to_bits());
    assert_eq!(spacings.collect::<HashSet<_>>().len(), 1500);
}

#[test]
fn totals_past_two_to_the_32_are_right_and_the_bias_explains_a_low_limit() {
    let row = &rows("estimate --size 80000 --rasters 1 --max-iter 512 --seed 2")[0];
    let raster = &rasters(row)[0];
    let count = |key| raster[key].as_u64().unwrap();
    assert!(count("escaped") > 1 << 32 && number(row, "iterations") > 2f64.powi(32));
    assert_eq!(count("members") + count("escaped") + count("undecided"), 80_000 * 80_000);
    let excess = number(row, "area") - AREA;
    assert!((number(row, "bias") / excess - 1.0).abs() < 0.1, "{} against {excess}", row["bias"]);
    assert!((number(row, "centroid") - CENTROID).abs() < 0.005);
}

#[test]
fn one_raster_has_no_interval_and_says_so() {
    let arguments = "estimate --size 64 --rasters 1";
    assert!(rows(arguments)[0]["ci95"].is_null());
    assert!(run(arguments).stdout.contains("One raster gives no interval"));
}

#[test]
fn undecided_pixels_are_written_with_every_digit() {
    let folder = Folder::new();
    let row = &folder
        .rows("estimate --size 128 --rasters 2 --max-iter 600 --seed 4 --undecided open.csv")[0];
    let list = std::fs::read_to_string(folder.path("open.csv")).unwrap();
    assert_eq!(list.lines().count() as f64 - 1.0, number(row, "remain"));
    assert!(number(row, "remain") > 5.0);
    for line in list.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let raster = &rasters(row)[cells[1].parse::<usize>().unwrap()];
        let re = raster["origin"][0].as_f64().unwrap()
            + number(raster, "spacing") * cells[2].parse::<f64>().unwrap();
        assert_eq!(cells[4].parse(), Ok(re));
        let proven = &rows(&format!("point {} {} --max-iter 600", cells[4], cells[5]))[0];
        assert_ne!(proven["verdict"], "escaped");
    }
}
