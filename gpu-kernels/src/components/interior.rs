//! Whether a point lies in a component, and how deep.

use super::jet::{Jet, Pass};
use super::math::{ONE, Point, sqrt};
use super::nucleus::Convergence;

const MOST_UPDATES: u32 = 10;

/// Newton's method for an attracting cycle whose period divides `period`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Attractor {
    pub z: Point,
    pub period: u32,
    updates: u32,
}

impl Attractor {
    #[inline(always)]
    pub fn new(z: Point, period: u32) -> Self {
        Self { z, period, updates: 0 }
    }

    #[inline(always)]
    pub fn pass(&self, c: Point) -> Pass<f64> {
        Pass::of_cycle(self.z, c, self.period)
    }

    /// Takes one step. At the end it gives the radius of a disc about c that lies in the component
    /// and does not hold its nucleus.
    ///
    /// By Koebe's growth theorem that is |λ| (1 − |λ|) / ((1 + |λ|) |dλ/dc|), of which a tenth is given
    /// up for the error in λ. Unlike the usual bound it only shrinks when λ is replaced by a power of
    /// λ, so a multiple of the period does no harm.
    #[inline(always)]
    pub fn update(&mut self, jet: &Jet<f64>) -> Convergence<f64> {
        let (f_zz, f_zc) = (jet.half_uu.twice(), jet.half_uv.twice());
        let over_rest = (ONE - jet.u).inverse();
        let step = (jet.f - self.z) * over_rest;
        self.z = self.z + step;
        self.updates += 1;
        // Convergence is judged by the change in λ, since every step is small in a small component.
        let change = step * f_zz;
        let norm = (jet.u + change).norm();
        let room = 1.0 - norm;
        let settled = change.norm() * 1024.0;
        if room > 0.0 && settled < room * room && settled < norm {
            let slope = (f_zz * jet.v).mul_add(over_rest, f_zc);
            let size = sqrt(norm);
            return Convergence::Done(
                0.9 * size * (1.0 - size) / ((1.0 + size) * sqrt(slope.norm())),
            );
        }
        let repels = room < 0.0 && 16.0 * change.norm() < room * room && self.updates > 1;
        let is_near = norm < if self.updates < 3 { 16.0 } else { 2.0 };
        if is_near && !repels && self.updates < MOST_UPDATES {
            Convergence::Again
        } else {
            Convergence::Failed
        }
    }
}
