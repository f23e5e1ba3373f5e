//! What can be proven about one parameter, taken exactly as its decimal digits give it.
//!
//! Exact facts come first. Then the orbit is followed in balls, with more bits whenever a ball
//! gets too wide to tell. docs/point.md is the proof.

mod component;
mod cycle;
mod decimal;
mod exact;
mod orbit;
mod outline;
mod precision;
#[cfg(test)]
mod tests;

pub(crate) use component::{Component, component};
pub(crate) use decimal::{Decimal, NoDecimal};
pub(crate) use outline::{Shape, area_about};
pub(crate) use precision::MAX_BITS;

use crate::numerics::magnitude::Magnitude;
use exact::Fraction;
use gpu_kernels::Complex;
use orbit::{End, Pass};
use precision::Precision;
use std::cmp::Ordering::{Equal, Greater, Less};

/// A real parameter in [−2, ¼] is a member whatever its orbit does. So in each precision, the search for
/// its period takes only as long as so many steps in doubles, or as a sixteenth of the limit.
const REAL_SEARCH: u64 = 1 << 24;

/// The parameter c.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameter {
    pub(crate) re: Decimal,
    pub(crate) im: Decimal,
}

impl Parameter {
    fn nearest(&self) -> Complex<f64> {
        Complex::new(self.re.nearest(), self.im.nearest())
    }

    fn places(&self) -> usize {
        self.re.places().max(self.im.places())
    }

    /// The bits that it takes to hold its decimal places, at 10/3 for each.
    fn bits(&self) -> usize {
        self.places() * 10 / 3
    }

    /// Whether c may lie in the closed cardioid or disc. A wrong "no" could only lose a proof.
    fn is_near_shapes(&self) -> bool {
        let (x, y) = (self.re.nearest() - 0.25, self.im.nearest());
        let q = x * x + y * y;
        q * (q + x) < 0.25 * y * y + 1e-9 || (x + 1.25) * (x + 1.25) + y * y < 0.0625 + 1e-9
    }
}

/// The caller asked for the work to end.
#[derive(Debug)]
pub(crate) struct Stopped;

/// Hears how a long examination goes, and may end it.
pub(crate) trait Watch {
    /// Asked every few milliseconds.
    fn carry_on(&mut self) -> Result<(), Stopped> {
        Ok(())
    }
    /// The present pass has done this share of its work.
    fn reached(&mut self, _done: f64) -> Result<(), Stopped> {
        self.carry_on()
    }
    /// The balls got too wide at this step, and the orbit starts again with these bits.
    fn restarted(&mut self, _step: u64, _bits: usize) {}
}

impl Watch for () {}

/// A stage of an examination, which is this stretch of the whole.
pub(crate) struct Stage<'a>(pub &'a mut dyn Watch, pub [f64; 2]);

impl Watch for Stage<'_> {
    fn carry_on(&mut self) -> Result<(), Stopped> {
        self.0.carry_on()
    }

    fn reached(&mut self, done: f64) -> Result<(), Stopped> {
        let [from, to] = self.1;
        self.0.reached(from + (to - from) * done.clamp(0.0, 1.0))
    }

    fn restarted(&mut self, step: u64, bits: usize) {
        self.0.restarted(step, bits);
    }
}

/// What is proven. Each distance is a lower bound on that from c to the boundary of the set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Finding {
    /// The orbit first passes |z| = 2 at this step.
    Escapes { step: u64, distance: Option<Magnitude> },
    /// c is real and above ¼, so its orbit escapes, but only after the limit.
    EscapesLater,
    /// There is an attracting cycle of this least period.
    Attracted { period: u64, distance: Option<Magnitude> },
    /// The orbit lands exactly on a repelling cycle of this least period. So c is on the boundary.
    Preperiodic { period: u64 },
    /// There is a cycle whose multiplier has size 1. So c is on the boundary, and a member.
    Neutral,
    /// c lies in [−2, ¼], and so is a member. No attracting cycle was found, though a higher limit may yet
    /// find one if the search was cut short.
    RealSegment { is_cut_short: bool },
    /// The orbit stays within |z| ≤ 2 up to the limit, and no attracting cycle was found.
    IterationLimit,
    /// Even [`MAX_BITS`] left the orbit on both sides of |z| = 2.
    PrecisionLimit,
}

/// Examines c, following its orbit for at most `limit` steps.
pub(crate) fn examine(
    c: &Parameter,
    limit: u64,
    watch: &mut dyn Watch,
) -> Result<Finding, Stopped> {
    match exact_finding(c) {
        None => follow(c, |_| limit, MAX_BITS, watch),
        Some(Finding::Attracted { period, .. }) => {
            let cycle = cycle::search(c, period, Precision::DOUBLE, watch)?;
            Ok(Finding::Attracted { period, distance: cycle.map(|cycle| cycle.distance) })
        }
        Some(Finding::EscapesLater) => {
            // ¼ + ε takes about π / √ε steps, so a lower limit is not worth running to.
            let reach = Fraction::of(c).past_cusp() * Magnitude::of((limit as f64 + 4.0).powi(2));
            match (reach > Magnitude::of(9.0))
                .then(|| follow(c, |_| limit, MAX_BITS, watch))
                .transpose()?
            {
                Some(found @ Finding::Escapes { .. }) => Ok(found),
                _ => Ok(Finding::EscapesLater),
            }
        }
        Some(Finding::RealSegment { .. }) => {
            // A chaotic orbit loses bits at every step, and would climb to the top precision for nothing. A
            // component that c lies in is seldom much smaller than c's last digit, so few more bits find it.
            let limit_after =
                |last: Precision| limit.min(REAL_SEARCH.max(limit / 16) / last.cost_of_next());
            match follow(c, limit_after, c.bits() + 40, watch)? {
                found @ Finding::Attracted { .. } => Ok(found),
                found => {
                    Ok(Finding::RealSegment { is_cut_short: found == Finding::IterationLimit })
                }
            }
        }
        Some(found) => Ok(found),
    }
}

/// What whole numbers settle at once. An orbit can only add a step, a period or a distance to it.
pub(crate) fn exact_finding(c: &Parameter) -> Option<Finding> {
    let (is_real, size) = (c.im.is_zero(), c.re.nearest().hypot(c.im.nearest()));
    if size > 3.0 {
        // The distance is capped at the largest double, since programs that read it may take no more.
        let distance = Fraction::of(c).beyond_two().and_then(Magnitude::double_below);
        return Some(Finding::Escapes { step: 1, distance: distance.map(Magnitude::of) });
    }
    let exact = (is_real || c.places() == 0 || c.is_near_shapes()).then(|| Fraction::of(c))?;
    for (period, side) in [(1, exact.against_cardioid()), (2, exact.against_disc())] {
        if side == Less {
            return Some(Finding::Attracted { period, distance: None });
        } else if side == Equal {
            return Some(Finding::Neutral);
        }
    }
    // The real members are exactly [−2, ¼].
    match exact.preperiodic() {
        Some(period) => Some(Finding::Preperiodic { period }),
        None if !is_real => None,
        None if exact.against_quarters(-8) == Less => {
            Some(Finding::Escapes { step: 1, distance: exact.beyond_two() })
        }
        None if exact.against_quarters(1) == Greater => Some(Finding::EscapesLater),
        // At −7/4 the two cycles of period 3 are one, with multiplier 1.
        None if exact.against_quarters(-7) == Equal => Some(Finding::Neutral),
        None => Some(Finding::RealSegment { is_cut_short: false }),
    }
}

/// Follows the orbit, and starts again with more bits whenever the balls get too wide to tell. It gives
/// up once that has happened with `enough_bits` or more. A pass's limit depends on the precision before it.
fn follow(
    c: &Parameter,
    limit_after: impl Fn(Precision) -> u64,
    enough_bits: usize,
    watch: &mut dyn Watch,
) -> Result<Finding, Stopped> {
    let (mut precision, mut tried) = (Precision::DOUBLE, Vec::new());
    let mut limit = limit_after(precision);
    loop {
        let raised = precision.raised(c).filter(|_| precision.0 < enough_bits);
        let end = precision.run(c, Pass { c, limit, precision, tried: &mut tried, watch })?;
        precision = match (end, raised) {
            (End::Blurred(step) | End::Escaped(step, None), Some(raised)) => {
                limit = limit_after(precision);
                watch.restarted(step, raised.0);
                raised
            }
            (End::Blurred(_), None) => return Ok(Finding::PrecisionLimit),
            (End::Limit, _) => return Ok(Finding::IterationLimit),
            (End::Attracted(cycle), _) => {
                let distance = Some(cycle.distance);
                return Ok(Finding::Attracted { period: cycle.period, distance });
            }
            (End::Escaped(1, distance), _) => {
                let plain = Fraction::of(c).beyond_two();
                let distance = if distance < plain { plain } else { distance };
                return Ok(Finding::Escapes { step: 1, distance });
            }
            (End::Escaped(step, distance), _) => return Ok(Finding::Escapes { step, distance }),
        };
    }
}
