//! Monte Carlo pixel counting on random rasters, after Förstemann (2016).

mod layout;
mod plan;
mod summary;

pub(crate) use plan::{Lattice, Plan};
pub use summary::{Estimate, Raster, Row};

use crate::engines::pixels;
use crate::execute::{self, Method};
use crate::schedule::{Queue, Total};
use crate::{Outcome, Result, Session};

/// What to count. Start from `Config::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Pixels along a raster's side, each from 16 to 2^26. There is a row for each.
    pub sizes: Vec<u64>,
    /// Rasters of each size.
    pub rasters: u64,
    /// The iteration limit, at most 2^40. By default 4096 × size.
    pub max_iter: Option<u64>,
    /// Count tiles that a distance bound settles without iterating their pixels.
    pub skip: bool,
    /// By default the stored seed, or else a drawn one.
    pub seed: Option<u64>,
}

impl Default for Config {
    fn default() -> Self {
        Self { sizes: vec![16384], rasters: 20, max_iter: None, skip: true, seed: None }
    }
}

/// Estimates the area, with a 95 % interval, for each size.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Estimate>> {
    execute::run(Plan::new(config)?, session)
}

impl Method for Plan {
    type Output = Estimate;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        session.note(format!("seed {}", self.seed.value));
        pixels::compute(self, queue, session).map(drop)
    }

    fn why_units_are_long(&self) -> String {
        pixels::why_units_are_long(self.sizes.last().map_or(0, |&size| self.limit(size)))
    }

    fn summarize(&self, totals: &[Total]) -> Estimate {
        Estimate::new(self, totals)
    }
}
