//! What can be proven about one parameter. docs/point.md says how.
//!
//! ```
//! use mandelarea::{Session, point};
//!
//! let c: point::Parameter = "1e-17 + i".parse()?;
//! assert_eq!(point::examine(&c, 1000, &Session::default())?.iterations, Some(51));
//! # Ok::<(), mandelarea::Error>(())
//! ```

mod in_order;
pub(crate) mod list;
mod parameter;
mod progress;

pub use parameter::Parameter;
pub(crate) use parameter::{quoted, without_unit};

use crate::engines::point::{self as engine, Component, Finding, Stage, Watch};
use crate::error::{Result, Setting, check_range};
use crate::execute::session::Session;
use crate::numerics::magnitude::Magnitude;
use gpu_kernels::pixels::rules::MAX_LIMIT;
use serde::Serialize;

/// Whether c belongs to the set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Its orbit is proven to stay bounded.
    Member,
    /// Its orbit is proven to pass |z| = 2.
    Escaped,
    /// Neither is proven.
    Undecided,
}

/// What proves a verdict, or why there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The orbit was followed past |z| = 2.
    Orbit,
    /// c is real, and the real members are exactly those from −2 to ¼.
    RealAxis,
    /// There is an attracting cycle.
    AttractingCycle,
    /// There is a cycle whose multiplier has size 1, so c is on the boundary.
    NeutralCycle,
    /// The orbit lands exactly on a repelling cycle, so c is on the boundary.
    Preperiodic,
    /// The orbit stayed within |z| ≤ 2 up to the iteration limit.
    IterationLimit,
    /// The highest precision was too low to follow the orbit.
    PrecisionLimit,
    /// The session was stopped.
    Stopped,
}

/// The result of [`run`] and [`examine`]. What is not proven is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The double nearest to the real part of c.
    pub re: f64,
    /// The double nearest to the imaginary part of c.
    pub im: f64,
    /// Whether c belongs to the set.
    pub verdict: Verdict,
    /// The first n with |z_n| > 2, where z_1 = c.
    pub iterations: Option<u64>,
    /// The least period of the cycle that attracts the orbit, or on which it lands exactly.
    pub period: Option<u64>,
    /// A lower bound on the distance to the set's boundary. It is zero for a point on the
    /// boundary, and `None` too if the bound is too small for a double.
    pub distance: Option<f64>,
    /// The iteration limit.
    pub max_iter: u64,
    /// What proves the verdict, or why there is none.
    pub reason: Reason,
    /// The bound on the distance, however small.
    #[serde(skip)]
    pub(crate) clearance: Option<Magnitude>,
    #[serde(skip)]
    pub(crate) cut_short: Option<CutShort>,
    /// If it was asked for.
    #[serde(skip)]
    pub(crate) component: Option<Box<Component>>,
}

/// Why more may be provable than was proven, with or without a verdict.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CutShort {
    ByLimit,
    ByStop,
}

/// What is asked of each point.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub(crate) max_iter: u64,
    pub(crate) with_component: bool,
}

/// Examines exactly the doubles re + i im, for at most `max_iter` steps, which may be up to 2^40.
///
/// The double `0.1` is not the decimal 0.1. [`examine`] takes decimals.
pub fn run(re: f64, im: f64, max_iter: u64) -> Result<Point> {
    examine(&Parameter::of_doubles(re, im)?, max_iter, &Session::default())
}

/// Examines c for at most `max_iter` steps, which may be up to 2^40. The session hears of the
/// progress, and may stop the work.
pub fn examine(c: &Parameter, max_iter: u64, session: &Session) -> Result<Point> {
    Question { max_iter, with_component: false }.ask(c, session)
}

impl Question {
    pub(crate) fn validate(self) -> Result<()> {
        check_range(Setting("max_iter"), self.max_iter, 1..=MAX_LIMIT)
    }

    pub(crate) fn ask(self, c: &Parameter, session: &Session) -> Result<Point> {
        self.validate()?;
        Ok(self.answer(c, &mut progress::OfOrbit::new(session)))
    }

    fn answer(self, Parameter(c): &Parameter, watch: &mut dyn Watch) -> Point {
        use Verdict::{Escaped, Member, Undecided};
        let (max_iter, on_boundary) = (self.max_iter, Some(Magnitude::ZERO));
        let examined = if self.with_component { 0.1 } else { 1.0 };
        let found = engine::examine(c, max_iter, &mut Stage(watch, [0.0, examined])).ok();
        let component = match found {
            Some(Finding::Attracted { period, .. }) if self.with_component => {
                engine::component(c, period, &mut Stage(watch, [examined, 1.0])).ok()
            }
            found => found.map(|_| None),
        };
        let cut_short = match found {
            _ if component.is_none() => Some(CutShort::ByStop),
            Some(
                Finding::EscapesLater
                | Finding::IterationLimit
                | Finding::RealSegment { is_cut_short: true },
            ) => Some(CutShort::ByLimit),
            _ => None,
        };
        let (verdict, reason, iterations, period, clearance) = match found
            .or_else(|| engine::exact_finding(c))
        {
            Some(Finding::Escapes { step, distance }) => {
                (Escaped, Reason::Orbit, Some(step), None, distance)
            }
            Some(Finding::EscapesLater) => (Escaped, Reason::RealAxis, None, None, None),
            Some(Finding::Attracted { period, distance }) => {
                (Member, Reason::AttractingCycle, None, Some(period), distance)
            }
            Some(Finding::Preperiodic { period }) => {
                (Member, Reason::Preperiodic, None, Some(period), on_boundary)
            }
            Some(Finding::Neutral) => (Member, Reason::NeutralCycle, None, None, on_boundary),
            Some(Finding::RealSegment { .. }) => (Member, Reason::RealAxis, None, None, None),
            Some(Finding::IterationLimit) => (Undecided, Reason::IterationLimit, None, None, None),
            Some(Finding::PrecisionLimit) => (Undecided, Reason::PrecisionLimit, None, None, None),
            None => (Undecided, Reason::Stopped, None, None, None),
        };
        let (re, im) = (c.re.nearest(), c.im.nearest());
        let (distance, component) =
            (clearance.and_then(Magnitude::double_below), component.flatten().map(Box::new));
        Point {
            re,
            im,
            verdict,
            iterations,
            period,
            distance,
            max_iter,
            reason,
            clearance,
            cut_short,
            component,
        }
    }
}
