//! A molecule: a component with its satellites, recursively.
//!
//! A component adds its rough area and the forecast for all its satellites. Both are then corrected
//! on a sample. The satellites are drawn by roulette on the Stern–Brocot tree of their fractions
//! a/q, which reaches every one of them, so no tail is cut off.

use super::drawn::Drawn;
use super::forecast::TABLED;
use super::leftover::Leftover;
use super::math::{max, turn};
use super::nucleus::Kind;
use super::outline::Outline;
use super::satellite::Satellite;
use super::sums::{Mass, Sum};
use super::unchecked::{self, LONGEST_IN_DOUBLES};
use super::{Job, Remedy, Rules, Sink};
use core::f64::consts::PI;

/// An outline's weighted error may be this share of the threshold, far below the noise of sampling.
const OUTLINE_TOLERANCE: f64 = 0.01;
/// The typical relative error of a satellite's forecast, if its parent is a disc and 2 < q ≤ [`TABLED`].
const CLOSE_RMS: f64 = 0.025;
/// That of any other satellite.
const WIDE_RMS: f64 = 0.08;

impl Drawn {
    /// Replaces `forecast`, which the parent has added, by the rough area of the whole molecule, and
    /// returns that. Draws the outline and the satellites that will correct it in turn.
    #[inline(always)]
    pub fn enter(&self, forecast: Mass, rules: &Rules, sink: &mut impl Sink) -> f64 {
        let Self { component, draw, copies, kind, part } = *self;
        let (rough, satellites) = (self.rough_area(), rules.forecast(kind).total(&component));
        let mut molecule = Mass::at(component.c, rough + satellites);
        molecule.moment += component.two_term_moment();
        sink.add(Sum::Components, 1);
        sink.add_term(part, &draw, (molecule - forecast).scale(copies));
        sink.measured(self);
        let error = rules.parameters.rounding_of_molecule(&component, copies, rough, satellites);
        sink.add_area(Sum::Rounding, &draw, error);

        let [of_rough, of_third] = rules.parameters.rough_rms;
        let rms = copies * (of_rough * rough + of_third * self.third_term());
        if let Some(draw) = draw.child(0, rules.importance(rms, f64::from(component.period))) {
            let drawn = Self { draw, ..*self };
            if unchecked::can_outline(component.a1.norm()) {
                let tolerance =
                    OUTLINE_TOLERANCE * rules.threshold / (draw.weight * copies * rough);
                sink.job(Job::Outline(Outline::new(drawn, tolerance)));
            } else if rules.parameters.remedy == Remedy::Pairs
                && component.period <= LONGEST_IN_DOUBLES
            {
                Leftover::outline(drawn).offer(sink);
            }
        }
        Branch { parent: *self, left: [0, 1], right: [1, 1] }.offer(1, rules, sink);
        molecule.area
    }
}

/// The satellites whose fractions lie between two Farey neighbours.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Branch {
    /// The component that they are attached to, but with the branch's own `draw` and `copies`.
    pub parent: Drawn,
    /// Numerator and denominator.
    left: [u32; 2],
    right: [u32; 2],
}

impl Branch {
    /// Draws the satellite at the mediant, and the branches on its two sides.
    #[inline(always)]
    pub fn split(&self, rules: &Rules, sink: &mut impl Sink) {
        let Self { parent, left, right } = *self;
        let (a, q) = (left[0] + right[0], left[1] + right[1]);
        let root = turn(f64::from(a) / f64::from(q));
        let forecast = rules.forecast(parent.kind).area(&parent.component, root, a, q);
        // In a cardioid's cusp the forecast is near zero and the satellite is not, so without a floor
        // it would be drawn very seldom and with a huge weight.
        let square = f64::from(q) * f64::from(q);
        let floor = 0.05 * PI * parent.component.a1.norm() / (square * square);
        let is_close = parent.kind == Kind::Disc && q > 2 && q <= TABLED;
        let rms = if is_close { CLOSE_RMS } else { WIDE_RMS };
        let steps = f64::from(q) * f64::from(parent.component.period);
        let importance = rules.importance(rms * parent.copies * max(forecast, floor), steps);
        if let Some(draw) = parent.draw.child(0, importance) {
            Satellite::new(Drawn { draw, ..parent }, root, q, forecast).start(rules, sink);
        }
        // The two halves of a real component mirror each other.
        let lower = Self { parent: Drawn { copies: 2.0, ..parent }, left, right: [a, q] };
        lower.offer(1, rules, sink);
        if parent.copies == 2.0 {
            Self { parent, left: [a, q], right }.offer(2, rules, sink);
        }
    }

    /// Draws this branch. Its inclusion probability is about the sum of those that its satellites
    /// deserve, since none of them can have a greater one than the branch.
    #[inline(always)]
    fn offer(mut self, index: u64, rules: &Rules, sink: &mut impl Sink) {
        let Drawn { component, copies, kind, .. } = self.parent;
        let (b, d) = (f64::from(self.left[1]), f64::from(self.right[1]));
        let q = b + d;
        let untabled = q / max(q, f64::from(TABLED));
        let (largest, rms) = match kind {
            Kind::Cardioid => (5.0, WIDE_RMS),
            Kind::Disc if q == 2.0 => (1.5, WIDE_RMS),
            Kind::Disc => (1.5, max(CLOSE_RMS, WIDE_RMS * untabled * untabled)),
        };
        // Σ q⁻⁴ over the branch is close to 0.4 / (b d q²).
        let area = largest * PI * component.a1.norm() * 0.4 / (b * d * q * q);
        let importance = rules.importance(rms * copies * area, q * f64::from(component.period));
        if let Some(draw) = self.parent.draw.child(index, importance) {
            self.parent.draw = draw;
            sink.branch(self);
        }
    }
}
