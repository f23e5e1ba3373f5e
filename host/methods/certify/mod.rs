//! A lower and an upper bound that hold with rounding accounted for. docs/certify.md is the proof.

mod certificate;
mod plan;

pub use certificate::write_certificate;
pub(crate) use plan::Plan;

use super::bound::BoundKind;
use super::description::{Description, Purpose, is_quadratic};
use crate::error::Result;
use crate::execute::session::Session;
use crate::execute::{self, Outcome};
use serde::{Deserialize, Serialize};

pub(crate) const DESCRIPTION: Description = Description {
    name: "certify",
    summary: "Prove a lower and an upper bound, with rounding accounted for",
    serves: is_quadratic,
    purpose: Purpose::Bound { dials: &["depth"], is_published: false },
};

/// What to certify.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Config {
    /// How far both proofs go, from 1 to 30. Each depth takes about 3 times as long as the last.
    pub depth: u32,
}

impl Config {
    /// Proofs to this depth.
    pub fn new(depth: u32) -> Self {
        Self { depth }
    }
}

/// The bounds at each depth. Those of an unfinished run hold too, but are loose.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// A row for each depth from 1.
    pub rows: Vec<Row>,
    /// Running time, summed over processes.
    pub seconds: f64,
    /// Other squares may reach a nucleus from another guess, so a certificate must use the same.
    #[serde(skip)]
    component_level: u32,
}

/// The bounds that a run of one depth proves, rounded outward to nine decimals.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The smallest tiles and components are about 2.5 / 2^depth wide.
    pub depth: u32,
    /// The area is at least this.
    pub lower: f64,
    /// The area is at most this.
    pub upper: f64,
    /// Always guaranteed.
    pub kind: BoundKind,
    /// The components of period 3 or more in the lower bound, with their mirror images. A run under
    /// the first rules has none: it counts tiles instead.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub components: Option<u64>,
}

/// Proves bounds on the area, on the CPU.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Report>> {
    execute::run(config, session)
}
