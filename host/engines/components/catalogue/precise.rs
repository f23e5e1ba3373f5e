//! The area of a component to more digits than an outline in doubles gives.
//!
//! The formula is that of [`gpu_kernels::components::outline`], in numbers of twice the length, or longer.
//! Each lane walks from the nucleus to its own point of the outline.

use crate::engines::point::area_about;
use crate::hardware::simd::{Task, Vector, WIDTH, paths, to_array};
use crate::numerics::double_double::DoubleDouble;
use gpu_kernels::components::jet::{Jet, Pass};
use gpu_kernels::components::nucleus::{Approach, Component};
use gpu_kernels::components::outline::multiplier;
use gpu_kernels::components::path::{BLUR, CyclePoint, Stride};
use gpu_kernels::{Complex, Lanes};
use std::f64::consts::PI;

/// The square of the error to accept in a multiplier, before a last step squares that error again.
const MISS: f64 = 1e-16;
/// The share by which the rule on every other point may differ. The rule itself is far better.
const COARSE_ERROR: f64 = 1e-8;
/// Below this |a₁|², even a pair of doubles holds too few digits of c.
const LEAST_IN_PAIRS: f64 = 1e-36;
/// Above this |a₁|², plain doubles can walk most of the way.
const LEAST_IN_DOUBLES: f64 = 1e-24;
const MOST_UPDATES: u32 = 64;

pub(in super::super) struct Precise {
    /// With all the digits that doubles hold, and what its nucleus then lacks.
    pub component: Component,
    pub rest: Complex<f64>,
    pub area: f64,
}

pub(in super::super) struct PreciseArea(pub Component);

impl Task for PreciseArea {
    type Output = Option<Precise>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let nucleus = polished(&self.0)?;
        let [c, a1, a2] = [nucleus.c, nucleus.a1, nucleus.a2].map(DoubleDouble::narrow);
        let in_pairs = if a1.norm() < LEAST_IN_PAIRS { None } else { area::<V>(&nucleus) };
        let rest = Complex::new(nucleus.c.re.low, nucleus.c.im.low);
        let area = in_pairs.or_else(|| area_about([c, rest], self.0.period, a1.norm().sqrt()))?;
        Some(Precise { component: Component { c, a1, a2, ..self.0 }, rest, area })
    }
}

#[inline(always)]
fn area<V: Vector>(nucleus: &Component<DoubleDouble<f64>>) -> Option<f64> {
    for points in [16, 32, 64, 128, 256] {
        let (mut sum, mut alternating_sum) = (0.0, 0.0);
        for first in (0..points).step_by(WIDTH) {
            for term in to_array(terms::<V>(nucleus, first, points)?) {
                sum += term;
                alternating_sum = term - alternating_sum;
            }
        }
        if alternating_sum.abs() < COARSE_ERROR * sum {
            return Some(PI * sum / f64::from(points));
        }
    }
    None
}

#[inline(always)]
pub(super) fn polished(component: &Component) -> Option<Component<DoubleDouble<f64>>> {
    let (mut c, period) = (DoubleDouble::widen(component.c), component.period);
    for _ in 0..MOST_UPDATES {
        let approach = Approach::new(c, period, &Pass::of_critical_orbit(c, period).finish());
        if approach.step.high < 1e-12 * approach.component.a1.norm().high {
            return Some(approach.component);
        }
        c = approach.component.c;
    }
    None
}

/// The integrand at the points from `first` on.
#[inline(always)]
fn terms<V: Vector>(nucleus: &Component<DoubleDouble<f64>>, first: u32, points: u32) -> Option<V> {
    let (mut re, mut im) = ([0.0; WIDTH], [0.0; WIDTH]);
    for lane in 0..WIDTH {
        Complex { re: re[lane], im: im[lane] } = multiplier(first + lane as u32, points);
    }
    let (target, size) = (Complex::new(V::load(&re), V::load(&im)), nucleus.a1.norm().high);
    let centre = Complex::new(spread::<V>(nucleus.c.re), spread(nucleus.c.im));
    let mut at = CyclePoint { z: Complex::splat(0.0, 0.0), c: centre };
    let rough = CyclePoint { z: Complex::splat(0.0, 0.0), c: DoubleDouble::narrow(centre) };
    let period = nucleus.period;
    if size > LEAST_IN_DOUBLES
        && let Some(Stride { to, .. }) = walk(
            rough,
            target,
            1e4 * BLUR / size + 1e-12,
            #[inline(always)]
            |at| Pass::of_cycle(at.z, at.c, period).finish(),
        )
    {
        at = CyclePoint { z: DoubleDouble::widen(to.z), c: DoubleDouble::widen(to.c) };
    }
    let target = DoubleDouble::widen(target);
    let near = walk(
        at,
        target,
        MISS,
        #[inline(always)]
        |at| in_pairs(at, period),
    )?;
    // A stride's slope is that of where it began, so one more is needed for the slope at the target.
    let Stride { to, slope, .. } = near.to.toward(target, &in_pairs(near.to, period));
    Some((to.c - centre).dot(target * slope).high)
}

/// The first stride that began with a squared miss under `miss` in every lane.
#[inline(always)]
fn walk<V: Lanes>(
    mut at: CyclePoint<V>,
    target: Complex<V>,
    miss: f64,
    pass: impl Fn(CyclePoint<V>) -> Jet<V>,
) -> Option<Stride<V>> {
    for _ in 0..MOST_UPDATES {
        let stride = at.toward(target, &pass(at));
        if !V::any(!stride.miss.lt(V::splat(miss))) {
            return Some(stride);
        }
        at = stride.to;
    }
    None
}

/// Only the orbit needs pairs. The derivatives are products and sums of its points, and plain doubles give
/// them enough digits in a fraction of the time.
#[inline(always)]
fn in_pairs<V: Lanes>(at: CyclePoint<DoubleDouble<V>>, period: u32) -> Jet<DoubleDouble<V>> {
    let mut pass = Pass::of_cycle(DoubleDouble::narrow(at.z), DoubleDouble::narrow(at.c), period);
    let mut f = at.z;
    for _ in 0..period {
        pass.advance(1);
        f = f.step(at.c);
        pass.jet.f = DoubleDouble::narrow(f);
    }
    let Jet { u, v, half_uu, half_uv, .. } = pass.jet;
    let [u, v, half_uu, half_uv] = [u, v, half_uu, half_uv].map(DoubleDouble::widen);
    Jet { f, u, v, half_uu, half_uv }
}

#[inline(always)]
fn spread<V: Vector>(number: DoubleDouble<f64>) -> DoubleDouble<V> {
    DoubleDouble { high: V::splat(number.high), low: V::splat(number.low) }
}
