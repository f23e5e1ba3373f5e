//! The verdicts against `point` and against Arb, which know nothing of words or of our balls.

use super::grid::position;
use super::members::is_in_shapes;
use super::*;
use crate::engines::point::{Finding, Parameter, examine};
use crate::numerics::ball::Ball;
use crate::numerics::fixed::Fixed;
use crate::numerics::words::MOST_WORDS;
use crate::store::Tally;
use draws::Point;
use gpu_kernels::Complex;
use gpu_kernels::components::jet::Pass;
use gpu_kernels::components::math::{ONE, turn};
use gpu_kernels::components::path::CyclePoint;
use ladder::RUNGS;
use num_bigint::BigInt;
use sieve::parameter;
use std::io::Write;
use std::process::{Command, Stdio};

const EFFORT: Effort = Effort {
    test: MemberTest::Rouche,
    rungs: RUNGS.len(),
    limit: 1 << 17,
    thinning: 1,
    blocks: 1 << 15,
};
/// Places where orbits are long: two valleys, the cusp, the end of the doublings and a small island.
const PLACES: [(f64, f64); 5] =
    [(-0.7485, 0.05), (-0.1245, 0.6495), (0.2525, 0.0002), (-1.4012, 0.0), (-1.7690, 0.0036)];

/// The parts of a point, in units of 2^−960.
type Digits = Fixed<960>;

/// Two points in each of so many cells along a side, at each of the places, with their verdicts.
fn judged(simd: Simd, cells: i64) -> Vec<(Digits, Verdict)> {
    let grid = Grid::new(2e4);
    let corners = |&(re, im): &(f64, f64)| {
        let [x, y] = [re, im].map(|part| (part / GRAIN) as i64);
        (0..cells * cells).map(move |k| [x + k % cells * grid.side, y + k / cells * grid.side])
    };
    let cells = Vec::from_iter(PLACES.iter().flat_map(corners));
    let verdicts =
        judge(simd, EFFORT, &mut Draws::new(7, grid, 0), cells.iter().copied(), &|| true);
    let mut draws = Draws::new(7, grid, 0);
    let digits = |(place, verdict): (usize, Verdict)| {
        let point = Point { corner: draws.corner(cells[place / 2]), place };
        let words = draws.digits::<MOST_WORDS>(point).map(Digits::new);
        (words.iter().fold(Digits::real(0.0), |sum, word| sum.plus(word)), verdict)
    };
    verdicts.unwrap().of_points.into_iter().enumerate().map(digits).collect()
}

fn count_of(points: &[(Digits, Verdict)], verdict: Verdict) -> usize {
    points.iter().filter(|point| point.1 == verdict).count()
}

#[test]
fn every_verdict_is_that_of_point() {
    let points = judged(Simd::best(), 14);
    let decimal =
        |part: &BigInt| format!("{}e-960", part * BigInt::from(5).pow(960)).parse().unwrap();
    let mut long_escapes = 0;
    for (Fixed(re, im), verdict) in &points {
        let c = Parameter { re: decimal(re), im: decimal(im) };
        match (verdict, examine(&c, EFFORT.limit.into(), &mut ()).unwrap()) {
            (Verdict::Escaped, Finding::Escapes { step, .. }) => {
                long_escapes += usize::from(step > 5000)
            }
            (Verdict::Member, Finding::Attracted { .. }) => {}
            (Verdict::Undecided | Verdict::UndecidedOnLadder, _) => {}
            (verdict, found) => panic!("{verdict:?} against {found:?} at {c:?}"),
        }
    }
    let [members, escaped] = [Verdict::Member, Verdict::Escaped].map(|it| count_of(&points, it));
    assert!(members > 300 && long_escapes > 30, "{members} {long_escapes}");
    assert!(members + escaped > points.len() * 98 / 100, "{members} {escaped}");
}

#[test]
#[ignore = "needs python-flint, which scripts/test-in-arb supplies"]
fn every_verdict_is_that_of_arb() {
    let decided = |it: &(_, Verdict)| matches!(it.1, Verdict::Member | Verdict::Escaped);
    let points = judged(Simd::best(), 8).into_iter().filter(decided);
    have_checked(
        "verdicts_in_arb.py",
        points.map(|(Fixed(re, im), verdict)| format!("{re} {im} {verdict:?}")),
    );
}

fn have_checked(script: &str, lines: impl Iterator<Item = String>) {
    let script = format!("{}/tests/reference/{script}", env!("CARGO_MANIFEST_DIR"));
    let mut python =
        Command::new("python3").args(["-B", &script]).stdin(Stdio::piped()).spawn().unwrap();
    let mut input = python.stdin.take().unwrap();
    lines.for_each(|line| writeln!(input, "{line}").unwrap());
    drop(input);
    assert!(python.wait().unwrap().success());
}

/// The member test gets the cycle that continues that of the component, whether it attracts or not.
#[test]
#[ignore = "needs python-flint, which scripts/test-in-arb supplies"]
fn every_verdict_is_that_of_arb_at_rims_roots_and_cusps() {
    // Three discs and three islands, by their nuclei and periods.
    let components = [
        (-1.0, 0.0, 2),
        (-0.122_561_166_876_654, 0.744_861_766_619_744, 3),
        (-1.381_547_484_432_061, 0.0, 8),
        (-1.754_877_666_246_693, 0.0, 3),
        (-0.156_520_166_833_755, 1.032_247_108_922_832, 4),
        (-1.985_424_253_054_205, 0.0, 5),
    ];
    // Plain angles, the roots of two satellites, and ever nearer to the component's own root or cusp.
    let turns = [0.381_966, 0.77, 0.5, 0.5 + 1e-9, 1.0 / 3.0, 1e-2, -1e-4, 1e-5];
    let mut lines = Vec::new();
    for ((re, im, period), angle) in
        components.into_iter().flat_map(|it| turns.map(|angle| (it, angle)))
    {
        let (mut rim, target) =
            (CyclePoint { z: Complex::default(), c: Complex::new(re, im) }, turn(angle));
        let mut outward = target;
        for _ in 0..200 {
            let stride = rim.toward(target, &Pass::of_cycle(rim.z, rim.c, period).finish());
            (rim, outward) = (stride.to, stride.slope * target);
        }
        for distance in
            [0.0, 3e-15, 1e-14, 3e-14, 1e-13, 1e-12].into_iter().flat_map(|it| [it, -it])
        {
            let c = rim.c + outward.scaled(distance / outward.norm().sqrt());
            let corner = [c.re, c.im].map(|part| (part / GRAIN).floor() as i64);
            let ball = parameter(position(corner).re, position(corner).im, GRAIN);
            let z = (0..40).fold(rim.z, |z, _| {
                let jet = Pass::of_cycle(z, ball.mid, period).finish();
                z - (jet.f - z) / (jet.u - Complex::new(1.0, 0.0))
            });
            let is_member = MemberTest::Rouche.proves(ball, z, period.into());
            lines.push(format!(
                "{} {} {} {} {period} {is_member}",
                corner[0], corner[1], z.re, z.im
            ));
        }
    }
    have_checked("rims_in_arb.py", lines.into_iter());
}

/// The disc of period 2 has the multiplier 4 (c + 1), and its cycle solves z² + z + c + 1 = 0.
#[test]
fn rouche_proves_members_far_nearer_to_a_rim_than_a_trap_does() {
    let proves = |test: MemberTest, depth: f64| {
        let c = Complex::new(-1.0, 0.25 - depth);
        let step = |z: Complex<f64>, _| z - (z * z + z + c + ONE) / (z.twice() + ONE);
        test.proves(parameter(c.re, c.im, GRAIN), (0..20).fold(Complex::default(), step), 2.0)
    };
    assert!(proves(MemberTest::Trap, 1e-6) && !proves(MemberTest::Trap, 1e-9));
    assert!([1e-6, 1e-9, 1e-12].iter().all(|&depth| proves(MemberTest::Rouche, depth)));
    assert!(
        ![1e-15, 0.0, -1e-15, -1e-12, -1e-6].iter().any(|&depth| proves(MemberTest::Rouche, depth))
    );
}

#[test]
fn every_vector_path_gives_the_same_counts() {
    let counts =
        |simd| Tally::of(&count(simd, (Grid::new(1500.0), EFFORT), 3, 5, &|| true).unwrap());
    let verdicts = |simd| Vec::from_iter(judged(simd, 5).into_iter().map(|it| it.1));
    for simd in Simd::available() {
        assert_eq!((counts(simd), verdicts(simd)), (counts(Simd::best()), verdicts(Simd::best())));
    }
}

#[test]
fn the_units_take_each_block_once_and_the_blocks_cover_the_box() {
    for grid in [128.0, 777.7, 20_000.0].map(Grid::new) {
        let units = grid.units(EFFORT.blocks);
        let mut blocks = Vec::from_iter((0..units).flat_map(|unit| grid.blocks_of(unit, units)));
        blocks.sort_unstable();
        let starts = |from: f64| {
            let starts = ((from / GRAIN) as i64..).step_by(64 * grid.side as usize);
            starts.take_while(|&start| start as f64 * GRAIN < 2.0)
        };
        assert!(blocks.into_iter().eq(starts(-2.0).flat_map(|x| starts(0.0).map(move |y| [x, y]))));
    }
}

#[test]
fn a_point_lies_anywhere_in_its_cell_and_keeps_its_digits() {
    let (grid, cell) = (Grid { side: 3 }, [-5, 7]);
    let (mut draws, mut hits, mut drawn) = (Draws::new(1, grid, 2), [0; 9], 0);
    for place in 0..9000 {
        let point = Point { corner: draws.corner(cell), place };
        let offset = (point.corner - position(cell)).scaled(1.0 / GRAIN);
        hits[offset.re as usize + 3 * offset.im as usize] += 1;
        drawn += u32::from(draws.is_drawn(point, 8));
        let (short, long) = (draws.digits::<4>(point), draws.digits::<9>(point));
        assert_eq!((short[0] + short[1], &short[..]), (point.corner, &long[..4]));
    }
    assert!(hits.iter().all(|hits| (880..1120).contains(hits)), "{hits:?}");
    assert!((1000..1250).contains(&drawn), "{drawn}");
}

#[test]
fn a_ball_that_reaches_out_of_the_set_is_no_member() {
    let ball = |re, im, radius| Ball { mid: Complex::new(re, im), radius };
    // The cusp, the top of the cardioid and that of the disc are on the boundary.
    for (re, im, gap) in [(0.24, 0.0, 0.01), (-0.125, 0.6395, 0.010_02), (-1.0, 0.24, 0.01)] {
        assert!(is_in_shapes(ball(re, im, gap / 10.0)) && !is_in_shapes(ball(re, im, gap * 1.001)));
    }
    // The island of period 3 has its nucleus here, and its cusp at −7/4.
    let (nucleus, origin) = (-1.754_877_666_246_693, Complex::default());
    for test in [MemberTest::Trap, MemberTest::Rouche] {
        let proves = |radius, period| test.proves(ball(nucleus, 0.0, radius), origin, period);
        assert!(proves(1e-4, 3.0) && !proves(0.004_88, 3.0));
        assert!(![0.0, 1.0, 2.0].iter().any(|&period| proves(0.0, period)));
        // A repelling fixed point does not move at all.
        assert!(!test.proves(
            ball(-6.0 / 8.0 - 9.0 / 16.0, 0.0, 0.0),
            Complex::new(1.75, 0.0),
            1.0
        ));
    }
}
