//! The cycle test: a near return suggests a period, and Newton's method confirms the cycle.
//!
//! A near return alone proves nothing: 0.25001 creeps for hundreds of steps, then escapes.
//! Periods and iteration counts are whole numbers held in lanes.

use crate::formula::CycleTest;
use crate::newton::{Cycle, solve};
use crate::{Complex, Formula, Lanes, Precision};

/// A return counts as nearer when it cuts the squared gap to this share.
const NEARER: f64 = 0.5;
/// Orbits that will escape return by chance, but seldom to a squared gap under
/// 1 / (CHANCE × window²). Newton's method is tried only on returns that beat that.
const CHANCE: f64 = 8.0;

/// What [`probe`] saw.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Return<V> {
    /// The step of the nearest return.
    pub period: V,
    /// The step of the nearest return before it, or zero.
    pub earlier: V,
    /// The square of the nearest return's distance, in units of the largest that is promising.
    /// Zero means an exact cycle.
    pub gap: V,
}

/// The search for near returns to z, between two of its steps.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Probe<V> {
    /// Where the orbit has got to, after so many steps.
    pub point: Complex<V>,
    steps: V,
    /// Its `gap` is what the square of a return's distance must beat.
    seen: Return<V>,
}

impl<V: Lanes> Probe<V> {
    #[inline(always)]
    pub fn start(z: Complex<V>) -> Self {
        let zero = V::splat(0.0);
        Self {
            point: z,
            steps: zero,
            seen: Return { period: zero, earlier: zero, gap: V::splat(1.0) },
        }
    }

    /// Moves to the orbit's next point, w.
    #[inline(always)]
    pub fn visit(&mut self, w: Complex<V>, z: Complex<V>) {
        let Self { point, steps, seen } = self;
        (*point, *steps) = (w, *steps + V::splat(1.0));
        let gap = (w - z).norm();
        let nearer = gap.lt(seen.gap);
        seen.earlier = V::select(nearer, seen.period, seen.earlier);
        seen.period = V::select(nearer, *steps, seen.period);
        seen.gap = V::select(nearer, gap * V::splat(NEARER), seen.gap);
    }

    /// What it has seen in its `window` steps.
    #[inline(always)]
    pub fn finish(&self, window: u32) -> Return<V> {
        let steps = f64::from(window);
        Return { gap: self.seen.gap * V::splat(CHANCE * steps * steps), ..self.seen }
    }
}

impl Probe<f64> {
    /// So many visits, with three double-precision operations fewer in each. It counts in
    /// integers, and compares and halves the gaps by their bits. c must be [off the axes](Complex::is_off_axes).
    #[inline(always)]
    pub fn visit_by_bits(
        &mut self,
        map: impl Formula,
        c: Complex<f64>,
        z: Complex<f64>,
        visits: u32,
    ) {
        const _: () = assert!(NEARER == 0.5, "a gap is halved by lowering its exponent");
        let Self { point, steps, seen } = self;
        let (first, mut to_beat) = (*steps as u32, seen.gap.to_bits());
        let (mut period, mut earlier) = (seen.period as u32, seen.earlier as u32);
        for step in first + 1..first + 1 + visits {
            *point = map.step_on_gpu(*point, c);
            let gap = (*point - z).norm().to_bits();
            if gap < to_beat {
                let high = ((gap >> 32) as u32).saturating_sub(1 << 20);
                (to_beat, earlier, period) =
                    (u64::from(high) << 32 | u64::from(gap as u32), period, step);
            }
        }
        *steps = (first + visits).into();
        *seen =
            Return { period: period.into(), earlier: earlier.into(), gap: f64::from_bits(to_beat) };
    }
}

/// Follows the orbit from z for `window` steps and notes its nearest returns to z.
#[inline(always)]
pub fn probe<V: Lanes>(
    map: impl Formula,
    c: Complex<V>,
    z: Complex<V>,
    window: u32,
    precision: Precision,
) -> Return<V> {
    let mut probe = Probe::start(z);
    map.specialised::<V, _>(
        #[inline(always)]
        |map| {
            for _ in 0..window {
                probe.visit(map.step_in(precision, probe.point, c), z);
            }
        },
    );
    probe.finish(window)
}

impl<V: Lanes> Return<V> {
    #[inline(always)]
    pub fn is_exact(&self) -> V::Mask {
        self.gap.eq(V::splat(0.0))
    }

    /// The periods to give Newton's method, in the order of trial. Zero stands for none.
    ///
    /// An orbit that spirals slowly around a p-cycle returns best at multiples q p, with q running
    /// through the denominators of a continued fraction. Successive ones are coprime, so the last
    /// two returns give away p, and Newton's method reaches much further with p than with q p.
    #[inline(always)]
    pub fn periods<F: Formula>(&self, precision: Precision) -> [V; 2] {
        let (zero, least) = (V::splat(0.0), V::splat(F::LEAST_PERIOD.into()));
        if precision == Precision::Single {
            return [zero; 2];
        }
        let promising = least.le(self.period) & self.gap.lt(V::splat(1.0)) & !self.is_exact();
        let divisor = gcd(self.period, V::select(promising, self.earlier, zero));
        let [first, second] = match F::CYCLE_TEST {
            CycleTest::NewtonOverEvenSteps => {
                [doubled_if_odd(divisor), doubled_if_odd(self.period)]
            }
            _ => [divisor, self.period],
        };
        let proper = promising & least.le(divisor) & first.lt(second);
        [V::select(proper, first, zero), V::select(promising, second, zero)]
    }
}

#[inline(always)]
fn doubled_if_odd<V: Lanes>(period: V) -> V {
    let half = period * V::splat(0.5);
    V::select(half.floor().eq(half), period, period + period)
}

#[inline(always)]
fn gcd<V: Lanes>(mut a: V, mut b: V) -> V {
    let zero = V::splat(0.0);
    loop {
        let going = zero.lt(b);
        if !V::any(going) {
            return a;
        }
        let rest = (a / b).floor().neg_mul_add(b, a);
        (a, b) = (V::select(going, b, a), V::select(going, rest, zero));
    }
}

/// The whole test, for callers that do not regroup orbits between its halves.
#[inline(always)]
pub fn test<V: Lanes, F: Formula>(
    map: F,
    c: Complex<V>,
    z: Complex<V>,
    window: u32,
    precision: Precision,
) -> Cycle<V> {
    let seen = probe(map, c, z, window, precision);
    let iterations = V::splat(f64::from(window));
    let mut cycle = Cycle { found: seen.is_exact(), point: z, period: seen.period, iterations };
    for period in seen.periods::<F>(precision) {
        let attempt = solve(map, c, z, V::select(cycle.found, V::splat(0.0), period));
        cycle = Cycle {
            found: cycle.found | attempt.found,
            point: Complex::select(attempt.found, attempt.point, cycle.point),
            period: V::select(attempt.found, period, cycle.period),
            iterations: cycle.iterations + attempt.iterations,
        };
    }
    cycle
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mandelbrot;

    #[test]
    fn visits_by_bits_see_the_same_returns() {
        // The grid has orbits that escape to NaN, that return exactly, and that are chaotic.
        let (mut exact, mut near) = (0, 0);
        for k in 0..40_000 {
            let im = if k < 200 { 1e-59 } else { f64::from(k / 200) / 170.0 };
            let c = Complex::new(f64::from(k % 200) / 80.0 - 2.0, im);
            let z = (0..k % 300).fold(c, |z, _| z.step(c));
            let mut by_bits = Probe::start(z);
            [20, 0, 45]
                .into_iter()
                .for_each(|visits| by_bits.visit_by_bits(Mandelbrot, c, z, visits));
            let (seen, expected) =
                (by_bits.finish(65), probe(Mandelbrot, c, z, 65, Precision::Double));
            let fields = |it: Return<f64>| [it.period, it.earlier, it.gap];
            assert_eq!(fields(seen), fields(expected), "{c:?}");
            exact += u32::from(seen.is_exact());
            near += u32::from(seen.earlier > 0.0);
        }
        assert!(exact > 100 && near > 100, "{exact} and {near}");
    }
}
