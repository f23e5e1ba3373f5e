//! The batched stages against the rules for one tile and one orbit.

use super::*;
use gpu_kernels::hash::{fraction, hash};
use gpu_kernels::pixels::block::Pattern;
use gpu_kernels::pixels::counts::{Counts, Verdict};
use gpu_kernels::pixels::rules::Schedule;
use gpu_kernels::pixels::tile::{self, Coverage, LEAF, PixelTile};
use gpu_kernels::shapes::in_shape;
use gpu_kernels::{Complex, Precision};

fn one_by_one(block: &Block, (i, j): (u32, u32), side: u32, rules: &Rules, counts: &mut Counts) {
    let Some(tile) = PixelTile::at(block, i, j, side) else { return };
    let (class, iterations, cycle) = match rules.resolution {
        0 => (Coverage::Mixed, 0, Default::default()),
        _ => tile::judge(&tile.extent(block), side, rules),
    };
    counts.iterations += iterations;
    match class {
        Coverage::Inside => counts.skip_inside(tile),
        Coverage::Outside => counts.skipped_outside += tile.points(),
        Coverage::Mixed if side > LEAF => {
            let half = side / 2;
            for corner in [(i, j), (i + half, j), (i, j + half), (i + half, j + half)] {
                one_by_one(block, corner, half, rules, counts);
            }
        }
        Coverage::Mixed => {
            for (i, j) in
                (j..j + tile.height).flat_map(|j| (i..i + tile.width).map(move |i| (i, j)))
            {
                let c = block.point(i, j).rounded_to(rules.precision);
                let mut orbit = Orbit { c, ..Orbit::default() };
                let (found, spent) =
                    cycle.continue_to(c, rules.continues_cycles && cycle.period > 0.0);
                counts.iterations += spent as u64;
                let mut verdict = (found || in_shape(c)).then_some(Verdict::Member);
                while verdict.is_none() {
                    let spent;
                    (verdict, spent) = orbit.stride(rules);
                    counts.iterations += spent;
                }
                counts.settle(verdict.unwrap(), i, orbit.n, rules);
            }
        }
    }
}

fn batched(block: Block, rules: Rules, simd: Simd) -> Counts {
    let mut stages = CpuStages::new(rules, simd);
    stages.load(7, &[block]).unwrap();
    while stages.add().unwrap() {}
    stages.shift(3000).unwrap();
    let mut open = stages.take(usize::MAX).unwrap();
    while !open.is_empty() {
        open = stages.post_iterate(open, true);
    }
    let mut counts = Counts::ZERO;
    stages.collect().unwrap().counts.iter().for_each(|(_, part)| counts.add(part));
    counts
}

/// A block on the boundary: at the cusp, a root, the tip, a small copy or in a valley.
fn boundary_block(case: u64, spacing: f64) -> Block {
    let places = [
        (0.25, 0.0),
        (-0.75, 0.02),
        (-2.0, 0.0),
        (-1.7685, 0.002),
        (-0.125, 0.6495),
        (-1.401, 0.0),
        (0.28, 0.53),
        (-0.7454, 0.1130),
    ];
    let (x, y) = places[case as usize % places.len()];
    let random = |k| fraction(hash(case, k));
    let extent = [0, 1].map(|k| 20 + (50.0 * random(k)) as u32);
    let origin = [x - spacing * 30.0 * random(2), y - spacing * 30.0 * random(3)];
    let pattern = if case.is_multiple_of(3) { Pattern::Golden } else { Pattern::Lattice };
    Block {
        pattern,
        shift: Complex::new(random(4), random(5)),
        ..Block::lattice(origin, spacing, [0, 0], extent)
    }
}

#[test]
fn every_path_gives_the_counts_of_the_rules_for_one_orbit() {
    let mut seen = Counts::ZERO;
    for case in 0..40 {
        let limit = [7, 256, 300, 8192, 9215, 9216, 20_001][case as usize % 7];
        let precision = if case % 10 == 9 { Precision::Single } else { Precision::Double };
        let rules = Rules {
            resolution: if case % 5 == 4 { 0 } else { 1000 },
            thin_from: if case % 4 == 1 { 1024 } else { u64::MAX },
            precision,
            ..Rules::plain(limit)
        }
        .tested(Schedule::of_version(1 + case as u32 / 2 % 4));
        let block = boundary_block(case, 1e-3);
        let mut expected = Counts::ZERO;
        one_by_one(&block, (0, 0), tile::root_side(&block), &rules, &mut expected);
        assert_eq!(expected.settled(), block.points());
        for simd in Simd::available() {
            assert_eq!(batched(block, rules, simd), expected, "case {case} on {simd}");
        }
        seen.add(&expected);
    }
    let kinds =
        [seen.members, seen.undecided, seen.dropped, seen.skipped_inside, seen.skipped_outside];
    assert!(kinds.iter().all(|&count| count > 0), "{kinds:?}");
}

/// The spacings are those of rasters up to the largest size, which no test could count whole.
#[test]
fn tiles_and_cycle_tests_hide_no_escape_at_any_scale() {
    const LIMIT: u64 = 6000;
    let escapes = |c: Complex<f64>| {
        std::iter::successors(Some(c), |z| Some(z.step(c)))
            .take(LIMIT as usize)
            .any(|z| z.norm() > 4.0)
    };
    for case in 0..48 {
        let spacing = [3e-3, 1e-4, 1e-5, 1e-6, 3e-7, 4e-8][case as usize / 8];
        let block = boundary_block(case, spacing);
        let rules = Rules { resolution: (1.0 / spacing) as u64, ..Rules::plain(LIMIT) }
            .tested(Schedule::FromLeafCentre);
        let counts = batched(block, rules, Simd::best());
        let points =
            (0..block.height).flat_map(|j| (0..block.width).map(move |i| block.point(i, j)));
        let expected = points.filter(|&c| escapes(c)).count() as u64;
        assert_eq!(
            counts.skipped_outside + counts.escaped.iter().sum::<u64>(),
            expected,
            "case {case}"
        );
    }
}
