//! What to measure, and at which size.

use gpu_kernels::maps::has_distance_bounds;
use gpu_kernels::{Facts, Map};
use serde::{Deserialize, Serialize};

/// On GPUs, 20 rasters are to take what the bare loop does in at most this time, at [`GPU_COST`] a pixel.
const GPU_SECONDS: f64 = 4.0;
const GPU_COST: f64 = 30.0;
/// No number of processors shortens the longest orbit, so a study of scaling keeps that to milliseconds.
const SCALING_LIMIT: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Case {
    /// The arithmetic alone
    BareLoop,
    /// The 2016 algorithm as plain scalar code, on the CPU, at 1/16 of the size
    Paper,
    /// `estimate --no-skip`, at 1/4 of the size
    NoSkip,
    /// `estimate`
    Estimate,
    /// `refine`
    Refine,
    /// `components`, to 1/50 of the error of `refine`
    Components,
}

/// Its keys are the names of the options.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Config {
    #[serde(skip)]
    pub map: Map,
    #[serde(rename = "case")]
    pub cases: Vec<Case>,
    /// By default [`Config::cpu_size`] on the CPU, and on GPUs what takes a few seconds.
    pub size: Option<u64>,
    pub rasters: u64,
    /// By default about what the rasters reach.
    pub error: Option<f64>,
    /// Times each GPU alone and then ever more together or, with no GPU, ever more threads.
    pub scaling: bool,
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl Case {
    /// Whether it measures anything of this map that no other case does.
    pub fn suits(self, map: Map) -> bool {
        match self {
            Self::Paper | Self::Components => map == Map::MANDELBROT,
            Self::NoSkip => has_distance_bounds(map),
            Self::BareLoop | Self::Estimate | Self::Refine => true,
        }
    }
}

impl Config {
    /// 20 rasters of this size take two cores some tens of seconds.
    fn usual_size(&self) -> u64 {
        let usual = Facts::of(self.map).size;
        if has_distance_bounds(self.map) { 2 * usual } else { usual / 2 }
    }

    pub(super) fn cpu_size(&self) -> u64 {
        self.size.unwrap_or(self.usual_size())
    }

    /// For GPUs whose bare loop has this rate.
    pub(super) fn gpu_size(&self, bare_rate: f64) -> u64 {
        let pixels = bare_rate * GPU_SECONDS / GPU_COST / 20.0;
        let fitting = (pixels.sqrt() * self.usual_size() as f64 / 32768.0) as u64;
        self.size.unwrap_or(1 << fitting.clamp(64, 1 << 20).ilog2())
    }

    pub(super) fn limit(&self, size: u64) -> Option<u64> {
        self.scaling.then(|| Facts::of(self.map).default_limit(size).min(SCALING_LIMIT))
    }

    pub(super) fn error(&self, size: u64) -> f64 {
        let facts = Facts::of(self.map);
        let tail = facts.tail.area / (facts.default_limit(size) as f64).powf(facts.tail.order);
        self.error.unwrap_or((size as f64).powf(-1.33).max(tail))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_h100_gets_a_size_that_takes_it_seconds() {
        let sizes = [1.6e11, 4.2e12, 8.0 * 4.2e12].map(|rate| Config::default().gpu_size(rate));
        assert_eq!(sizes, [1 << 14, 1 << 17, 1 << 18]);
    }
}
