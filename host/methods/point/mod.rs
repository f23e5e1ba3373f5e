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
mod layout;
pub(crate) mod list;
mod parameter;
mod progress;
mod text;

pub use parameter::Parameter;

use crate::engines::point::{self as engine, Finding, Stopped, Watch};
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
    check_limit(max_iter)?;
    Ok(watched(c, max_iter, &mut progress::OfOrbit::new(session, max_iter)))
}

pub(crate) fn check_limit(max_iter: u64) -> Result<()> {
    check_range(Setting("max_iter"), max_iter, 1..=MAX_LIMIT)
}

fn watched(Parameter(c): &Parameter, max_iter: u64, watch: &mut dyn Watch) -> Point {
    use Verdict::{Escaped, Member, Undecided};
    let on_boundary = Some(Magnitude::ZERO);
    let (verdict, reason, iterations, period, clearance) = match engine::examine(c, max_iter, watch)
    {
        Ok(Finding::Escapes { step, distance }) => {
            (Escaped, Reason::Orbit, Some(step), None, distance)
        }
        Ok(Finding::EscapesLater) => (Escaped, Reason::RealAxis, None, None, None),
        Ok(Finding::Attracted { period, distance }) => {
            (Member, Reason::AttractingCycle, None, Some(period), distance)
        }
        Ok(Finding::Preperiodic { period }) => {
            (Member, Reason::Preperiodic, None, Some(period), on_boundary)
        }
        Ok(Finding::Neutral) => (Member, Reason::NeutralCycle, None, None, on_boundary),
        Ok(Finding::RealSegment) => (Member, Reason::RealAxis, None, None, None),
        Ok(Finding::IterationLimit) => (Undecided, Reason::IterationLimit, None, None, None),
        Ok(Finding::PrecisionLimit) => (Undecided, Reason::PrecisionLimit, None, None, None),
        Err(Stopped) => (Undecided, Reason::Stopped, None, None, None),
    };
    let (re, im) = (c.re.nearest(), c.im.nearest());
    let distance = clearance.and_then(Magnitude::double_below);
    Point { re, im, verdict, iterations, period, distance, max_iter, reason, clearance }
}
