//! Finding the a/q satellite of a component.
//!
//! Its nucleus is near c(λ) at λ = ω (1 + 1/q²). For a small q two terms of the series give that
//! point well enough. Otherwise, or if that start fails, a path leads there from the parent's nucleus.

use super::drawn::Drawn;
use super::jet::{Jet, Pass};
use super::leftover::Leftover;
use super::math::{ONE, Point, min};
use super::nucleus::{Approach, Component, Convergence, Halley, Kind};
use super::path::Path;
use super::sums::{Mass, Sum};
use super::unchecked::{LARGEST_IN_PAIRS, LONGEST_PLACED};
use super::{Job, Remedy, Rules, Sink};
use core::f64::consts::PI;

/// Up to this q, two terms of the series are a good enough start for Halley's method.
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
    /// The component that it is attached to, but with the satellite's own `draw` and `copies`.
    pub parent: Drawn,
    pub forecast: f64,
    /// Leads from the parent's nucleus to the point from which Halley's method starts.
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
    pub fn new(parent: Drawn, root: Point, q: u32, forecast: f64) -> Self {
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

    /// Queues the search. For a satellite that is out of reach, the forecast stands.
    #[inline(always)]
    pub fn start(self, rules: &Rules, sink: &mut impl Sink) {
        if rules.parameters.can_place(self.size, self.halley.period) {
            sink.job(Job::Satellite(self));
        } else if rules.parameters.remedy == Remedy::Pairs {
            if self.halley.period <= LONGEST_PLACED && self.q <= LARGEST_IN_PAIRS {
                self.leftover().offer(sink);
            }
        } else {
            let error = rules.parameters.rounding_of_forecast(self.parent.copies, self.forecast);
            sink.add_area(Sum::Rounding, &self.parent.draw, error);
        }
    }

    #[inline(always)]
    pub fn leftover(&self) -> Leftover {
        Leftover::satellite(self.parent, self.path.target, self.q, self.forecast)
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
        let Drawn { draw, copies, part, .. } = self.parent;
        let tolerance = rules.tolerance(draw.weight * PI * self.size, self.size);
        match self.update(jet, sink.loosened(tolerance, self.size, self.halley.period)) {
            Convergence::Again => return true,
            Convergence::Done(found) => {
                let drawn = Drawn::new(found.snapped_to_axis(), Kind::Disc, part, draw);
                // The forecast was added at the parent's nucleus, so it is taken back there.
                drawn.enter(Mass::at(self.parent.component.c, self.forecast), rules, sink);
            }
            Convergence::Failed if rules.parameters.remedy == Remedy::Pairs => {
                sink.leftover(self.leftover())
            }
            Convergence::Failed => {
                sink.add_failure(&draw, copies * (self.forecast + PI * self.size))
            }
        }
        false
    }

    /// One step of the search alone, until the area is good to the share `tolerance`.
    #[inline(always)]
    pub fn update(&mut self, jet: &Jet<f64>, tolerance: f64) -> Convergence<Component> {
        if self.stage == Stage::OnPath {
            return self.follow_path(jet);
        }
        let updated = self.halley.update(jet);
        let is_near = (self.halley.c - self.path.at.c).norm() < 2.0 * self.size;
        match updated {
            Some(approach) if is_near && !approach.is_within(tolerance) => Convergence::Again,
            // The size shows that it is the satellite: any other component of this period that lies
            // so near is far smaller.
            Some(Approach { component, .. })
                if is_near && component.a1.norm() > 0.1 * self.size =>
            {
                Convergence::Done(component)
            }
            _ if self.stage == Stage::FromSeries => {
                self.path = Path::new(&self.parent.component, self.path.target);
                self.stage = Stage::OnPath;
                Convergence::Again
            }
            _ => Convergence::Failed,
        }
    }

    #[inline(always)]
    fn follow_path(&mut self, jet: &Jet<f64>) -> Convergence<Component> {
        // The path must end well within the satellite, whose radius is 1/q² in λ. Its last update
        // squares the error, but does less well near the singular point λ = 1.
        let q = f64::from(self.q);
        let square = q * q;
        let from_one = (self.path.target - ONE).norm();
        match self.path.update(jet, 0.01 * min(from_one, 1.0) / square) {
            Convergence::Again => Convergence::Again,
            Convergence::Failed => Convergence::Failed,
            Convergence::Done(slope) => {
                self.size = slope.norm() / (square * square);
                self.halley = Halley::new(self.path.at.c, self.halley.period);
                self.stage = Stage::FromPath;
                Convergence::Again
            }
        }
    }
}
