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
