//! Finding the a/q satellite of a component.
//!
//! Its nucleus is near c(λ) at λ = ω (1 + 1/q²). For a small q two terms of the series give that
//! point well enough. Otherwise, or if that start fails, a path leads there from the parent's nucleus.

use super::jet::{Jet, Pass};
use super::math::{ONE, Point, min};
use super::molecule::Member;
use super::nucleus::{Approach, Component, Halley, Kind, Round};
use super::path::Path;
use super::sums::Mass;
use super::{Edition, Job, Rules, Sink, first_edition, unchecked};
use core::f64::consts::PI;

/// The largest q that starts from the series.
const FROM_SERIES: u32 = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
enum Stage {
    #[default]
    FromSeries,
    OnPath,
    FromPath,
}

/// Replaces the forecast for a satellite by a measurement.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Satellite {
    /// Its draw and copies are those of the satellite.
    pub parent: Member,
    pub forecast: f64,
    /// Ends at the first guess.
    path: Path,
    halley: Halley,
    /// The square of the expected radius.
    pub size: f64,
    q: u32,
    stage: Stage,
}

impl Satellite {
    /// The satellite that is attached where the parent's multiplier is `root`, a primitive q-th
    /// root of unity.
    #[inline(always)]
    pub fn new(parent: Member, root: Point, q: u32, forecast: f64) -> Self {
        let Component { c, a1, a2, period } = parent.component;
        let square = f64::from(q) * f64::from(q);
        let target = root.scale(1.0 + 1.0 / square);
        let mut path = Path::new(&parent.component, target);
        let stage = if q <= FROM_SERIES { Stage::FromSeries } else { Stage::OnPath };
        if stage == Stage::FromSeries {
            path.at.c = a2.mul_add(target, a1).mul_add(target, c);
        }
        let halley = Halley::new(path.at.c, period.saturating_mul(q));
        let size = parent.component.rough_slope(target).norm() / (square * square);
        Self { parent, forecast, path, halley, size, q, stage }
    }

    /// Hands the search over, unless it is beyond doubles. Then the forecast stands.
    #[inline(always)]
    pub fn start(self, rules: &Rules, sink: &mut impl Sink) {
        let can_place = match rules.edition {
            Edition::First => first_edition::can_place(self.size, self.halley.period),
            Edition::Second => unchecked::can_place(self.size, self.halley.period),
        };
        if can_place {
            sink.job(Job::Satellite(self));
        } else if rules.edition == Edition::First {
            first_edition::note_rounding_of_satellite(&self.parent, self.forecast, sink);
        }
    }

    #[inline(always)]
    pub fn pass(&self) -> Pass<f64> {
        match self.stage {
            Stage::OnPath => self.path.pass(self.parent.component.period),
            _ => self.halley.pass(),
        }
    }

    /// Takes in a pass, and says whether another is needed.
    #[inline(always)]
    pub fn advance(&mut self, jet: &Jet<f64>, rules: &Rules, sink: &mut impl Sink) -> bool {
        let Member { draw, copies, part, .. } = self.parent;
        match self.round(jet, rules.tolerance(draw.weight * PI * self.size, self.size)) {
            Round::Again => return true,
            Round::Done(found) => {
                let member = Member::new(found.snapped_to_axis(), Kind::Disc, part, draw);
                // The forecast was added at the parent's nucleus, so it is taken back there.
                member.enter(Mass::at(self.parent.component.c, self.forecast), rules, sink);
            }
            Round::Failed => sink.add_failure(&draw, copies * (self.forecast + PI * self.size)),
        }
        false
    }

    /// One step of the search alone, until the area is good to the share `tolerance`.
    #[inline(always)]
    pub fn round(&mut self, jet: &Jet<f64>, tolerance: f64) -> Round<Component> {
        if self.stage == Stage::OnPath {
            return self.follow_path(jet);
        }
        let round = self.halley.round(jet);
        let is_near = (self.halley.c - self.path.at.c).norm() < 2.0 * self.size;
        match round {
            Some(approach) if is_near && !approach.is_within(tolerance) => Round::Again,
            // The other components of this period that lie so near are far smaller.
            Some(Approach { component, .. })
                if is_near && component.a1.norm() > 0.1 * self.size =>
            {
                Round::Done(component)
            }
            _ if self.stage == Stage::FromSeries => {
                self.path = Path::new(&self.parent.component, self.path.target);
                self.stage = Stage::OnPath;
                Round::Again
            }
            _ => Round::Failed,
        }
    }

    #[inline(always)]
    fn follow_path(&mut self, jet: &Jet<f64>) -> Round<Component> {
        // The last step squares the miss, and must leave it well under the radius 1/q². Near
        // λ = 1 it gains a factor of q less.
        let q = f64::from(self.q);
        let square = q * q;
        let from_one = (self.path.target - ONE).norm();
        match self.path.round(jet, 0.01 * min(from_one, 1.0) / square) {
            Round::Again => Round::Again,
            Round::Failed => Round::Failed,
            Round::Done(slope) => {
                self.size = slope.norm() / (square * square);
                self.halley = Halley::new(self.path.at.c, self.halley.period);
                self.stage = Stage::FromPath;
                Round::Again
            }
        }
    }
}
