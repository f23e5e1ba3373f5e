//! The proof of a disc inside the set, against multi-precision arithmetic and closed forms.

use super::super::cover::{Cover, SUBTILES};
use super::super::interior::{self, Jet};
use crate::numerics::ball::Ball;
use crate::numerics::fixed::{Precise, point};
use gpu_kernels::{Complex, power_of_two};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const RABBIT: Complex<f64> = Complex { re: -0.122_561_166_876_653_62, im: 0.744_861_766_619_744_2 };

#[test]
fn overflow_and_nan_prove_nothing() {
    for bad in [f64::INFINITY, f64::NAN, 1e300] {
        assert_eq!(interior::clearance(RABBIT, Complex::new(bad, 0.0), 3.0), 0.0);
    }
    assert_eq!(Cover::new(0.5).subtiles(f64::NAN), 0);
}

#[test]
fn the_jet_holds_the_derivatives_at_each_point_of_its_disc() {
    let mut random = Random::seed_from_u64(3);
    for _ in 0..100 {
        let (c, mid) = (RABBIT + point(&mut random, 0.05), point(&mut random, 0.05));
        let radius = power_of_two(random.random_range(-60..-20));
        let mut jet = Jet::identity(Ball { mid, radius });
        let mut f = Precise::new(mid).plus(&Precise::real(radius));
        let [mut f_z, mut f_c, mut f_zz, mut f_zc] = [1.0, 0.0, 0.0, 0.0].map(Precise::real);
        for _ in 0..40 {
            f_zc = f.times(&f_zc).plus(&f_z.times(&f_c)).twice();
            f_zz = f.times(&f_zz).plus(&f_z.times(&f_z)).twice();
            f_c = f.times(&f_c).twice().plus(&Precise::real(1.0));
            f_z = f.times(&f_z).twice();
            f = f.times(&f).plus(&Precise::new(c));
            jet = jet.step(c, true);
            assert!(f.is_in(jet.f) && f_z.is_in(jet.f_z) && f_c.is_in(jet.f_c));
            assert!(f_zz.is_in(jet.f_zz) && f_zc.is_in(jet.f_zc));
        }
    }
}

/// The point near 0 of the 3-cycle, by Newton's method, and its multiplier.
fn three_cycle(c: Complex<f64>) -> (Complex<f64>, Complex<f64>) {
    let one = Complex::new(1.0, 0.0);
    let (mut z, mut multiplier) = (Complex::new(0.0, 0.0), one);
    for _ in 0..40 {
        let orbit = [z, z.step(c), z.step(c).step(c)];
        multiplier = (orbit[0] * orbit[1] * orbit[2]).twice().twice().twice();
        z = z - (orbit[2].step(c) - z) / (multiplier - one);
    }
    (z, multiplier)
}

#[test]
fn the_inside_clearance_is_koebes_bound_for_the_known_period_three_multiplier() {
    let mut random = Random::seed_from_u64(4);
    let real = |x| Complex::new(x, 0.0);
    let mut proven = 0;
    for _ in 0..2000 {
        let c = RABBIT + point(&mut random, 0.1);
        let (z, multiplier) = three_cycle(c);
        let claimed = interior::clearance(c, z, 3.0);
        let is_fixed_point = (z.step(c) - z).norm() < 1e-20;
        if multiplier.norm() >= 1.0 || is_fixed_point {
            assert_eq!(claimed, 0.0);
            continue;
        }
        // With μ = λ/8: c³ + 2c² + (1 − μ) c + (1 − μ)² = 0.
        let rest = real(1.0) - multiplier * real(0.125);
        let slope = real(8.0) * (real(3.0) * c * c + real(4.0) * c + rest) / (c + rest.twice());
        let koebe = (1.0 - multiplier.norm()) / (4.0 * slope.norm().sqrt());
        assert!(claimed < koebe && claimed > koebe * (1.0 - 1e-6), "{c:?}");
        proven += 1;
    }
    assert!(proven > 1000);
}

#[test]
fn wrong_guesses_are_not_believed() {
    let c = RABBIT + Complex::new(0.03, 0.01);
    let (z, _) = three_cycle(c);
    assert!(interior::clearance(c, z, 3.0) > 0.01);
    for period in [0.0, 1.0, 2.0, 4.0, 6.0, 9.0] {
        assert_eq!(interior::clearance(c, z, period), 0.0, "period {period}");
    }
    // The fixed point of the cardioid and the 2-cycle of the disc, passed off as longer cycles.
    let origin = Complex::new(0.0, 0.0);
    assert_eq!(interior::clearance(origin, origin, 3.0), 0.0);
    assert_eq!(interior::clearance(Complex::new(-1.0, 0.0), origin, 4.0), 0.0);
    // At −7/4 the 3-cycle is parabolic, and just to the right there is only its ghost.
    for re in [-1.75, -1.75 + 1e-12, -1.75 + 1e-7] {
        let ghost = Complex::new(-0.054_958_132_087_371, 0.0);
        assert_eq!(interior::clearance(Complex::new(re, 0.0), ghost, 3.0), 0.0);
    }
}

#[test]
fn counted_subtiles_never_exceed_the_area_of_the_disc_within_the_tile() {
    let cover = Cover::new(1.0);
    for step in 0..7200 {
        let radius = f64::from(step) / 1e4;
        let cap = radius * radius * (0.5 / radius).acos() - 0.5 * (radius * radius - 0.25).sqrt();
        let area = match radius {
            ..=0.5 => std::f64::consts::PI * radius * radius,
            ..=std::f64::consts::FRAC_1_SQRT_2 => {
                std::f64::consts::PI * radius * radius - 4.0 * cap
            }
            _ => 1.0,
        };
        let counted = f64::from(cover.subtiles(radius)) / f64::from(SUBTILES);
        assert!(counted <= area && counted > area - 0.006, "radius {radius}");
    }
}
