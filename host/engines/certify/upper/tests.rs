//! Against multi-precision arithmetic, and against points that are known to be in the set.

use super::disc::{Disc, ESCAPED, logarithm};
use super::enclosure::Enclosure;
use super::*;
use crate::engines::certify::lower;
use crate::numerics::fixed::Precise;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// Places on or near the boundary: the cusp, a neck, the tip, two branch points and a spiral.
const PLACES: [(f64, f64); 6] =
    [(0.2501, 0.0), (-0.75, 0.02), (-2.0, 0.0), (-1.543_689, 0.0), (0.0, 1.0), (-0.7454, 0.113)];

fn near(random: &mut Random, (re, im): (f64, f64), reach: f64) -> Complex<f64> {
    Complex::new(re + random.random_range(-reach..reach), im + random.random_range(-reach..reach))
}

/// The enclosure at the first even step past the escape radius, and that step.
fn escape(c: Complex<f64>) -> Option<(Enclosure<f64>, u32)> {
    let orbit = std::iter::successors(Some(Enclosure::start()), |at| Some(at.step(c).step(c)));
    orbit.zip((0..2000).step_by(2)).find(|(at, _)| at.z.mid.norm() >= ESCAPED)
}

fn disc_about(c: Complex<f64>) -> Option<Disc<f64>> {
    escape(c).map(|(at, n)| Disc::about(at, n.into(), 1.0)).filter(|disc| disc.radius > 0.0)
}

/// Each disc must lie within the one that the theorem gives from an orbit in 640 bits, which is
/// followed until what is left of it no longer shows in a double.
#[test]
fn orbits_stay_enclosed_and_their_discs_are_just_within_the_theorem() {
    let (random, mut tight) = (&mut Random::seed_from_u64(1), 0);
    for round in 0..1400 {
        let c =
            near(random, PLACES[round % 6], [1.0, 0.1, 1e-2, 1e-4, 1e-6, 1e-8, 1e-11][round % 7]);
        let Some((_, steps)) = escape(c) else { continue };
        let (exact, mut at) = (Precise::new(c), Enclosure::start());
        let [mut z, mut slope, mut bend] = [0.0; 3].map(Precise::real);
        let mut n = 0;
        while n < steps || z.rounded().norm() < 1e30 {
            bend = z.twice().times(&bend).plus(&slope.times(&slope));
            slope = z.twice().times(&slope).plus(&Precise::real(1.0));
            (z, at, n) = (z.times(&z).plus(&exact), at.step(c), n + 1);
            if n <= steps && at.z.radius < 1.0 {
                assert!(z.is_in(at.z) && slope.is_in(at.slope) && bend.is_in(at.bend), "{c:?} {n}");
            }
        }
        let Some(disc) = disc_about(c) else { continue };
        let (z, slope, bend) = (z.rounded(), slope.rounded(), bend.rounded());
        let (q, log) = (slope / z, z.norm().ln() / 2.0);
        let green = (log * 0.5_f64.powi(n as i32 - 1)).max(1e-100);
        let b = q * Complex::new(0.5 + 0.5 * green / green.tanh() / log, 0.0) - bend / slope;
        let k = q.norm().sqrt() / log * green / green.sinh();
        // The disc is where |1 + B δ| > K |δ|.
        for turn in 0..64 {
            let (sin, cos) = (f64::from(turn) * std::f64::consts::TAU / 64.0).sin_cos();
            let rim = disc.centre + Complex::new(disc.radius * cos, disc.radius * sin);
            assert!((Complex::new(1.0, 0.0) + b * rim).norm() > k * k * rim.norm(), "{c:?}");
        }
        tight += u32::from(disc.radius > 0.9 * k / (k * k - b.norm()) && k * k > b.norm());
    }
    assert!(tight > 500, "{tight}");
}

#[test]
fn no_disc_holds_a_point_of_the_set_though_some_all_but_touch_it() {
    let nuclei = lower::components(Simd::best(), Square::ROOT, 9, &|| true).unwrap();
    let on_cardioid = (0..2000).map(|k| {
        let (sin, cos) = (f64::from(k) * std::f64::consts::TAU / 2000.0).sin_cos();
        Complex::new(0.5 * cos, 0.5 * sin) * Complex::new(1.0 - 0.5 * cos, -0.5 * sin)
    });
    let tips = [Complex::new(-2.0, 0.0), Complex::new(0.0, 1.0)];
    let members: Vec<_> =
        nuclei.iter().map(|found| found.c).chain(on_cardioid).chain(tips).collect();
    let (random, mut nearest) = (&mut Random::seed_from_u64(2), f64::INFINITY);
    for round in 0..20_000 {
        let member = members[random.random_range(0..members.len())];
        let (place, reach) = match round % 2 {
            0 => ((member.re, member.im), 0.1_f64.powi(random.random_range(0..5))),
            _ => ((random.random_range(-2.0..-1.5), 0.0), 0.1_f64.powi(random.random_range(1..9))),
        };
        let c = near(random, place, reach);
        let Some(Disc { centre, radius }) = disc_about(c) else { continue };
        let on_axis = Complex::new((c + centre).re.clamp(-2.0, 0.25), 0.0);
        let gaps = members.iter().chain([&on_axis]).map(|&member| (member - c - centre).norm());
        nearest = nearest.min(gaps.fold(f64::INFINITY, f64::min).sqrt() / radius);
    }
    assert!((1.0..1.05).contains(&nearest), "{nearest}");
}

#[test]
fn the_covered_shares_fall_a_little_short_of_a_count_on_a_fine_grid() {
    let random = &mut Random::seed_from_u64(3);
    for _ in 0..300 {
        let radius = 2_f64.powf(random.random_range(-4.0..5.0));
        let centre = near(random, (0.0, 0.0), 0.68 * radius);
        // The exact chord on each of 4,000 lines.
        let chord = |line: i32| {
            let y = (f64::from(line) + 0.5) / 4000.0 - 0.5 - centre.im;
            let reach = (radius * radius - y * y).max(0.0).sqrt();
            ((centre.re + reach).min(0.5) - (centre.re - reach).max(-0.5)).max(0.0)
        };
        let truth = (0..4000).map(chord).sum::<f64>() / 4000.0;
        let share = Disc { centre, radius }.shares() / SHARES as f64;
        assert!(
            0.9 * truth < share && share <= truth + 1e-7,
            "{centre:?} {radius} {share} {truth}"
        );
    }
}

#[test]
fn the_logarithm_is_as_close_as_the_proof_assumes() {
    for k in 0..64_000 {
        let x = 2_f64.powf(f64::from(k) / 1000.0);
        assert!((logarithm(x) - x.ln()).abs() < 0.002, "{x}");
    }
}

#[test]
fn overflow_nan_and_an_orbit_that_has_not_escaped_prove_nothing() {
    let (good, n) = escape(Complex::new(0.4, 0.0)).unwrap();
    let shares = |at| Disc::about(at, f64::from(n), 0.01).shares();
    assert_eq!(shares(good), SHARES as f64);
    for bad in [f64::NAN, f64::INFINITY, 1e300] {
        for field in 0..6 {
            let mut at = good;
            let Enclosure { z, slope, bend } = &mut at;
            let (z, slope, bend) = (
                [&mut z.mid.re, &mut z.radius],
                [&mut slope.mid.re, &mut slope.radius],
                [&mut bend.mid.re, &mut bend.radius],
            );
            *[z, slope, bend].into_iter().flatten().nth(field).unwrap() = bad;
            assert_eq!(shares(at), 0.0, "{bad} {field}");
        }
    }
    assert_eq!(shares(Enclosure::start().step(Complex::new(0.4, 0.0))), 0.0);
}

#[test]
fn neither_the_units_nor_the_vector_path_change_what_is_cleared() {
    let whole = clear(Simd::best(), Square::ROOT, 7, &|| true).unwrap();
    for (simd, level) in Simd::available().zip([5, 2, 1]) {
        assert!(is_clear_beside_root(simd));
        let units = (0..1 << (2 * level)).map(|number| Square::numbered(level, number));
        let parts: Vec<_> = units.map(|unit| clear(simd, unit, 7, &|| true).unwrap()).collect();
        for depth in 1..=7 {
            assert_eq!(parts.iter().map(|part| part.at(depth)).sum::<Option<_>>(), whole.at(depth));
        }
    }
}

/// The units under an ancestor each judge it beside other tiles, and perhaps on other machines.
#[test]
fn a_tile_has_the_same_finding_alone_and_among_any_others_on_every_vector_path() {
    let random = &mut Random::seed_from_u64(5);
    for level in [1, 4, 8, 13, 19] {
        let (side, limit) = (side(level), step_limit(level));
        let reach = (20.0 * side).min(1.0);
        let centres =
            Vec::from_iter((0..900).map(|k| near(random, PLACES[k % PLACES.len()], reach)));
        let alone =
            |&c: &Complex<f64>| Judge::default().examine(Simd::best(), &[c], side, limit)[0];
        let expected = Vec::from_iter(centres.iter().map(alone));
        assert!(expected.iter().any(|it| it.shares > 0 && !it.is_clear()), "level {level}");
        for (simd, batch) in Simd::available().flat_map(|simd| [3, 37, 900].map(|it| (simd, it))) {
            let mut judge = Judge::default();
            for (centres, expected) in centres.chunks(batch).zip(expected.chunks(batch)) {
                assert_eq!(judge.examine(simd, centres, side, limit), expected);
            }
        }
    }
}
