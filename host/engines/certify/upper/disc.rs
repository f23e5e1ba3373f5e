//! The off-centre disc about an escaping parameter, and how much of its tile that disc covers.
//!
//! Koebe's disc must allow for the set to lie in any direction. The second derivative tells on
//! which side it lies, and by Bieberbach's inequality a disc at least twice as wide, pushed to the
//! other side, is free of it. Sections 3 to 5 of docs/certify.md prove each line.

use super::enclosure::Enclosure;
use crate::numerics::ball::taxicab;
use gpu_kernels::{Complex, Lanes, power_of_two};

/// From this |z|² on, the rest of the orbit changes little.
pub(super) const ESCAPED: f64 = power_of_two(14);
/// A tile's area is counted in this many equal shares.
pub(super) const SHARES: u64 = 1 << 20;
/// The covered part of a tile is measured in this many strips.
const STRIPS: u32 = 6;

/// An open disc that misses the set, measured from a tile's centre in units of its side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Disc<V> {
    pub(super) centre: Complex<V>,
    /// Zero if nothing is proven. It is short of the true radius by more than any later rounding.
    pub(super) radius: V,
}

#[inline(always)]
fn max<V: Lanes>(a: V, b: V) -> V {
    V::select(b.lt(a), a, b)
}

#[inline(always)]
fn min<V: Lanes>(a: V, b: V) -> V {
    V::select(a.lt(b), a, b)
}

#[inline(always)]
fn scaled<V: Lanes>(z: Complex<V>, factor: V) -> Complex<V> {
    Complex::new(z.re * factor, z.im * factor)
}

/// ln x within 0.002, for x from 1 to 2^64, by two terms of the series of artanh.
#[inline(always)]
pub(super) fn logarithm<V: Lanes>(mut x: V) -> V {
    let (one, mut exponent) = (V::splat(1.0), V::splat(0.0));
    for bits in [32, 16, 8, 4, 2, 1] {
        let is_over = V::splat(power_of_two(bits)).le(x);
        x = V::select(is_over, x * V::splat(power_of_two(-bits)), x);
        exponent = V::select(is_over, exponent + V::splat(bits.into()), exponent);
    }
    let t = (x - one) / (x + one);
    let series = t * (t * t).mul_add(V::splat(2.0 / 3.0), V::splat(2.0));
    exponent.mul_add(V::splat(std::f64::consts::LN_2), series)
}

impl<V: Lanes> Disc<V> {
    /// From the enclosure after n steps at the centre of a tile with this side.
    ///
    /// Every point p of the set has |1 / (p − c) + B| ≤ K.
    #[inline(always)]
    pub(super) fn about(Enclosure { z, slope, bend }: Enclosure<V>, n: V, side: f64) -> Self {
        let (one, norm) = (V::splat(1.0), z.mid.norm());
        let inverse = |z: Complex<V>, over_norm: V| scaled(Complex::new(z.re, -z.im), over_norm);
        let y = one / norm;
        let (over_z, over_slope) = (inverse(z.mid, y), inverse(slope.mid, one / slope.mid.norm()));
        let (q, h) = (slope.mid * over_z, bend.mid * over_slope);
        let log = logarithm(norm) * V::splat(0.5);
        let over_log = one / log;
        let b = scaled(q, over_log.mul_add(V::splat(0.5), V::splat(0.5))) - h;

        let blur = z.radius * taxicab(over_z) + slope.radius * taxicab(over_slope);
        let relative = y.mul_add(V::splat(8.0), blur + V::splat(power_of_two(-40)));
        let error = relative * (taxicab(q) + taxicab(h)) + bend.radius * taxicab(over_slope);
        let green = V::splat(9.0) * log / (n * n * n);
        let slack = (green * green).mul_add(V::splat(0.25), V::splat(1.0 + power_of_two(-10)));
        let k = (q.norm().sqrt() * over_log).mul_add(slack, error + error);

        // A K too near |B| would give a half plane, whose centre and radius round badly.
        let k_squared = max(b.norm() * V::splat(1.0625), k * k);
        let scale = one / ((k_squared - b.norm()) * V::splat(side));
        let radius = k_squared.sqrt() * scale * V::splat(1.0 - power_of_two(-20));
        let holds = V::splat(ESCAPED).le(norm)
            & norm.lt(V::splat(power_of_two(64)))
            & blur.lt(V::splat(power_of_two(-6)))
            & V::splat(1.25).lt(q.norm())
            & k.lt(V::splat(power_of_two(200)));
        let centre = scaled(Complex::new(b.re, -b.im), scale);
        Self { centre, radius: V::select(holds, radius, V::splat(0.0)) }
    }

    /// The shares of the tile that the disc covers, as a whole number. NaN covers none.
    ///
    /// The length of a horizontal chord is concave in its height, so trapezoids fall short.
    #[inline(always)]
    pub(super) fn shares(self) -> V {
        let (zero, half) = (V::splat(0.0), V::splat(0.5));
        let (Complex { re: x, im: y }, radius) = (self.centre, self.radius);
        let (bottom, top) = (max(-half - y, -radius), min(half - y, radius));
        let height = (top - bottom) * V::splat(1.0 / f64::from(STRIPS));
        let (mut sum, mut below) = (zero, zero);
        for line in 0..=STRIPS {
            let t = height.mul_add(V::splat(line.into()), bottom);
            let reach = max(t.neg_mul_add(t, radius * radius), zero).sqrt();
            let chord = min(x + reach, half) - max(x - reach, -half);
            if line > 0 {
                sum = sum + max(below + chord, zero);
            }
            below = chord;
        }
        let all = V::splat(SHARES as f64);
        let part = max((sum * height * half * all).floor() - V::splat(1.0), zero);
        let corner = Complex::new(x.abs() + half, y.abs() + half);
        let shares = V::select(corner.norm().lt(radius * radius), all, part);
        V::select(zero.lt(radius), shares, zero)
    }
}
