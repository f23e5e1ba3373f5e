//! The rising precisions in which an orbit is tried, and the kind of ball for each.

use super::Parameter;
use super::exact::Fraction;
use crate::numerics::scalar_ball::{DoubleDoubleBall, LongBall, ScalarBall, UnfusedBall};

/// The highest precision: about four times the bits of a parameter with 10,000 digits.
pub(crate) const MAX_BITS: usize = 1 << 17;

/// The bits of a midpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Precision(pub(super) usize);

/// Work that is compiled once for each kind of ball.
pub(super) trait InBalls {
    type Output;
    fn run<B: ScalarBall>(self, c: B) -> Self::Output;
}

impl Precision {
    pub(super) const DOUBLE: Self = Self(53);
    pub(super) const DOUBLE_DOUBLE: Self = Self(106);

    /// The next precision to try. The bits double, so all failed attempts together cost less than
    /// the one that succeeds. But a little more than the bits of c is most often what is needed, so
    /// the sequence is bent to pass through that.
    pub(super) fn raised(self, c: &Parameter) -> Option<Self> {
        let likely = c.bits() + 128;
        match self {
            Self::DOUBLE => Some(Self::DOUBLE_DOUBLE),
            Self(MAX_BITS) => None,
            Self(bits) if 2 * bits < likely && likely <= 4 * bits => Some(Self(likely)),
            Self(bits) => Some(Self((2 * bits).min(MAX_BITS))),
        }
    }

    /// Twice the bits of c prove any cycle unless c lies exactly on the edge of a component, and there
    /// no precision would.
    pub(super) fn raised_for_cycle(self, c: &Parameter) -> Option<Self> {
        self.raised(c).filter(|_| self.0 < 2 * c.bits() + 128)
    }

    /// Roughly the time of a step in the next precision, in steps of doubles.
    pub(super) fn cost_of_next(self) -> u64 {
        if self == Self::DOUBLE { 1 } else { 32 + (self.0 as u64 / 256).pow(2) }
    }

    /// So many steps take some milliseconds in this precision.
    pub(super) fn steps_between_reports(self) -> u64 {
        match self <= Self::DOUBLE_DOUBLE {
            true => 1 << 18,
            false => ((1 << 21) / self.0 as u64).next_power_of_two(),
        }
    }

    /// Runs the work on a ball about c, which must be at most 4 in size.
    pub(super) fn run<W: InBalls>(self, c: &Parameter, work: W) -> W::Output {
        if self == Self::DOUBLE {
            return work.run(UnfusedBall::around(c.nearest()));
        }
        self.run_on(Fraction::of(c), work)
    }

    /// The same, for more bits than those of doubles.
    pub(super) fn run_on<W: InBalls>(
        self,
        Fraction { re, im, under }: Fraction,
        work: W,
    ) -> W::Output {
        match self {
            Self::DOUBLE_DOUBLE => work.run(DoubleDoubleBall::of_ratio(re, im, &under)),
            Self(bits) => work.run(LongBall::of_ratio(re, im, &under, bits)),
        }
    }
}
