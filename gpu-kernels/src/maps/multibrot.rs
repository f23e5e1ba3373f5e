//! z^d + c, for d from 3 on.
//!
//! The degree is a value, since a copy of each engine for each degree would double the time of a build.
//! But no loop of steps branches on it: on the CPU those loops alone are [copied](Formula::specialised),
//! and on a GPU the degree is written into the PTX before the driver compiles it.

use crate::formula::{CycleTest, Facts, Formula, Holomorphic, Mirror, TailLaw};
use crate::{Complex, Lanes};

pub(super) const HIGHEST_DEGREE: u32 = 16;

#[derive(Clone, Copy)]
pub struct Multibrot {
    pub degree: u32,
}

/// The n-th root of an x from 1 to 256, by Newton's method from above.
const fn root(x: f64, n: u32) -> f64 {
    let (mut root, mut steps) = (x, 0);
    while steps < 128 {
        let (mut quotient, mut k) = (x, 1);
        while k < n {
            (quotient, k) = (quotient / root, k + 1);
        }
        (root, steps) = (root + (quotient - root) / n as f64, steps + 1);
    }
    root
}

/// For each degree: ρ², and 2^(1 / (d − 1)) rounded up to hundredths. Beyond that |c|, each step takes the
/// orbit further out.
static RADII: [[f64; 2]; HIGHEST_DEGREE as usize + 1] = {
    let (mut table, mut d) = ([[0.0; 2]; _], 2);
    while d <= HIGHEST_DEGREE {
        let hundredths = (100.0 * root(2.0, d - 1)) as u32 + 1;
        table[d as usize] = [1.0 / root((d * d) as f64, d - 1), hundredths as f64 / 100.0];
        d += 1;
    }
    table
};

/// ρ² = d^(−2 / (d − 1)). A fixed point z attracts if |z| < ρ.
#[inline(always)]
pub fn squared_radius(degree: u32) -> f64 {
    RADII[degree.min(HIGHEST_DEGREE) as usize][0]
}

impl Multibrot {
    /// Whether the component of period 1 holds the point with the angle of c and the square modulus `norm`,
    /// with a margin in the angle of c^(d−1) whose tangent is at least `turn`.
    ///
    /// With λ the multiplier of the fixed point, c^(d−1) = (λ/d) (1 − λ/d)^(d−1). On the boundary, λ = e^iθ,
    /// both |c| and the angle of that power rise as θ goes from 0 to π. So |c| gives θ, and c is inside if
    /// its own power has turned further from the cusp.
    #[inline(always)]
    fn holds<V: Lanes>(self, c: Complex<V>, norm: V, turn: V) -> V::Mask {
        let (d, one) = (f64::from(self.degree), V::splat(1.0));
        let scale = V::splat(0.5 * d / squared_radius(self.degree));
        let cosine = norm.neg_mul_add(scale, V::splat(0.5 * (d + 1.0 / d)));
        let multiplier = Complex::new(cosine, ((one - cosine) * (one + cosine)).sqrt());
        let edge = multiplier * (Complex::splat(d, 0.0) - multiplier).power(self.degree - 1);
        let own = c.power(self.degree - 1);
        let between = Complex::new(own.re, own.im.abs()) * edge.conj();
        one.lt(cosine) | (turn * between.re.abs()).lt(between.im)
    }
}

impl Formula for Multibrot {
    type Holomorphic = Self;
    const CYCLE_TEST: CycleTest = CycleTest::Newton;
    const LEAST_PERIOD: u32 = 2;
    const MIRROR: Option<Mirror> = None;

    fn facts(self) -> Facts {
        let degree = self.degree.clamp(3, HIGHEST_DEGREE);
        let bounds = [-1.0, 1.0, -1.0, 1.0].map(|sign| sign * RADII[degree as usize][1]);
        Facts {
            bounds,
            least_bounds: bounds,
            boxed_from: 8,
            is_mirrored: true,
            tail: TailLaw {
                area: 10.5 / f64::from(degree),
                order: 1.07,
                drift: 0.25,
                least_order: 1.0,
            },
            chaotic_area: 0.0,
            size: 16384,
            limit: [1024, u64::MAX],
            spread: [1e-5, 1.24],
            order: 1.18 + 0.35 / f64::from(degree),
        }
    }

    #[inline(always)]
    fn step<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        match self.degree {
            d if d % 3 == 0 => z.power(d / 3).cube_plus(c),
            d if d % 2 == 0 => z.power(d / 2).step(c),
            d => z.power(d - 1).mul_add(z, c),
        }
    }

    #[inline(always)]
    fn step_single<V: Lanes>(self, z: Complex<V>, c: Complex<V>) -> Complex<V> {
        let mut power = z;
        for _ in 1..self.degree {
            power = power.times_single(z);
        }
        (power + c).to_single()
    }

    #[inline(always)]
    fn carry<V: Lanes>(self, z: Complex<V>, derivative: Complex<V>) -> Complex<V> {
        self.slope(z) * derivative
    }

    #[inline(always)]
    fn in_shape<V: Lanes>(self, c: Complex<V>) -> V::Mask {
        self.holds(c, c.norm(), V::splat(0.0))
    }

    #[inline(always)]
    fn holomorphic(self) -> Option<Self> {
        Some(self)
    }

    #[inline(always)]
    fn specialised<V: Lanes, T>(self, work: impl FnOnce(Self) -> T) -> T {
        macro_rules! for_degrees {
            ($($degree:literal)*) => {
                match self.degree {
                    $($degree => work(Self { degree: $degree }),)*
                    _ => work(Self { degree: HIGHEST_DEGREE }),
                }
            };
        }
        if V::IS_VECTOR { for_degrees!(3 4 5 6 7 8 9 10 11 12 13 14 15) } else { work(self) }
    }
}

impl Holomorphic for Multibrot {
    #[inline(always)]
    fn degree(self) -> u32 {
        self.degree
    }

    #[inline(always)]
    fn slope<V: Lanes>(self, z: Complex<V>) -> Complex<V> {
        z.power(self.degree - 1).scaled(self.degree.into())
    }

    #[inline(always)]
    fn bend<V: Lanes>(self, z: Complex<V>, factor: Complex<V>) -> Complex<V> {
        z.power(self.degree - 2).scaled((self.degree * (self.degree - 1)).into()) * factor
    }

    /// The disc around the box is tried at its greatest |c|, and at its least angle from the cusp.
    #[inline(always)]
    fn box_in_shape(self, centre: Complex<f64>, half: Complex<f64>) -> bool {
        let (size, reach) = (Lanes::sqrt(centre.norm()), Lanes::sqrt(half.norm()));
        // Within the disc, the angle of c^(d−1) differs from the centre's by less than this.
        let angle = f64::from(self.degree - 1) * reach / (size - reach);
        // Below 1, the tangent of an angle is less than 1.6 times the angle. No margin is as large as NaN.
        let turn = if size > reach && angle < 1.0 { 1.6 * angle } else { f64::NAN };
        self.holds(centre, (size + reach) * (size + reach), turn)
    }
}
