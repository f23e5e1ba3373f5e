//! Hit-or-miss estimates under several sampling designs, side by side.

mod names;
mod plan;
mod summary;

pub(crate) use plan::Plan;
pub use summary::{Comparison, Row};

use crate::engines::pixels;
use crate::execute::{self, Method};
use crate::schedule::{Queue, Total};
use crate::{Outcome, Result, Session};
use serde::{Deserialize, Serialize};

/// How the points are placed. Each design is randomised between repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Design {
    /// A square grid under a random shift; uses a square count
    Grid,
    /// Independent uniform points
    Random,
    /// A Latin hypercube: one point in each row and each column
    Latin,
    /// Latin, with one point in each cell of a square grid too; uses a square count
    Orthogonal,
    /// Scrambled Sobol points; uses a power of two
    Sobol,
}

impl std::fmt::Display for Design {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The arithmetic of the orbits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// Single; the same points are also run in double, to show the bias
    F32,
    /// Double
    F64,
}

/// What to sample. Start from `Config::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// There is a row for each.
    pub methods: Vec<Design>,
    /// Points in one repeat, at most 2^40. A design that needs to rounds this down.
    pub points: u64,
    /// The iteration limit, at most 2^40.
    pub max_iter: u64,
    /// Independent repeats of each design.
    pub repeats: u64,
    /// Single or double.
    pub precision: Precision,
    /// Boxes `[re_min, re_max, im_min, im_max]` that do not overlap, sampled at equal density.
    pub regions: Vec<[f64; 4]>,
    /// By default the stored seed, or else a drawn one.
    pub seed: Option<u64>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            methods: vec![
                Design::Grid,
                Design::Random,
                Design::Latin,
                Design::Orthogonal,
                Design::Sobol,
            ],
            points: 1 << 20,
            max_iter: 8192,
            repeats: 20,
            precision: Precision::F64,
            regions: vec![[-2.0, 0.5, -1.25, 1.25]],
            seed: None,
        }
    }
}

/// Estimates the area of the set within the regions, once for each design.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Comparison>> {
    execute::run(Plan::new(config)?, session)
}

impl Method for Plan {
    type Output = Comparison;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        session.note(format!("seed {}", self.seed.value));
        pixels::compute(self, queue, session).map(drop)
    }

    fn why_units_are_long(&self) -> String {
        pixels::why_units_are_long(self.max_iter)
    }

    fn summarize(&self, totals: &[Total]) -> Comparison {
        Comparison::new(self, totals)
    }
}
