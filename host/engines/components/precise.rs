//! Components in pairs of doubles: their nuclei, their satellites, and their areas.
//!
//! The formulas are those of [`gpu_kernels::components`]. Only the orbit needs pairs. The derivatives are
//! products and sums of its points, and plain doubles give them enough digits in a fraction of the time.

use crate::hardware::simd::{Vector, WIDTH, to_array};
use crate::numerics::double_double::DoubleDouble;
use gpu_kernels::components::jet::{Jet, Pass};
use gpu_kernels::components::math::{ONE, Point};
use gpu_kernels::components::nucleus::{Approach, Component};
use gpu_kernels::components::outline::multiplier;
use gpu_kernels::components::path::{BLUR, CyclePoint, Stride};
use gpu_kernels::{Complex, Lanes};
use std::f64::consts::PI;

/// The square of the error to accept in a multiplier, before a last step squares that error again.
const MISS: f64 = 1e-16;
/// Above this |a₁|², plain doubles can walk most of the way.
const LEAST_IN_DOUBLES: f64 = 1e-24;
const MOST_UPDATES: u32 = 96;
/// Steps between two looks at whether to stop: some milliseconds.
const STRETCH: u32 = 1 << 17;

pub(super) type Precise = Component<DoubleDouble<f64>>;

pub(super) fn narrowed(Component { c, a1, a2, period }: Precise) -> Component {
    let [c, a1, a2] = [c, a1, a2].map(DoubleDouble::narrow);
    Component { c, a1, a2, period }
}

/// Each method gives `None` if Newton's method fails, or if `go_on` says no.
pub(super) struct Pairs<'a> {
    pub go_on: &'a mut dyn FnMut() -> bool,
    /// The steps so far. One in several lanes counts once.
    pub steps: u64,
}

impl Pairs<'_> {
    /// The component whose nucleus is near c, once a step is under the root of this share of |a₁|².
    #[inline(always)]
    pub fn nucleus(
        &mut self,
        mut c: Complex<DoubleDouble<f64>>,
        period: u32,
        share: f64,
    ) -> Option<Precise> {
        for _ in 0..MOST_UPDATES {
            let pass = Pass::of_critical_orbit(DoubleDouble::narrow(c), period);
            let Approach { component, step, .. } =
                Approach::new(c, period, &self.finish(pass, [c, c], period - 1)?);
            if step.high < share * component.a1.norm().high {
                return Some(component);
            }
            c = step.high.is_finite().then_some(component.c)?;
        }
        None
    }

    /// The satellite with the denominator q, whose nucleus is near where the parent's multiplier is `target`.
    #[inline(always)]
    pub fn satellite(&mut self, parent: &Precise, target: Point, q: u32) -> Option<Precise> {
        let square = f64::from(q) * f64::from(q);
        let start = CyclePoint { z: Complex::splat(0.0, 0.0), c: parent.c };
        // The path must end well within the satellite, whose radius is 1/q² in λ.
        let miss = 1e-3 * (target - ONE).norm().min(1.0) / square;
        let Stride { to, slope, .. } = self.walk(start, target, miss, parent.period)?;
        let found = self.nucleus(to.c, parent.period.checked_mul(q)?, 1e-6)?;
        // Any other component of this period that lies so near is far smaller.
        let size = slope.norm().high / (square * square);
        let is_it = (found.c - to.c).norm().high < 2.0 * size && found.a1.norm().high > 0.1 * size;
        is_it.then_some(found)
    }

    /// The rule on every other point may differ by this share of the area. The rule itself is far better.
    #[inline(always)]
    pub fn area<V: Vector>(&mut self, component: &Precise, share: f64) -> Option<f64> {
        for points in [16, 32, 64, 128, 256] {
            let (mut sum, mut alternating_sum) = (0.0, 0.0);
            for first in (0..points).step_by(WIDTH) {
                for term in to_array(self.terms::<V>(component, first, points)?) {
                    sum += term;
                    alternating_sum = term - alternating_sum;
                }
            }
            if alternating_sum.abs() < share * sum {
                return Some(PI * sum / f64::from(points));
            }
        }
        None
    }

    /// The integrand of the area at the points from `first` on. Each lane walks from the nucleus to its own.
    #[inline(always)]
    fn terms<V: Vector>(&mut self, component: &Precise, first: u32, points: u32) -> Option<V> {
        let (mut re, mut im) = ([0.0; WIDTH], [0.0; WIDTH]);
        for lane in 0..WIDTH {
            Complex { re: re[lane], im: im[lane] } = multiplier(first + lane as u32, points);
        }
        let (target, size) = (Complex::new(V::load(&re), V::load(&im)), component.a1.norm().high);
        let centre = Complex::new(spread::<V>(component.c.re), spread(component.c.im));
        let (mut at, period) =
            (CyclePoint { z: Complex::splat(0.0, 0.0), c: centre }, component.period);
        let rough = CyclePoint { z: Complex::splat(0.0, 0.0), c: DoubleDouble::narrow(centre) };
        if size > LEAST_IN_DOUBLES
            && let Some(Stride { to, .. }) = walk(
                rough,
                target,
                1e4 * BLUR / size + 1e-12,
                #[inline(always)]
                |at| Some(Pass::of_cycle(at.z, at.c, period).finish()),
            )
        {
            at = CyclePoint { z: DoubleDouble::widen(to.z), c: DoubleDouble::widen(to.c) };
        }
        let (near, target) = (self.walk(at, target, MISS, period)?.to, DoubleDouble::widen(target));
        // A stride's slope is that of where it began, so one more is needed for the slope at the target.
        let Stride { to, slope, .. } = near.toward(target, &self.cycle(near, period)?);
        Some((to.c - centre).dot(target * slope).high)
    }

    #[inline(always)]
    fn walk<V: Lanes>(
        &mut self,
        at: CyclePoint<DoubleDouble<V>>,
        target: Complex<V>,
        miss: f64,
        period: u32,
    ) -> Option<Stride<DoubleDouble<V>>> {
        walk(
            at,
            DoubleDouble::widen(target),
            miss,
            #[inline(always)]
            |at| self.cycle(at, period),
        )
    }

    #[inline(always)]
    fn cycle<V: Lanes>(
        &mut self,
        CyclePoint { z, c }: CyclePoint<DoubleDouble<V>>,
        period: u32,
    ) -> Option<Jet<DoubleDouble<V>>> {
        let pass = Pass::of_cycle(DoubleDouble::narrow(z), DoubleDouble::narrow(c), period);
        self.finish(pass, [z, c], period)
    }

    /// Takes the pass through so many steps, along the orbit of z under c.
    #[inline(always)]
    fn finish<V: Lanes>(
        &mut self,
        mut pass: Pass<V>,
        [mut f, c]: [Complex<DoubleDouble<V>>; 2],
        steps: u32,
    ) -> Option<Jet<DoubleDouble<V>>> {
        for done in (0..steps).step_by(STRETCH as usize) {
            (self.go_on)().then_some(())?;
            for _ in 0..STRETCH.min(steps - done) {
                pass.advance(1);
                f = f.step(c);
                pass.jet.f = DoubleDouble::narrow(f);
            }
        }
        self.steps += u64::from(steps);
        let Jet { u, v, half_uu, half_uv, .. } = pass.jet;
        let [u, v, half_uu, half_uv] = [u, v, half_uu, half_uv].map(DoubleDouble::widen);
        Some(Jet { f, u, v, half_uu, half_uv })
    }
}

/// The first stride that began with a squared miss under `miss` in every lane.
#[inline(always)]
fn walk<V: Lanes>(
    mut at: CyclePoint<V>,
    target: Complex<V>,
    miss: f64,
    mut pass: impl FnMut(CyclePoint<V>) -> Option<Jet<V>>,
) -> Option<Stride<V>> {
    for _ in 0..MOST_UPDATES {
        let stride = at.toward(target, &pass(at)?);
        if !V::any(!stride.miss.lt(V::splat(miss))) {
            return Some(stride);
        }
        at = (!V::any(!stride.miss.lt(V::splat(f64::INFINITY)))).then_some(stride.to)?;
    }
    None
}

#[inline(always)]
fn spread<V: Vector>(number: DoubleDouble<f64>) -> DoubleDouble<V> {
    DoubleDouble { high: V::splat(number.high), low: V::splat(number.low) }
}
