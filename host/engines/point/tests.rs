//! Against a plain loop in long fixed point.

use super::*;
use crate::numerics::fixed::Fixed;
use crate::numerics::scalar_ball::{ScalarBall, UnfusedBall};
use gpu_kernels::Complex;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

type Exact = Fixed<1500>;

fn parameter(re: &str, im: &str) -> Parameter {
    Parameter { re: re.parse().unwrap(), im: im.parse().unwrap() }
}

fn escape_step(re: &str, im: &str, limit: u64) -> Option<u64> {
    let c = Exact::parse(re, im);
    let orbit = std::iter::successors(Some(c.clone()), |z| Some(z.times(z).plus(&c)));
    orbit.zip(1..=limit).find(|(z, _)| z.modulus_against(2.0).is_gt()).map(|(_, n)| n)
}

/// Within 10^−k of i or of the real segment, an orbit needs about 3k bits.
#[test]
fn escape_steps_and_distances_agree_with_a_plain_loop_in_1500_bits() {
    let random = &mut Random::seed_from_u64(1);
    for zeros in (1..200).step_by(3) {
        let tiny = format!("{}{}", "0".repeat(zeros), random.random_range(100..1000));
        let real = format!("-1.{}", random.random_range(9500..9800));
        for (re, im) in [(format!("0.{tiny}"), "1".to_owned()), (real, format!("0.{tiny}"))] {
            match examine(&parameter(&re, &im), 5000, &mut ()).unwrap() {
                Finding::Escapes { step, distance } => {
                    assert_eq!(Some(step), escape_step(&re, &im, 5000), "{re} {im}");
                    let bound = Exact::length(distance.unwrap());
                    let offset = Exact::parse(&format!("0.{tiny}"), "0").0;
                    assert!(bound < offset && bound * 10_000 > offset, "{re} {im}");
                }
                found => assert_eq!(escape_step(&re, &im, 5000), None, "{re} {im} {found:?}"),
            }
        }
    }
}

#[test]
fn the_proof_of_a_cycle_refuses_wrong_guesses() {
    let prove = |re, im, guess: (f64, f64), period| {
        let c = UnfusedBall::around(parameter(re, im).nearest());
        cycle::prove(&c, &c.point(Complex::new(guess.0, guess.1), 0), period)
            .map(|cycle| cycle.period)
    };
    let (re, im) = ("-0.12256116687665362", "0.7448617666197442");
    assert_eq!(prove(re, im, (0.0, 0.0), 3), Some(3));
    assert_eq!(prove(re, im, (0.0, 0.0), 12), Some(3));
    assert_eq!(prove(re, im, (0.0, 0.0), 4), None);
    assert_eq!(prove(re, im, (0.9, 0.3), 3), None);
    // A repelling, a parabolic and a nearly parabolic fixed point.
    assert_eq!(prove("-2", "0", (-1.0, 0.0), 1), None);
    assert_eq!(prove("0.25", "0", (0.5, 0.0), 1), None);
    assert_eq!(prove("0.250000000001", "0", (0.4999999, 0.0), 1), None);
}

#[test]
fn a_distance_is_cut_and_never_rounded_up() {
    assert_eq!(Magnitude::of(0.0625).truncated(3), "6.25e-2");
    assert_eq!(Magnitude::of(0.0625).down().truncated(3), "6.24e-2");
    assert_eq!(Magnitude::of(999.99).truncated(3), "9.99e2");
    assert_eq!(Magnitude::of(f64::MAX).truncated(5), "1.7976e308");
    // 2^−10000 = 5.0123727…e−3011
    assert_eq!(Magnitude::two_to(-10_000).truncated(6), "5.01237e-3011");
}

#[test]
fn a_double_is_taken_exactly() {
    let exact = |value| Decimal::of_double(value).unwrap().to_string();
    assert_eq!(exact(0.1), "0.1000000000000000055511151231257827021181583404541015625");
    for value in [f64::MAX, f64::MIN_POSITIVE, 5e-324, -2.0, 1e22] {
        assert_eq!(exact(value).parse(), Ok(value));
    }
}

#[test]
fn an_area_is_rounded_to_the_nearest() {
    assert_eq!(
        [1.2344, 1.2346, 9.9996].map(|it| Magnitude::of(it).rounded(4)),
        ["1.234e0", "1.235e0", "1.000e1"]
    );
}

/// Twice the bits of the smallest island, and some to spare.
const BITS: i64 = 2400;
type Long = Fixed<BITS>;

fn over(a: &Long, b: &Long) -> Long {
    let norm = b.0.pow(2) + b.1.pow(2);
    Fixed(
        ((&a.0 * &b.0 + &a.1 * &b.1) << BITS) / &norm,
        ((&a.1 * &b.0 - &a.0 * &b.1) << BITS) / norm,
    )
}

fn log2(z: &Long) -> i64 {
    z.0.bits().max(z.1.bits()) as i64 - BITS
}

/// z_n, its derivative by c, and the product of 2z over the steps before it.
fn critical_orbit(c: &Long) -> impl Iterator<Item = [Long; 3]> {
    let one = Long::real(1.0);
    let next = move |[z, slope, product]: &[Long; 3]| {
        Some([z.times(z).plus(c), z.twice().times(slope).plus(&one), z.twice().times(product)])
    };
    std::iter::successors(Some([c.clone(), Long::real(1.0), Long::real(1.0)]), next)
}

/// The period, the nucleus and the a₁ of an island near c, by Newton's method.
fn island_near(mut c: Long) -> Option<(u64, Long, Long)> {
    let sizes = critical_orbit(&c).map(|[z, ..]| z.rounded().norm()).take_while(|&norm| norm < 4.0);
    let period =
        sizes.take(2000).zip(1..).min_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.1 > 8)?.1;
    for _ in 0..24 {
        let orbit =
            Vec::from_iter(critical_orbit(&c).take(period).take_while(|it| log2(&it[0]) < 4));
        let [z, slope, product] = orbit.get(period - 1)?;
        c = c.minus(&over(z, slope));
        if log2(z) < -BITS / 2 {
            let is_least = orbit[..period - 1].iter().all(|it| log2(&it[0]) > -20);
            return is_least
                .then(|| (period as u64, c, over(&Long::real(0.5), &slope.times(product))));
        }
    }
    None
}

/// Islands near i and near −2, on the axis and off it. Gives the binary exponent of the smallest.
fn sweep_islands(count: usize) -> i64 {
    let (random, mut smallest) = (&mut Random::seed_from_u64(3), 0);
    let islands = (0..).filter_map(|k: usize| {
        let (offset, shift) =
            (crate::numerics::fixed::point(random, 1.0), random.random_range(8..505));
        let (centre, offset) = match k % 3 {
            0 => (Complex::new(0.0, 1.0), offset),
            1 => (Complex::new(-2.0, 0.0), Complex::new(offset.re.abs(), 0.2 * offset.im)),
            _ => (Complex::new(-2.0, 0.0), Complex::new(offset.re.abs(), 1e-3)),
        };
        let Fixed(re, im) = Long::new(offset);
        let (period, mut c, a1) =
            island_near(Long::new(centre).plus(&Fixed(re >> shift, im >> shift)))?;
        if log2(&Fixed(c.1.clone(), 0.into())) < log2(&a1) - 20 {
            c.1 = 0.into();
        }
        Some((period, c, a1, random.random_range(-0.2..0.2)))
    });
    for (period, nucleus, a1, multiplier) in Vec::from_iter(islands.take(count)) {
        let mut c = nucleus.plus(&a1.times(&Long::real(multiplier)));
        c.1 *= nucleus.1.bits().min(1);
        let (exponent, least) = (log2(&a1), (-log2(&a1) * 3 / 10 + 4) as u32);
        let size = Magnitude::new(
            Fixed::<BITS>(&a1.0 << -exponent, &a1.1 << -exponent).rounded().norm().sqrt(),
            exponent,
        );
        let decimal = |part: &num_bigint::BigInt, places| {
            format!("{}e-{places}", (part * num_bigint::BigInt::from(10).pow(places)) >> BITS)
        };
        for places in [least, least + 9, least + 40, 2 * least] {
            let c = parameter(&decimal(&c.0, places), &decimal(&c.1, places));
            let Ok(Finding::Attracted { period: found, distance: Some(distance) }) =
                examine(&c, 1 << 28, &mut ())
            else {
                panic!("period {period} at {c:?}");
            };
            assert_eq!(found, period);
            assert!(size < distance * Magnitude::of(8.0) && distance < size, "{c:?}");
            if places == least {
                let Component { nucleus: printed, shape, .. } =
                    component(&c, period, &mut ()).unwrap().unwrap();
                let digits = printed.places();
                let parts = [&printed.re, &printed.im].map(|it| {
                    it.times_ten_to(digits).to_string().parse::<num_bigint::BigInt>().unwrap()
                });
                let scale = num_bigint::BigInt::from(10).pow(digits as u32);
                for (printed, truth) in parts.into_iter().zip([&nucleus.0, &nucleus.1]) {
                    assert!(((printed << BITS) - truth * &scale).bits() < BITS as u64, "{c:?}");
                }
                let share = (shape.unwrap().area / (size * size)).in_units_of(0)
                    / (1.5 * std::f64::consts::PI);
                assert!(
                    digits > least as usize + 5 && (share - 1.0).abs() < 0.02,
                    "{c:?}: {share}"
                );
            }
        }
        smallest = smallest.min(exponent);
    }
    smallest
}

#[test]
fn an_island_of_any_size_is_proven_from_few_digits_and_from_many() {
    assert!(sweep_islands(12) < -600);
}

#[test]
#[ignore = "takes a minute"]
fn all_of_240_islands_are_proven_down_to_a_size_of_1e_300() {
    assert!(sweep_islands(240) < -997);
}
