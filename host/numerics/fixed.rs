//! Complex fixed point on `num-bigint`, which shares no code with the arithmetic that it tests.

use super::ball::Ball;
use super::magnitude::Magnitude;
use gpu_kernels::Complex;
use num_bigint::BigInt;
use rand::Rng;

/// The two parts, in units of 2^−`BITS`.
#[derive(Clone, Debug)]
pub struct Fixed<const BITS: i64>(pub BigInt, pub BigInt);

/// Exact for one operation on the doubles that the tests use.
pub type Precise = Fixed<640>;

/// A uniform point of the square of this half side about 0.
pub fn point(random: &mut impl Rng, size: f64) -> Complex<f64> {
    Complex::new(random.random_range(-size..size), random.random_range(-size..size))
}

impl<const BITS: i64> Fixed<BITS> {
    /// `value` × 2^`exponent`, as a part.
    pub fn shifted(value: BigInt, exponent: i64) -> BigInt {
        match BITS + exponent {
            left @ 0.. => value << left,
            right => value >> -right,
        }
    }

    /// A size as a part.
    pub fn length(size: Magnitude) -> BigInt {
        let (mantissa, exponent) = size.parts();
        Self::shifted(BigInt::from((mantissa * 2f64.powi(52)) as u64), exponent.max(-9999) - 52)
    }

    pub fn new(z: Complex<f64>) -> Self {
        assert!(z.re.is_finite() && z.im.is_finite());
        let part = |x: f64| Self::length(Magnitude::of(x)) * x.signum() as i32;
        Self(part(z.re), part(z.im))
    }

    pub fn real(x: f64) -> Self {
        Self::new(Complex::new(x, 0.0))
    }

    /// From decimals such as "-0.25", rounded toward zero.
    pub fn parse(re: &str, im: &str) -> Self {
        let part = |text: &str| {
            let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
            (text.replace('.', "").parse::<BigInt>().unwrap() << BITS)
                / BigInt::from(10).pow(places as u32)
        };
        Self(part(re), part(im))
    }

    pub fn rounded(&self) -> Complex<f64> {
        let double = |x: &BigInt| {
            let excess = x.bits().saturating_sub(100);
            i128::try_from(x >> excess).unwrap() as f64 * 2f64.powi(excess as i32 - BITS as i32)
        };
        Complex::new(double(&self.0), double(&self.1))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(&self.0 + &other.0, &self.1 + &other.1)
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self(&self.0 - &other.0, &self.1 - &other.1)
    }

    pub fn twice(&self) -> Self {
        self.plus(self)
    }

    pub fn times(&self, other: &Self) -> Self {
        Self(
            (&self.0 * &other.0 - &self.1 * &other.1) >> BITS,
            (&self.0 * &other.1 + &self.1 * &other.0) >> BITS,
        )
    }

    /// How |z| compares with `bound`, exactly.
    pub fn modulus_against(&self, bound: impl Into<Magnitude>) -> std::cmp::Ordering {
        (self.0.pow(2) + self.1.pow(2)).cmp(&Self::length(bound.into()).pow(2))
    }

    pub fn is_in(&self, ball: Ball<f64>) -> bool {
        self.minus(&Self::new(ball.mid)).modulus_against(ball.radius).is_le()
    }
}

impl From<f64> for Magnitude {
    fn from(bound: f64) -> Self {
        assert!(bound.is_finite() && bound >= 0.0);
        Self::of(bound)
    }
}
