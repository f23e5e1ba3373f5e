//! Proves a nucleus, its least period, and a lower bound on the area of its component.
//!
//! The component is the image of the unit disc under c(λ) = Σ aₖ λᵏ, where λ is the multiplier,
//! and its area is π Σ k |aₖ|². Each pass along the orbit, in power series of balls, gives one more
//! coefficient. Section 6 of docs/certify.md proves each line.

use super::periods::Periods;
use crate::hardware::simd::Vector;
use crate::numerics::ball::Ball;
use crate::numerics::rounding::down;
use gpu_kernels::Complex;

/// The most terms of the area that are summed.
pub(super) const MAX_TERMS: usize = 16;

/// A power series in λ, from the constant term on.
pub(super) type Series<T> = [T; MAX_TERMS + 1];

pub(super) struct Proof<V> {
    /// Balls about the aₖ. The first holds the nucleus, and no other root of z_p.
    pub(super) outline: Series<Ball<V>>,
    /// At most the area. It is zero where nothing is proven, and then the balls mean nothing.
    pub(super) area: V,
}

/// Nothing is assumed of `guess` but that its size is at most 4.
#[inline(always)]
pub(super) fn prove<V: Vector>(guess: Complex<V>, periods: &Periods, terms: usize) -> Proof<V> {
    let (zero, none) = (V::splat(0.0), Ball::real(0.0));
    let (residual, radius) = newton_disc(guess, periods);
    let (mut c, mut t) = ([none; MAX_TERMS + 1], [none; MAX_TERMS + 1]);

    // With a₁ = 1 for the moment, the first coefficient of z_p is its derivative by c.
    (c[0], c[1]) = (Ball { mid: guess, radius }, Ball::real(1.0));
    let (slope, product) = pass(&c, &t, 1, periods);
    let has_root = residual.lt(down(slope.least() * radius));
    let is_least = zero.lt(product[0].least());

    let (over_slope, over_product) = (slope.inverse(), product[0].inverse());
    t[1] = over_product.times(Ball::real(0.5));
    c[1] = t[1].times(over_slope);
    for k in 2..=terms {
        let (rest, product) = pass(&c, &t, k, periods);
        let mut sum = none;
        for j in 1..k {
            sum = t[j].mul_add(product[k - j], sum);
        }
        t[k] = none.minus(sum).times(over_product);
        c[k] = t[k].minus(rest).times(over_slope);
    }

    let mut sum = zero;
    for (k, coefficient) in c[..=terms].iter().enumerate().skip(1) {
        let least = coefficient.least();
        sum = (least * least).mul_add(V::splat(k as f64), sum);
    }
    let area = down(sum * V::splat(std::f64::consts::PI));
    Proof { outline: c, area: V::select(has_root & is_least, area, zero) }
}

/// A proven bound on |z_p| at the guess, and a radius that is likely to hold the nucleus.
#[inline(always)]
fn newton_disc<V: Vector>(guess: Complex<V>, periods: &Periods) -> (V, V) {
    let (mut z, mut slope) = (Ball::exact(guess), Complex::splat(1.0, 0.0));
    let (mut last_z, mut last_slope) = (z, slope);
    for (steps, period) in periods.stretches() {
        for _ in 0..steps {
            slope = z.mid.twice().mul_add(slope, Complex::splat(1.0, 0.0));
            z = z.step(guess);
        }
        let ends = periods.are::<V>(period);
        last_z = Ball::select(ends, z, last_z);
        last_slope = Complex::select(ends, slope, last_slope);
    }
    let residual = last_z.most();
    (residual, V::splat(1.25) * residual / last_slope.norm().sqrt())
}

/// Follows z₁ = t² + c to z_p. Gives the coefficient of λ^`order` in z_p, and the lower ones of
/// Π = ∏ 2zₙ over 0 < n < p. The series t must have no constant term.
#[inline(always)]
fn pass<V: Vector>(
    c: &Series<Ball<V>>,
    t: &Series<Ball<V>>,
    order: usize,
    periods: &Periods,
) -> (Ball<V>, Series<Ball<V>>) {
    let none = Ball::real(0.0);
    let (mut z, mut half_c, mut product) = (*c, *c, [none; MAX_TERMS + 1]);
    product[0] = Ball::real(1.0);
    for k in 1..=order {
        half_c[k] = c[k].times(Ball::real(0.5));
        for j in 1..k {
            z[k] = t[j].mul_add(t[k - j], z[k]);
        }
    }
    let (mut last_z, mut last_product) = (none, product);
    for (steps, period) in periods.stretches() {
        for _ in 0..steps {
            // From the top down, so that each coefficient is made of the old lower ones. The left
            // factor is the one whose size is taken closely, since z₀ stretches a radius each step.
            for k in (1..=order).rev() {
                let mut sum = none;
                for j in 0..k {
                    sum = z[j].mul_add(product[k - 1 - j], sum);
                }
                product[k - 1] = sum.twice();
                sum = half_c[k];
                for j in 0..k.div_ceil(2) {
                    sum = z[j].mul_add(z[k - j], sum);
                }
                z[k] =
                    if k % 2 == 0 { z[k / 2].mul_add(z[k / 2], sum.twice()) } else { sum.twice() };
            }
            z[0] = z[0].step(c[0].mid).widened(c[0].radius);
        }
        let ends = periods.are::<V>(period);
        last_z = Ball::select(ends, z[order], last_z);
        for k in 0..order {
            last_product[k] = Ball::select(ends, product[k], last_product[k]);
        }
    }
    (last_z, last_product)
}
