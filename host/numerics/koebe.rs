//! A proven distance from an escaping parameter to the set, by Koebe's distortion theorem.
//! docs/koebe.md is the proof.

use super::rounding::{down, up};
use gpu_kernels::power_of_two;

/// From this modulus on, the rest of the orbit changes G and ∇G by less than [`TAIL`].
pub(crate) const ESCAPED: f64 = 64.0;
const TAIL: f64 = power_of_two(-9);
/// A number just under ln 2 = 0.693147…
const LN_2_BELOW: f64 = 709.0 / 1024.0;

/// A radius about c that is free of the set, given |c| ≤ 4, |z_n| ≥ `z_least` and
/// |dz_n/dc| ≤ `dz_most`. Zero if these prove nothing.
///
/// The distance is at least tanh(G/2) / |∇G| ≥ G / ((2 + G) |∇G|), with G the Green's function.
/// Here 2^(n−1) G ≥ `green` and 2^(n−1) |∇G| ≤ `gradient` / `z_least`.
#[inline(always)]
pub(crate) fn clearance(z_least: f64, dz_most: f64, n: u32) -> f64 {
    if !(z_least >= ESCAPED && dz_most < power_of_two(400)) {
        return 0.0;
    }
    let green = down(down(log2_below(z_least) * LN_2_BELOW) - TAIL);
    let gradient = up((dz_most + 1.0 / ESCAPED) * (1.0 + TAIL));
    let damping = up(2.0 + green * power_of_two(1 - n.min(64) as i32));
    down(green * z_least / (damping * gradient))
}

/// e + (m − 1) for x = m 2^e ≥ 1, within one rounding: the chord lies under the logarithm.
#[inline(always)]
fn log2_below(x: f64) -> f64 {
    (x.to_bits() - 1.0_f64.to_bits()) as i64 as f64 * power_of_two(-52)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::ball::Ball;
    use crate::numerics::fixed::{Precise, point};
    use gpu_kernels::Complex;
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus as Random;

    #[test]
    fn a_derivative_that_has_overflowed_proves_nothing() {
        assert_eq!([f64::INFINITY, f64::NAN, 1e300].map(|bad| clearance(100.0, bad, 9)), [0.0; 3]);
    }

    #[test]
    fn escaping_orbits_stay_enclosed_and_their_clearance_is_just_under_the_theorem() {
        let mut random = Random::seed_from_u64(2);
        let places = [
            (0.2501, 0.0, 1e-7),
            (-0.75, 0.02, 1e-4),
            (-2.0, 0.0, 1e-8),
            (-1.543_689, 0.0, 1e-6),
            (0.0, 1.0, 1e-7),
            (1.5, 1.5, 1.0),
        ];
        for (re, im, size) in places {
            for _ in 0..40 {
                let c = Complex::new(re, im) + point(&mut random, size);
                let (mut z, mut dz) = (Precise::real(0.0), Precise::real(0.0));
                let (mut ball, mut slope) = (Ball::<f64>::real(0.0), Ball::real(0.0));
                let (mut n, mut claimed) = (0, None);
                while z.rounded().norm() < 1e40 {
                    dz = z.times(&dz).twice().plus(&Precise::real(1.0));
                    z = z.times(&z).plus(&Precise::new(c));
                    (ball, slope, n) =
                        (ball.step(c), ball.mul_add(slope, Ball::real(0.5)).twice(), n + 1);
                    assert!(z.is_in(ball) && dz.is_in(slope), "{c:?} at {n}");
                    assert!(n < 1000, "{c:?} escapes");
                    if claimed.is_none() && ball.least() >= ESCAPED {
                        claimed = Some(clearance(ball.least(), slope.most(), n));
                    }
                }
                // At |z| > 1e20 the limits that define G and ∇G are reached to all digits.
                let (z, dz) = (z.rounded().norm().sqrt(), dz.rounded().norm().sqrt());
                let scale = 2f64.powi(1 - n as i32);
                let theorem = (scale * z.ln() / 2.0).tanh() / (scale * dz / z);
                let ratio = claimed.unwrap() / theorem;
                // G / (2 + G) is close to tanh(G/2) only near the set.
                let floor = if n > 16 { 0.97 } else { 0.6 };
                assert!((floor..1.0).contains(&ratio), "{c:?}: {ratio}");
            }
        }
    }
}
