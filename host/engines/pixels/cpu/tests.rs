//! The batched stages against the rules for one tile and one orbit.

use super::*;
use gpu_kernels::hash::{fraction, hash};
use gpu_kernels::pixels::block::Pattern;
use gpu_kernels::pixels::counts::Counts;
use gpu_kernels::pixels::orbit::Verdict;
use gpu_kernels::pixels::rules::CycleTests;
use gpu_kernels::pixels::tile::{self, Coverage, LEAF, PixelTile};
use gpu_kernels::{Complex, Map, Precision};

fn one_by_one(
    map: impl Formula,
    block: &Block,
    (i, j): (u32, u32),
    side: u32,
    rules: &Rules,
    counts: &mut Counts,
) {
    let Some(tile) = PixelTile::at(block, i, j, side) else { return };
    let (class, iterations, cycle) = match map.holomorphic() {
        Some(map) if rules.resolution > 0 => tile::judge(map, &tile.extent(block), side, rules),
        _ => (Coverage::Mixed, 0, Default::default()),
    };
    counts.iterations += iterations;
    match class {
        Coverage::Inside => counts.skip_inside(tile),
        Coverage::Outside => counts.skipped_outside += tile.points(),
        Coverage::Mixed if side > LEAF => {
            let half = side / 2;
            for corner in [(i, j), (i + half, j), (i, j + half), (i + half, j + half)] {
                one_by_one(map, block, corner, half, rules, counts);
            }
        }
        Coverage::Mixed => {
            for (i, j) in
                (j..j + tile.height).flat_map(|j| (i..i + tile.width).map(move |i| (i, j)))
            {
                let c = block.point(i, j).rounded_to(rules.precision);
                let mut orbit = Orbit { c, ..Orbit::default() };
                let (found, spent) =
                    cycle.continue_to(map, c, rules.continues_cycles && cycle.period > 0.0);
                counts.iterations += spent as u64;
                let mut verdict = (found || map.in_shape(c)).then_some(Verdict::Member);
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
    stages.load(7, &[block]);
    while stages.add() {}
    stages.shift(3000);
    let mut open = stages.take(usize::MAX);
    while !open.is_empty() || stages.open() > 0 {
        open = stages.post_iterate(open, true);
    }
    let mut counts = Counts::ZERO;
    stages.collect().counts.iter().for_each(|(_, part)| counts.add(part));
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

/// The counts of the rules for one orbit, which every vector path must give too.
fn on_every_path(block: Block, rules: Rules) -> Counts {
    let (mut expected, side) = (Counts::ZERO, tile::root_side(&block));
    with_formula!(rules.map, |map| one_by_one(map, &block, (0, 0), side, &rules, &mut expected));
    assert_eq!(expected.settled(), block.points());
    for simd in Simd::available() {
        assert_eq!(batched(block, rules, simd), expected, "{rules:?} on {simd}");
    }
    expected
}

fn other_maps() -> impl Iterator<Item = Map> {
    (3..=16).map(|degree| Map::Multibrot { degree }).chain([Map::Tricorn, Map::BurningShip])
}

/// A block around a point whose orbit escapes late, and so lies near the boundary of the map's set.
fn block_near_boundary(map: Map, case: u64, spacing: f64) -> Block {
    let [left, right, bottom, top] = Facts::of(map).bounds;
    let random = |k: u64| {
        let [u, v] = [0, 1].map(|axis| fraction(hash(hash(case, k), axis)));
        Complex::new(left + (right - left) * u, bottom + (top - bottom) * v)
    };
    let is_late = |&c: &Complex<f64>| escapes(map, c, 4000) && !escapes(map, c, 100 << (case % 4));
    let c = (0..).map(random).find(is_late).unwrap();
    Block::lattice([c.re - 20.0 * spacing, c.im - 20.0 * spacing], spacing, [0, 0], [45, 40])
}

fn escapes(map: Map, c: Complex<f64>, limit: u64) -> bool {
    let step = |&z: &Complex<f64>| Some(with_formula!(map, |map| map.step(z, c)));
    std::iter::successors(Some(c), step).take(limit as usize).any(|z| z.norm() > 4.0)
}

#[test]
fn every_path_gives_the_counts_of_the_rules_for_every_map() {
    for map in other_maps() {
        let mut seen = Counts::ZERO;
        for (case, limit) in [(0, 301), (1, 9215), (2, 2048), (3, 600)] {
            let precision = if case == 3 { Precision::Single } else { Precision::Double };
            let thin_from = if case == 1 { 8192 } else { u64::MAX };
            let rules = Rules { precision, thin_from, ..Rules::plain(limit) };
            let rules =
                rules.of(map, if case == 3 { 0 } else { 500 }).tested(CycleTests::FROM_LEAF_CENTRE);
            seen.add(&on_every_path(block_near_boundary(map, case, 2e-3), rules));
        }
        assert!(seen.members > 0 && seen.undecided > 0, "{map}: {seen:?}");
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
        .tested(
            [CycleTests::EVERY_DOUBLING, CycleTests::SPARSE_AT_FIRST, CycleTests::FROM_LEAF_CENTRE]
                [(case as usize / 2 % 4).min(2)],
        );
        let block = boundary_block(case, 1e-3);
        seen.add(&on_every_path(block, rules));
    }
    let kinds =
        [seen.members, seen.undecided, seen.dropped, seen.skipped_inside, seen.skipped_outside];
    assert!(kinds.iter().all(|&count| count > 0), "{kinds:?}");
}

#[test]
fn orbits_that_sit_a_stride_out_are_left_as_they_are() {
    let block = Block::lattice([-1.9, 0.0], 1e-4, [0, 0], [77, 1]);
    for (precision, simd) in
        Simd::available().flat_map(|it| [(Precision::Single, it), (Precision::Double, it)])
    {
        let rules = Rules { precision, checkpoints: 256, ..Rules::plain(20_000) };
        let mut stages = CpuStages::new(rules, simd);
        stages.load(0, &[block]);
        while stages.add() {}
        let before = stages.take(usize::MAX);
        assert!(before.len() > 72, "{}", before.len());
        let open = stages.post_iterate(before.clone(), false);
        let is_known =
            |orbit: &Orbit| before.iter().any(|old| (old.tag, old.c) == (orbit.tag, orbit.c));
        assert!(!open.is_empty() && open.iter().all(is_known), "{precision:?} on {simd}");
    }
}

/// The spacings are those of rasters up to the largest size, which no test could count whole.
#[test]
fn tiles_and_cycle_tests_hide_no_escape_at_any_scale() {
    const LIMIT: u64 = 6000;
    const SPACINGS: [f64; 6] = [3e-3, 1e-4, 1e-5, 1e-6, 3e-7, 4e-8];
    let check = |map: Map, block: Block| {
        let rules = Rules::plain(LIMIT).of(map, (1.0 / block.spacing.re) as u64);
        let counts = batched(block, rules.tested(CycleTests::FROM_LEAF_CENTRE), Simd::best());
        let points =
            (0..block.height).flat_map(|j| (0..block.width).map(move |i| block.point(i, j)));
        let expected = points.filter(|&c| escapes(map, c, LIMIT)).count() as u64;
        let escaped = counts.skipped_outside + counts.escaped.iter().sum::<u64>();
        assert_eq!(escaped, expected, "{map}: {block:?}");
    };
    for case in 0..48 {
        check(Map::MANDELBROT, boundary_block(case, SPACINGS[case as usize / 8]));
    }
    for (map, case) in other_maps().flat_map(|map| (0..6).map(move |case| (map, case))) {
        check(map, block_near_boundary(map, case, SPACINGS[case as usize]));
    }
}
