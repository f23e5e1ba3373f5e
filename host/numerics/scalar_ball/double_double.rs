//! Balls whose midpoint is a sum of two doubles. They carry a long orbit some thirty times faster
//! than long integers would.

use super::ScalarBall;
use super::unfused::UnfusedBall;
use crate::numerics::double_double::DoubleDouble;
use crate::numerics::magnitude::Magnitude;
use crate::numerics::rounding::{FLOOR, up};
use dashu_int::IBig;
use gpu_kernels::{Complex, power_of_two};

/// 64 times the square of the unit roundoff: bounds the relative error of a multiply-add.
const ROUNDING: f64 = power_of_two(-100);

/// The disc of `high`, moved by `low`. Each part of `low` is at most 2^−53 of that of `high`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleDoubleBall {
    pub(super) high: UnfusedBall,
    pub(super) low: Complex<f64>,
}

type Part = DoubleDouble<f64>;

/// a b + c d + e, with the low double made small again.
#[inline(always)]
fn two_products_and(a: Part, b: Part, c: Part, d: Part, e: Part) -> Part {
    let products = b.unnormalized_product(a).unnormalized_sum(d.unnormalized_product(c));
    let Part { high, low } = products.unnormalized_sum(e);
    Part::two_sum(high, low)
}

impl DoubleDoubleBall {
    /// Holds (`re` + i `im`) / `under`, which must be at most 4 in size.
    pub(crate) fn of_ratio(re: IBig, im: IBig, under: &IBig) -> Self {
        let split = |over: IBig| {
            let fixed = i128::try_from((over << 120) / under).expect("c is at most 4 in size");
            let (high, unit) = (fixed as f64, power_of_two(-120));
            Part { high: high * unit, low: (fixed - high as i128) as f64 * unit }
        };
        Self::new(split(re), split(im), power_of_two(-102))
    }

    #[inline(always)]
    fn new(re: Part, im: Part, radius: f64) -> Self {
        Self {
            high: UnfusedBall { mid: Complex::new(re.high, im.high), radius },
            low: Complex::new(re.low, im.low),
        }
    }

    #[inline(always)]
    fn parts(&self) -> (Part, Part) {
        let (high, low) = (self.high.mid, self.low);
        (Part { high: high.re, low: low.re }, Part { high: high.im, low: low.im })
    }
}

impl ScalarBall for DoubleDoubleBall {
    type Coarse = UnfusedBall;

    #[inline(always)]
    fn point(&self, value: Complex<f64>, exponent: i64) -> Self {
        Self { high: self.high.point(value, exponent), low: Complex::new(0.0, 0.0) }
    }

    #[inline(always)]
    fn mul_add(&self, factor: &Self, term: &Self) -> Self {
        let ((x, y), (u, v), (re, im)) = (self.parts(), factor.parts(), term.parts());
        Self::new(
            two_products_and(x, u, -y, v, re),
            two_products_and(x, v, y, u, im),
            self.high.radius_of_mul_add(&factor.high, &term.high, ROUNDING),
        )
    }

    fn twice(&self) -> Self {
        Self { high: self.high.twice(), low: self.low.twice() }
    }

    fn conjugate(&self) -> Self {
        Self { high: self.high.conjugate(), low: Complex::new(self.low.re, -self.low.im) }
    }

    #[inline(always)]
    fn coarse(&self) -> UnfusedBall {
        let moved = self.low.re.abs() + self.low.im.abs() + FLOOR;
        UnfusedBall { radius: up(self.high.radius + moved), ..self.high }
    }

    fn with_radius(&self, radius: Magnitude) -> Self {
        Self { high: self.high.with_radius(radius), ..*self }
    }

    fn radius(&self) -> Magnitude {
        self.high.radius()
    }

    fn leading(&self) -> (Complex<f64>, i64) {
        self.high.leading()
    }

    #[inline(always)]
    fn most(&self) -> Magnitude {
        self.high.most()
    }
}
