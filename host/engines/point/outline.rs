//! The kind and the area of a component of any size. They are measured, and not proven.
//!
//! The method is that of [`gpu_kernels::components::outline`]. Only the passes over the period need
//! long numbers. In units of the component's own size, each step of Newton's method fits in doubles.

use super::cycle::{Attempt, Failure, Jet};
use super::exact::Fraction;
use super::precision::{InBalls, Precision};
use super::{Stopped, Watch};
use crate::numerics::magnitude::Magnitude;
use crate::numerics::scalar_ball::{LongBall, ScalarBall};
use dashu_int::IBig;
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::components::outline::multiplier;
use gpu_kernels::components::path::CyclePoint;
use gpu_kernels::{Complex, components, power_of_two};

/// The square of the error to accept in a multiplier.
const MISS: f64 = 1e-25;
/// The share by which the rule on every other point may differ. The rule itself is far better.
const COARSE_ERROR: f64 = 1e-9;
const MOST_UPDATES: u32 = 64;
/// Pairs of doubles have 15 digits to spare in a component of this size.
const LEAST_IN_PAIRS: Magnitude = Magnitude::two_to(-48);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub(crate) kind: Kind,
    pub(crate) area: Magnitude,
}

/// Of the component of about this size whose nucleus lies at the ball's midpoint, or very near it.
pub(super) fn shape(
    nucleus: &LongBall,
    period: u64,
    size: Magnitude,
    watch: &mut dyn Watch,
) -> Result<Option<Shape>, Stopped> {
    let bits = size.parts().1.unsigned_abs() as usize + 112;
    let precision = if size < LEAST_IN_PAIRS { Precision(bits) } else { Precision::DOUBLE_DOUBLE };
    let ([re, im], under) = (nucleus.in_places(bits), IBig::ONE << bits);
    match precision
        .run_on(Fraction { re, im, under }, Outline(Attempt { period, precision, watch }))
    {
        Err(Failure::Stopped) => Err(Stopped),
        found => Ok(found.ok()),
    }
}

/// The area of such a component, if its nucleus is the sum of these terms.
pub(crate) fn area_about(terms: [Complex<f64>; 2], period: u32, size: f64) -> Option<f64> {
    let zero = LongBall::of_ratio(IBig::ZERO, IBig::ZERO, &IBig::ONE, 256);
    // A ball takes only 53 bits of the larger part.
    let parts =
        terms.into_iter().flat_map(|it| [Complex::new(it.re, 0.0), Complex::new(0.0, it.im)]);
    let nucleus = parts.fold(zero, |sum, part| sum.plus(&sum.point(part, 0)));
    shape(&nucleus, period.into(), Magnitude::of(size), &mut ()).ok()??.area.double_below()
}

struct Outline<'a>(Attempt<'a>);

/// The midpoint in units of 2^`unit`.
fn scaled(ball: &impl ScalarBall, unit: i64) -> Complex<f64> {
    let (value, exponent) = ball.leading();
    value.scaled(power_of_two((exponent - unit).clamp(-900, 900) as i32))
}

/// A point of a cycle, and its parameter. Their units are powers of two near their ranges over the component.
#[derive(Clone)]
struct Walker<B> {
    z: B,
    c: B,
    z_unit: i64,
    c_unit: i64,
    /// From the nucleus to c.
    offset: Complex<f64>,
}

impl Outline<'_> {
    fn jet<B: ScalarBall>(&mut self, c: &B, z: &B) -> Result<Jet<B>, Failure> {
        (1..=self.0.period).try_fold(Jet::start(z), |jet, k| self.0.advance(c, &jet, k))
    }

    /// Walks to the multiplier `target`, and gives c′(λ) there.
    fn walk<B: ScalarBall>(
        &mut self,
        at: &mut Walker<B>,
        target: Complex<f64>,
    ) -> Result<Complex<f64>, Failure> {
        for _ in 0..MOST_UPDATES {
            let Jet { f, f_z, f_c, f_zz, f_zc } = self.jet(&at.c, &at.z)?;
            let jet = components::jet::Jet {
                f: scaled(&f.minus(&at.z), at.z_unit),
                u: scaled(&f_z, 0),
                v: scaled(&f_c, at.z_unit - at.c_unit),
                half_uu: scaled(&f_zz, 1 - at.z_unit),
                half_uv: scaled(&f_zc, 1 - at.c_unit),
            };
            let stride = CyclePoint::default().toward(target, &jet);
            let moved =
                |from: &B, by, unit| from.plus(&from.point(by, unit)).with_radius(Magnitude::ZERO);
            (at.z, at.c) =
                (moved(&at.z, stride.to.z, at.z_unit), moved(&at.c, stride.to.c, at.c_unit));
            at.offset = at.offset + stride.to.c;
            if stride.miss < MISS {
                return Ok(stride.slope);
            }
        }
        Err(Failure::Absent)
    }
}

impl InBalls for Outline<'_> {
    type Output = Result<Shape, Failure>;

    fn run<B: ScalarBall>(mut self, c: B) -> Self::Output {
        let (z, zero) = (c.real(0.0), Complex::default());
        let Jet { f_c, f_zz, .. } = self.jet(&c, &z)?;
        let (z_unit, c_unit) = (-f_zz.size().parts().1, -(f_zz.size() * f_c.size()).parts().1);
        let mut nucleus = Walker { z, c, z_unit, c_unit, offset: zero };
        let first_slope = self.walk(&mut nucleus, zero)?;
        // Only a cardioid has c′(1) = 0.
        let is_cardioid = self.walk(&mut nucleus.clone(), Complex::new(0.95, 0.0))?.norm()
            < 0.06 * first_slope.norm();
        for points in [32, 64, 128, 256, 512] {
            let (mut at, mut sum, mut alternating_sum) = (nucleus.clone(), 0.0, 0.0);
            for k in 0..points {
                // Each try takes half of what is left, since none is known to be the last.
                let done =
                    1.0 - (32.0 - 16.0 * f64::from(k) / f64::from(points)) / f64::from(points);
                self.0.watch.reached(done).map_err(|Stopped| Failure::Stopped)?;
                let normal = multiplier(k, points) * self.walk(&mut at, multiplier(k, points))?;
                let term = at.offset.dot(normal);
                (sum, alternating_sum) = (sum + term, term - alternating_sum);
            }
            if alternating_sum.abs() < COARSE_ERROR * sum {
                let area =
                    Magnitude::new(std::f64::consts::PI * sum / f64::from(points), 2 * c_unit);
                return Ok(Shape {
                    kind: if is_cardioid { Kind::Cardioid } else { Kind::Disc },
                    area,
                });
            }
        }
        Err(Failure::Absent)
    }
}
