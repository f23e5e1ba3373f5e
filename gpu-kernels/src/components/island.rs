//! Telling a cardioid from a disc.
//!
//! |a₂ / a₁| is near ½ for a cardioid and near 0 for a disc. For the very few in between, a path
//! toward λ = 1 settles it: only a cardioid has c′(1) = 0.

use super::jet::{Jet, Pass};
use super::molecule::Member;
use super::nucleus::{Component, Kind, Round};
use super::path::Path;
use super::sums::{BAND_LEVELS, Mass, Sum};
use super::{Job, Rules, Sink};
use crate::Complex;

/// The kind that |a₂ / a₁| shows, if it is clear.
#[inline(always)]
pub fn plain_kind(component: &Component) -> Option<Kind> {
    let (first, second) = (component.a1.norm(), component.a2.norm());
    if second < 0.15 * 0.15 * first {
        Some(Kind::Disc)
    } else if second > 0.4 * 0.4 * first {
        Some(Kind::Cardioid)
    } else {
        None
    }
}

/// A component that the quad tree has found, and which counts if it is a cardioid.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Find {
    pub member: Member,
    path: Path,
    level: u32,
}

impl Find {
    #[inline(always)]
    pub fn new(member: Member, level: u32) -> Self {
        Self { member, path: Path::new(&member.component, Complex::new(0.95, 0.0)), level }
    }

    #[inline(always)]
    pub fn start(self, rules: &Rules, sink: &mut impl Sink) {
        match plain_kind(&self.member.component) {
            Some(Kind::Disc) => {}
            Some(Kind::Cardioid) => self.count(rules, sink),
            None => sink.job(Job::Find(self)),
        }
    }

    #[inline(always)]
    pub fn pass(&self) -> Pass<f64> {
        self.path.pass(self.member.component.period)
    }

    /// Takes in a pass, and says whether another is needed.
    #[inline(always)]
    pub fn advance(&mut self, jet: &Jet<f64>, rules: &Rules, sink: &mut impl Sink) -> bool {
        let Member { component, draw, copies, .. } = self.member;
        match self.round(jet) {
            Round::Again => return true,
            Round::Done(Kind::Cardioid) => self.count(rules, sink),
            Round::Done(Kind::Disc) => {}
            Round::Failed => sink.add_failure(&draw, 1.5 * copies * component.two_term_area()),
        }
        false
    }

    /// One step of the path alone.
    #[inline(always)]
    pub fn round(&mut self, jet: &Jet<f64>) -> Round<Kind> {
        match self.path.round(jet, 1e-5) {
            Round::Again => Round::Again,
            Round::Failed => Round::Failed,
            Round::Done(slope) if slope.norm() < 0.06 * self.member.component.a1.norm() => {
                Round::Done(Kind::Cardioid)
            }
            Round::Done(_) => Round::Done(Kind::Disc),
        }
    }

    #[inline(always)]
    fn count(&self, rules: &Rules, sink: &mut impl Sink) {
        let Member { draw, copies, .. } = self.member;
        let area = self.member.enter(Mass::default(), rules, sink);
        sink.add_area(Sum::BandArea(self.level / BAND_LEVELS), &draw, copies * area);
        sink.add(Sum::BandIslands(self.level / BAND_LEVELS), 1);
    }
}
