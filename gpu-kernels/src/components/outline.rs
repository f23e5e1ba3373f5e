//! The exact area of a component, from a walk around its outline.
//!
//! By Green's theorem the area is π times the mean of Re(conj(c(λ) − c(0)) λ c′(λ)) over |λ| = 1.
//! The integrand is analytic, so the error of the trapezoid rule falls geometrically with the
//! number of points. The rule on every other point gives a generous estimate of that error.
//! The integral of c − c(0) over the component is π times the mean of |c(λ) − c(0)|² λ c′(λ).

use super::drawn::Drawn;
use super::jet::{Jet, Pass};
use super::leftover::Leftover;
use super::math::{Point, max, sqrt, turn};
use super::nucleus::Convergence;
use super::path::{BLUR, Path};
use super::sums::{Mass, Sum};
use super::{Remedy, Rules, Sink};
use core::f64::consts::PI;

const FEWEST_POINTS: u32 = 16;
const MOST_POINTS: u32 = 512;
/// No outline is asked for a smaller relative error than this, which is rounding in the sum itself.
const LEAST_TOLERANCE: f64 = 1e-13;
/// A generous bound on the relative error of a rough area, which stands if its outline fails.
pub const FAILED_SHARE: f64 = 0.01;

/// Replaces a component's rough area by the exact one.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Outline {
    pub drawn: Drawn,
    path: Path,
    /// The error that was asked for, as a share of the area.
    asked: f64,
    /// The error to accept, which is more where doubles cannot do as well as that.
    tolerance: f64,
    sum: f64,
    alternating_sum: f64,
    moment_sum: f64,
    points: u32,
    done: u32,
}

/// Point k of n. They avoid λ = 1, and are not symmetric about the real axis, since that would make
/// the alternating sum vanish for a real component.
#[inline(always)]
pub fn multiplier(k: u32, n: u32) -> Point {
    turn((f64::from(k) + 0.375) / f64::from(n))
}

impl Outline {
    #[inline(always)]
    pub fn new(drawn: Drawn, tolerance: f64) -> Self {
        let asked = max(tolerance, LEAST_TOLERANCE);
        let tolerance = max(asked, sqrt(BLUR / drawn.component.a1.norm()));
        let points = if tolerance < 1e-10 { 2 * FEWEST_POINTS } else { FEWEST_POINTS };
        Self { drawn, asked, tolerance, ..Self::default() }.with_points(points)
    }

    /// Goes back to the start.
    #[inline(always)]
    fn with_points(self, points: u32) -> Self {
        let path = Path::new(&self.drawn.component, multiplier(0, points));
        Self { path, points, sum: 0.0, alternating_sum: 0.0, moment_sum: 0.0, done: 0, ..self }
    }

    #[inline(always)]
    pub fn pass(&self) -> Pass<f64> {
        self.path.pass(self.drawn.component.period)
    }

    /// Takes in a pass, and says whether another is needed.
    #[inline(always)]
    pub fn advance(&mut self, jet: &Jet<f64>, rules: &Rules, sink: &mut impl Sink) -> bool {
        let Drawn { component, draw, copies, part, .. } = self.drawn;
        let (rough, start) = (self.drawn.rough_area(), self.path.at);
        let slope = match self.path.update(jet, self.tolerance * self.tolerance) {
            Convergence::Again => return true,
            Convergence::Done(slope) => slope,
            Convergence::Failed if rules.parameters.remedy == Remedy::Pairs => {
                sink.leftover(Leftover::outline(self.drawn));
                return false;
            }
            Convergence::Failed => {
                sink.add_failure(&draw, FAILED_SHARE * copies * rough);
                return false;
            }
        };
        let (offset, normal) = (self.path.at.c - component.c, self.path.target * slope);
        let term = offset.dot(normal);
        self.moment_sum += offset.norm() * normal.re;
        self.sum += term;
        self.alternating_sum = term - self.alternating_sum;
        self.done += 1;
        if self.done < self.points {
            self.path.target = multiplier(self.done, self.points);
            if rules.parameters.has_quick_outlines {
                self.path.at = start.toward(self.path.target, jet).to;
            }
            return true;
        }
        let scale = PI / f64::from(self.points);
        let error = rules.parameters.error_of_outline(scale * self.alternating_sum.abs(), rough);
        if error > self.tolerance * rough && self.points < MOST_POINTS {
            *self = self.with_points(2 * self.points);
            return true;
        }
        let mut correction = Mass::at(component.c, scale * self.sum - rough);
        correction.moment += scale * self.moment_sum - component.two_term_moment();
        sink.add_term(part, &draw, correction.scale(copies));
        let truncation = rules.parameters.truncation(error, rough, self.asked, self.tolerance);
        sink.add_area(Sum::Truncation, &draw, copies * truncation);
        false
    }
}
