//! Telling a cardioid from a disc.
//!
//! |a₂ / a₁| is near ½ for a cardioid and near 0 for a disc. For the very few in between, a path
//! toward λ = 1 settles it: only a cardioid has c′(1) = 0.

use super::drawn::Drawn;
use super::jet::{Jet, Pass};
use super::nucleus::{Convergence, Kind};
use super::path::Path;
use super::sums::{BAND_LEVELS, Mass, Sum};
use super::{Job, Rules, Sink};
use crate::Complex;

/// A component that the quad tree has found, and which counts if it is a cardioid.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Find {
    pub drawn: Drawn,
    path: Path,
    level: u32,
}

impl Find {
    #[inline(always)]
    pub fn new(drawn: Drawn, level: u32) -> Self {
        Self { drawn, path: Path::new(&drawn.component, Complex::new(0.95, 0.0)), level }
    }

    #[inline(always)]
    pub fn start(self, rules: &Rules, sink: &mut impl Sink) {
        match self.drawn.component.plain_kind() {
            Some(Kind::Disc) => {}
            Some(Kind::Cardioid) => self.count(rules, sink),
            None => sink.job(Job::Find(self)),
        }
    }

    #[inline(always)]
    pub fn pass(&self) -> Pass<f64> {
        self.path.pass(self.drawn.component.period)
    }

    /// Takes in a pass, and says whether another is needed.
    #[inline(always)]
    pub fn advance(&mut self, jet: &Jet<f64>, rules: &Rules, sink: &mut impl Sink) -> bool {
        let Drawn { component, draw, copies, .. } = self.drawn;
        match self.update(jet) {
            Convergence::Again => return true,
            Convergence::Done(Kind::Cardioid) => self.count(rules, sink),
            Convergence::Done(Kind::Disc) => {}
            Convergence::Failed => {
                sink.add_failure(&draw, 1.5 * copies * component.two_term_area())
            }
        }
        false
    }

    /// One step of the path alone.
    #[inline(always)]
    pub fn update(&mut self, jet: &Jet<f64>) -> Convergence<Kind> {
        match self.path.update(jet, 1e-5) {
            Convergence::Again => Convergence::Again,
            Convergence::Failed => Convergence::Failed,
            Convergence::Done(slope) if slope.norm() < 0.06 * self.drawn.component.a1.norm() => {
                Convergence::Done(Kind::Cardioid)
            }
            Convergence::Done(_) => Convergence::Done(Kind::Disc),
        }
    }

    #[inline(always)]
    fn count(&self, rules: &Rules, sink: &mut impl Sink) {
        let Drawn { draw, copies, .. } = self.drawn;
        let area = self.drawn.enter(Mass::default(), rules, sink);
        sink.add_area(Sum::BandArea(self.level / BAND_LEVELS), &draw, copies * area);
        sink.add(Sum::BandIslands(self.level / BAND_LEVELS), 1);
    }
}
