//! Following c(λ), the parameter at which a component's cycle has the multiplier λ.
//!
//! Newton's method solves F(z) = z and F_z = λ for z and c together. At λ = 1 the cycle merges with
//! another and the equations are singular, so each step is kept short beside the distance from 1.

use super::jet::{Jet, Pass};
use super::math::{Point, ZERO};
use super::nucleus::{Component, Convergence};
use crate::{Complex, Lanes, power_of_two};

const MOST_UPDATES: u32 = 96;
/// A step changes λ by at most this share of |1 − λ|.
const STRIDE: f64 = 0.5;
/// The square of the least error in c that doubles can reach: a few units in the last place.
pub const BLUR: f64 = power_of_two(-100);

/// A point z near a cycle of the parameter c.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct CyclePoint<V = f64> {
    pub z: Complex<V>,
    pub c: Complex<V>,
}

/// Where a step of Newton's method leads.
#[derive(Clone, Copy, Debug)]
pub struct Stride<V> {
    pub to: CyclePoint<V>,
    /// c′(λ) where the step began.
    pub slope: Complex<V>,
    /// The square of how far from the target that was, measured in λ.
    pub miss: V,
}

impl<V: Lanes> CyclePoint<V> {
    /// One step toward the multiplier `target`, given the jet of the cycle's pass.
    #[inline(always)]
    pub fn toward(&self, target: Complex<V>, jet: &Jet<V>) -> Stride<V> {
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let (f_zz, f_zc) = (jet.half_uu.twice(), jet.half_uv.twice());
        let (gap, from_one) = (jet.f - self.z, jet.u - Complex::new(one, zero));
        let (wanted, room) = (target - jet.u, from_one.norm());
        // Closing the gap in z alone would change the multiplier by the root of this.
        let unsettled = (gap * f_zz).norm() / room;
        let allowed = room * V::splat(STRIDE * STRIDE);
        let share = V::select(wanted.norm().le(allowed), one, (allowed / wanted.norm()).sqrt());
        let change = wanted.scale(V::select(unsettled.lt(allowed), share, zero));
        let over_determinant = (from_one * f_zc - jet.v * f_zz).inverse();
        let to = Self {
            z: self.z - (f_zc * gap + jet.v * change) * over_determinant,
            c: self.c + (f_zz * gap + from_one * change) * over_determinant,
        };
        Stride { to, slope: from_one * over_determinant, miss: wanted.norm() + unsettled }
    }
}

/// A walk from the nucleus through a list of multipliers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Path {
    pub at: CyclePoint,
    pub target: Point,
    updates: u32,
}

impl Path {
    #[inline(always)]
    pub fn new(component: &Component, target: Point) -> Self {
        Self { at: CyclePoint { z: ZERO, c: component.c }, target, updates: 0 }
    }

    #[inline(always)]
    pub fn pass(&self, period: u32) -> Pass<f64> {
        Pass::of_cycle(self.at.z, self.at.c, period)
    }

    /// Takes one step, and gives c′(λ) once the squared miss is under `tolerance`, or is all rounding.
    #[inline(always)]
    pub fn update(&mut self, jet: &Jet<f64>, tolerance: f64) -> Convergence<Point> {
        let Stride { to, slope, miss } = self.at.toward(self.target, jet);
        self.at = to;
        self.updates += 1;
        // Near λ = 1 rounding errors are magnified by an unknown factor. So the longer the method
        // fails to settle, the larger the error that is put down to rounding.
        let updates = f64::from(self.updates);
        if miss < tolerance || miss * slope.norm() < BLUR * (1.0 + updates * updates / 64.0) {
            self.updates = 0;
            Convergence::Done(slope)
        } else if self.updates < MOST_UPDATES && miss < f64::INFINITY {
            Convergence::Again
        } else {
            Convergence::Failed
        }
    }
}
