//! Bounds on the area that assume nothing but chance. docs/enclose.md is the derivation.
//!
//! Random points get proven verdicts, and the `inequality` bounds the luck of the draw. The `layout` of the
//! points follows from the width and the risk alone, so that no look at the points can steer it.

mod inequality;
mod layout;
mod plan;
#[cfg(test)]
mod tests;

pub(crate) use plan::Plan;

use super::bound::BoundKind;
use super::description::{Description, Purpose, is_quadratic};
use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{self, Outcome};
use serde::{Deserialize, Serialize};

pub(crate) const DESCRIPTION: Description = Description {
    name: "enclose",
    summary: "Bound the area tightly by random points, but for a stated risk",
    serves: is_quadratic,
    purpose: Purpose::Bound { dials: &["width", "risk"], is_published: false },
};

/// What to reach.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Config {
    /// How far apart the bounds may be, from 5e-7 to 1.
    pub width: f64,
    /// The most probability that any of the bounds is wrong, from 1e-18 to 0.5.
    pub risk: f64,
    /// `None` takes the stored seed, or draws one.
    pub seed: Option<u64>,
}

/// The bounds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The seed of the points.
    pub seed: u64,
    /// One row. An unfinished run has none, since the time that a point takes depends on its verdict.
    pub rows: Vec<Row>,
    /// Running time, summed over processes.
    pub seconds: f64,
    /// That which was asked for.
    #[serde(skip)]
    pub(crate) width: f64,
}

/// Three bounds, each rounded outward to nine decimals, and the work behind them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The area is at least this.
    pub lower: f64,
    /// The area is at most this.
    pub upper: f64,
    /// The area of the set's boundary is at most this.
    pub boundary: f64,
    /// The most probability that any of the three is wrong.
    pub risk: f64,
    /// Always probable.
    pub kind: BoundKind,
    /// The random points.
    pub points: u64,
    /// Those that were given up without a verdict. They only widen the bounds.
    pub undecided: u64,
    /// Those that need more than doubles, and were not drawn for a second try. The others stand for them.
    pub left_out: u64,
    /// Steps of orbits, in any precision.
    pub iterations: u64,
    /// Running time, summed over processes.
    pub seconds: f64,
}

/// Encloses the area, on the CPU.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Report>> {
    let outcome = execute::run(config, session)?;
    if outcome.result.rows.iter().any(|row| row.upper - row.lower > config.width) {
        session.warn(
            "by rare chance the bounds are further apart than was asked for; they still hold",
        );
    }
    Ok(outcome)
}

impl Config {
    /// Bounds at most this far apart, at a risk of 1e-15.
    pub fn new(width: f64) -> Self {
        Self { width, risk: 1e-15, seed: None }
    }
}
