//! Newton's method for an attracting cycle: it solves F(z) = z, where F is the map applied `period`
//! times. Every engine and every processor uses this one, so all accept the same cycles.

use crate::formula::CycleTest;
use crate::{Complex, Formula, Lanes, trap};

/// An attempt is given up after this many updates.
const MOST_UPDATES: f64 = 8.0;
/// The method has converged when the square of its step is below this.
const CONVERGED: f64 = 1e-20;

/// The state between two updates. Periods and counts are whole numbers held in lanes.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Newton<V> {
    pub point: Complex<V>,
    /// λ = F′ at the point before.
    pub multiplier: Complex<V>,
    /// The square of the last step or, for a [`trap`], the radius to try.
    pub step: V,
    /// Lanes with period 0 stay idle.
    pub period: V,
    pub updates: V,
}

/// What an update has shown.
pub struct Updated<V: Lanes> {
    /// The lanes whose point now lies on an attracting cycle.
    pub found: V::Mask,
    /// The lanes that are worth another update.
    pub going: V::Mask,
}

impl<V: Lanes> Newton<V> {
    #[inline(always)]
    pub fn start(point: Complex<V>, period: V) -> Self {
        let (multiplier, step) = (Complex::splat(4.0, 0.0), V::splat(1.0));
        Self { point, multiplier, step, period, updates: V::splat(0.0) }
    }

    /// The evaluations of the map so far.
    #[inline(always)]
    pub fn iterations(&self) -> V {
        self.updates * self.period
    }

    /// One update: a pass over the period, and its end.
    #[inline(always)]
    pub fn iterate<F: Formula>(&mut self, map: F, c: Complex<V>) -> Updated<V> {
        let (image, multiplier) = period_map(map, c, self.point, self.carried::<F>(), self.period);
        self.update::<F>(image, multiplier)
    }

    /// What a pass over the period starts to [carry](Formula::carry) along.
    #[inline(always)]
    pub fn carried<F: Formula>(&self) -> Complex<V> {
        match F::CYCLE_TEST {
            CycleTest::Trap => trap::start(self.updates.eq(V::splat(0.0)), self.step),
            _ => Complex::splat(1.0, 0.0),
        }
    }

    /// The end of an update, given F at the point and what was carried along.
    #[inline(always)]
    pub fn update<F: Formula>(&mut self, image: Complex<V>, carried: Complex<V>) -> Updated<V> {
        match F::CYCLE_TEST {
            CycleTest::Trap => {
                let is_first = self.updates.eq(V::splat(0.0));
                let (radius, found, going) = trap::judge(is_first, image - self.point, carried);
                (self.step, self.updates) = (radius, self.updates + V::splat(1.0));
                Updated { found, going }
            }
            _ => self.correct(image, carried),
        }
    }

    /// z ← z − (F(z) − z) / (λ − 1), with λ = F′(z).
    ///
    /// A cycle is accepted when the step has collapsed and λ has stopped moving, well inside the
    /// unit disc. At a parabolic point neither happens: steps only halve.
    #[inline(always)]
    fn correct(&mut self, image: Complex<V>, multiplier: Complex<V>) -> Updated<V> {
        let zero = V::splat(0.0);
        let change = (image - self.point) / (multiplier - Complex::splat(1.0, 0.0));
        let step = change.norm();
        let room = V::splat(1.0) - multiplier.norm();
        let drift = (multiplier - self.multiplier).norm();
        let steady = (drift * V::splat(1024.0)).lt(room * room);
        let collapsed = step.lt(V::splat(CONVERGED));
        let repelling = (steady & room.lt(zero)) | room.lt(V::splat(-3.0));
        let closing_in = step.lt(self.step) | collapsed;
        let updates = self.updates + V::splat(1.0);
        *self = Self { point: self.point - change, multiplier, step, period: self.period, updates };
        let converged = steady & collapsed;
        Updated {
            found: converged & zero.lt(room),
            going: closing_in & !converged & !repelling & updates.lt(V::splat(MOST_UPDATES)),
        }
    }
}

/// An attracting cycle, in the lanes where one was found.
#[derive(Clone, Copy)]
pub struct Cycle<V: Lanes> {
    pub found: V::Mask,
    pub point: Complex<V>,
    /// A multiple of the least period.
    pub period: V,
    /// Evaluations of the map spent on the search.
    pub iterations: V,
}

/// All the updates from z, for callers that do not regroup their lanes in between.
#[inline(always)]
pub fn solve<V: Lanes>(map: impl Formula, c: Complex<V>, z: Complex<V>, period: V) -> Cycle<V> {
    let zero = V::splat(0.0);
    let mut cycle = Cycle { found: V::nowhere(), point: z, period, iterations: zero };
    let mut newton = Newton::start(z, period);
    let mut active = zero.lt(period);
    while V::any(active) {
        let Updated { found, going } = newton.iterate(map, c);
        cycle.iterations = cycle.iterations + newton.period;
        cycle.point = Complex::select(active, newton.point, cycle.point);
        cycle.found = cycle.found | (active & found);
        active = active & going;
        newton.period = V::select(active, period, zero);
    }
    cycle
}

/// A step from w, and what the cycle test carries along.
#[inline(always)]
pub fn step_with_derivative<V: Lanes>(
    map: impl Formula,
    c: Complex<V>,
    w: Complex<V>,
    dw: Complex<V>,
) -> (Complex<V>, Complex<V>) {
    (map.step(w, c), map.carry(w, dw))
}

/// The same, so many times.
#[inline(always)]
fn period_map<V: Lanes>(
    map: impl Formula,
    c: Complex<V>,
    mut w: Complex<V>,
    mut dw: Complex<V>,
    steps: V,
) -> (Complex<V>, Complex<V>) {
    let (mut image, mut multiplier) = (w, dw);
    let mut k = V::splat(0.0);
    map.specialised::<V, _>(
        #[inline(always)]
        |map| loop {
            let going = k.lt(steps);
            if !V::any(going) {
                return (image, multiplier);
            }
            (w, dw) = step_with_derivative(map, c, w, dw);
            image = Complex::select(going, w, image);
            multiplier = Complex::select(going, dw, multiplier);
            k = k + V::splat(1.0);
        },
    )
}
