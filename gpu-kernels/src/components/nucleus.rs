//! A hyperbolic component, and Halley's method for its nucleus.

use super::jet::{Jet, Pass};
use super::math::Point;
use crate::{Complex, Lanes, power_of_two};
use core::f64::consts::PI;

const MOST_UPDATES: u32 = 10;
/// A step in c whose square is less than this may be nothing but rounding, and no later one is shorter.
const ROUNDING: f64 = power_of_two(-98);
/// After such a step a component is accepted with up to this [`Approach::change`].
const CHANGE_BY_ROUNDING: f64 = 1e-2;

/// The shape of a component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum Kind {
    /// A primitive component: c′(1) = 0.
    #[default]
    Cardioid,
    /// A satellite of another component.
    Disc,
}

/// The image of the unit disc under c(λ) = c + a₁λ + a₂λ² + …, where λ is the multiplier.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Component<V = f64> {
    /// The nucleus.
    pub c: Complex<V>,
    pub a1: Complex<V>,
    pub a2: Complex<V>,
    pub period: u32,
}

impl Component {
    /// c(λ) = λ/2 − λ²/4
    pub const MAIN_CARDIOID: Self = Self {
        c: Complex { re: 0.0, im: 0.0 },
        a1: Complex { re: 0.5, im: 0.0 },
        a2: Complex { re: -0.25, im: 0.0 },
        period: 1,
    };

    /// The first two terms of the area π Σ n |aₙ|².
    #[inline(always)]
    pub fn two_term_area(&self) -> f64 {
        PI * (self.a1.norm() + 2.0 * self.a2.norm())
    }

    /// The integral of Re(c − nucleus) over the component, from the same two terms.
    #[inline(always)]
    pub fn two_term_moment(&self) -> f64 {
        PI * (self.a1 * self.a1).dot(self.a2)
    }

    /// c′(λ) to two terms.
    #[inline(always)]
    pub fn rough_slope(&self, multiplier: Point) -> Point {
        self.a2.twice().mul_add(multiplier, self.a1)
    }

    /// The kind that |a₂ / a₁| shows, if it is clear.
    #[inline(always)]
    pub fn plain_kind(&self) -> Option<Kind> {
        let (first, second) = (self.a1.norm(), self.a2.norm());
        if second < 0.15 * 0.15 * first {
            Some(Kind::Disc)
        } else if second > 0.4 * 0.4 * first {
            Some(Kind::Cardioid)
        } else {
            None
        }
    }

    /// Makes a component that meets the real axis exactly symmetric. By Koebe's theorem it holds
    /// the disc of radius |a₁| / 4 about its nucleus, so no other nucleus is that near the axis.
    #[inline(always)]
    pub fn snapped_to_axis(mut self) -> Self {
        if 25.0 * self.c.im * self.c.im < self.a1.norm() {
            (self.c.im, self.a1.im, self.a2.im) = (0.0, 0.0, 0.0);
        }
        self
    }
}

/// What a pass along the critical orbit says of the nearest nucleus.
#[derive(Clone, Copy, Debug)]
pub struct Approach<V> {
    pub component: Component<V>,
    /// The square of the step to the nucleus.
    pub step: V,
    /// The square of the share by which that step changes z′ and Π.
    pub change: V,
}

impl<V: Lanes> Approach<V> {
    /// a₁ = 1 / (2 z′ Π), and a₂ / a₁ = −½ − (z″ / 2z′ + Π′ / Π) a₁, with a₁ carried to the end of
    /// the step to first order.
    #[inline(always)]
    pub fn new(c: Complex<V>, period: u32, jet: &Jet<V>) -> Self {
        let one = Complex::splat(1.0, 0.0);
        let (over_slope, over_product) = (jet.u.inverse(), jet.v.inverse());
        let (bend, drift) = (jet.half_uu * over_slope, jet.half_uv.twice() * over_product);
        let newton = jet.f * over_slope;
        let correction = newton * bend;
        let is_near = correction.norm().lt(V::splat(0.25));
        let step = Complex::select(is_near, newton / (one - correction), newton);
        let here = (over_slope * over_product).scale(V::splat(0.5));
        let a1 = here * (bend.twice() + drift).mul_add(step, one);
        let a2 = a1 * (Complex::splat(-0.5, 0.0) - (bend + drift) * a1);
        Self {
            component: Component { c: c - step, a1, a2, period },
            step: step.norm(),
            change: step.norm() * (bend.twice().norm() + drift.norm()),
        }
    }
}

impl Approach<f64> {
    /// Whether the component's area is good to about this share, or as good as doubles make it.
    /// The size of the step alone would say nothing, since every step is small in a small component.
    #[inline(always)]
    pub fn is_within(&self, tolerance: f64) -> bool {
        self.change < tolerance || (self.step < ROUNDING && self.change < CHANGE_BY_ROUNDING)
    }

    /// Whether the step was short beside the component. Then [`Self::change`] can be trusted: over a
    /// longer one, higher derivatives may matter where the first ones happen to be small.
    #[inline(always)]
    pub fn is_placed(&self) -> bool {
        self.step < ROUNDING || 4.0 * self.step < self.component.a1.norm()
    }

    /// Whether the nucleus should be nearer than this to where the step ended.
    #[inline(always)]
    pub fn is_nearer_than(&self, distance: f64) -> bool {
        self.step < ROUNDING || self.step * self.change < distance * distance
    }
}

/// How Newton's or Halley's method stands after an update.
#[derive(Clone, Copy, Debug)]
pub enum Convergence<T> {
    Again,
    Done(T),
    Failed,
}

/// The search for a nucleus of one period.
///
/// It cannot end at a nucleus of a shorter period: Π vanishes there, so each step changes Π by as
/// much as is left of it.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Halley {
    pub c: Point,
    pub period: u32,
    updates: u32,
}

impl Halley {
    #[inline(always)]
    pub fn new(guess: Point, period: u32) -> Self {
        Self { c: guess, period, updates: 0 }
    }

    #[inline(always)]
    pub fn pass(&self) -> Pass<f64> {
        Pass::of_critical_orbit(self.c, self.period)
    }

    /// Takes one step, unless the search has failed. The caller decides how far `c` may stray.
    #[inline(always)]
    pub fn update(&mut self, jet: &Jet<f64>) -> Option<Approach<f64>> {
        let approach = Approach::new(self.c, self.period, jet);
        self.c = approach.component.c;
        self.updates += 1;
        // An orbit that has escaped overflows, and leaves zero or NaN.
        let is_finite = approach.component.a1.norm() > 0.0 && approach.change < f64::INFINITY;
        (is_finite && self.updates <= MOST_UPDATES).then_some(approach)
    }
}
