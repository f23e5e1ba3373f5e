//! Hit-or-miss estimates under several sampling designs, side by side.

mod plan;
mod summary;

pub(crate) use plan::Plan;
pub use summary::{Comparison, Row};

use super::description::{Description, Purpose};
use crate::engines::pixels;
use crate::execute::{self, Method, Outline, Previewed};
use crate::methods::repeats::add_better;
use crate::methods::statistics::t95;
use crate::schedule::{Queue, Request, Settings, Total, fields};
use crate::{Map, Outcome, Result, Session};
use gpu_kernels::Facts;
use serde::{Deserialize, Serialize};

pub(crate) const DESCRIPTION: Description = Description {
    name: "sample",
    summary: "Compare sampling designs, precisions and iteration limits",
    serves: |_| true,
    purpose: Purpose::Estimate {
        means: "sampling points",
        usual: || Config::default().plan(&[]).command(),
    },
};

/// How the points are placed. Each design is randomised between repeats. Runs store these names.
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
        self.serialize(f)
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

/// What to sample. Start from `Config::default()`, or from [`Config::of`] for another map than z² + c.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Private, since a map that is changed alone would keep the box of another set.
    pub(crate) map: Map,
    /// There is a row for each.
    pub methods: Vec<Design>,
    /// Points in one repeat, at most 2^40. A design that needs to rounds this down.
    pub points: u64,
    /// Further such counts. Each has rows of its own.
    pub more_points: Vec<u64>,
    /// The iteration limit, at most 2^40.
    pub max_iter: u64,
    /// Independent repeats of each design.
    pub repeats: u64,
    /// Single or double.
    pub precision: Precision,
    /// Boxes `[re_min, re_max, im_min, im_max]` that do not overlap, sampled at equal density. The default
    /// one grows if the limit is so low that it would not hold all that is left.
    pub regions: Vec<[f64; 4]>,
    /// By default the stored seed, or else a drawn one.
    pub seed: Option<u64>,
    /// Whether the regions were named, even if they are the default ones.
    pub(crate) names_regions: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self::of(Map::MANDELBROT)
    }
}

impl Config {
    /// The defaults for this map, with one region that holds its set.
    pub fn of(map: Map) -> Self {
        Self {
            map,
            methods: vec![
                Design::Grid,
                Design::Random,
                Design::Latin,
                Design::Orthogonal,
                Design::Sobol,
            ],
            points: 1 << 20,
            more_points: Vec::new(),
            max_iter: 8192,
            repeats: 20,
            precision: Precision::F64,
            regions: vec![Facts::of(map).bounds],
            seed: None,
            names_regions: false,
        }
    }
}

/// Estimates the area of the set within the regions, once for each count and design. A stored run can be
/// asked for other counts and repeats, and does only the work that it lacks.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Comparison>> {
    execute::run(config, session)
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        let config = Config {
            map: self.map,
            methods: self.method.clone(),
            points: (self.region.len() as u64 * 16).checked_mul(4_u64.checked_pow(step)?)?,
            more_points: Vec::new(),
            max_iter: self.max_iter.min(pixels::cost::MINIATURE_LIMIT),
            repeats: 10,
            precision: self.precision,
            regions: self.region.clone(),
            seed: Some(0),
            names_regions: true,
        };
        Some(config.plan(&[])).filter(|plan| plan.validate().is_ok())
    }

    fn outline(&self, _: &Self, small: &Comparison, session: &Session) -> Vec<Outline> {
        let repeats = self.repeats() as f64;
        let row = |(count, points): (usize, u64), method: usize| {
            let sets = || {
                self.sets()
                    .enumerate()
                    .filter(move |(_, it)| (it.count, it.method) == (count, method))
            };
            let used: u64 = sets().take(self.region.len()).map(|(_, set)| self.size(set)).sum();
            let Row { std_dev, binomial_std_dev, points: small_points, .. } = small.rows[method];
            // An even design errs only in the cells that the boundary crosses.
            let (spread, order) = match self.method[method] {
                Design::Random => (Some(binomial_std_dev), 0.5),
                Design::Latin => (std_dev, 0.5),
                Design::Grid | Design::Orthogonal | Design::Sobol => (std_dev, 0.68),
            };
            let scale = (small_points as f64 / used as f64).powf(order) / repeats.sqrt();
            let spread = spread.filter(|&spread| spread > 0.0 && repeats > 1.0);
            Outline {
                label: fields(
                    &serde_json::json!({ "method": self.method[method], "points": used, "points_requested": points }),
                ),
                groups: Some(sets().map(|(place, _)| place).collect()),
                ci95: spread.map(|spread| t95(repeats - 1.0) * spread * scale),
                bytes: pixels::cost::bytes(session),
            }
        };
        self.points
            .iter()
            .copied()
            .enumerate()
            .flat_map(|count| (0..self.method.len()).map(move |method| row(count, method)))
            .collect()
    }
}

impl Method for Plan {
    type Output = Comparison;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        session.note(format!("{}, seed {}", self.map, self.seed.value));
        pixels::compute(self, queue, session)
    }

    fn why_units_are_long(&self) -> String {
        pixels::cost::why_units_are_long(self.map, self.max_iter)
    }

    fn summarize(&self, totals: &[Total]) -> Comparison {
        Comparison::new(self, totals)
    }

    fn add_rows(result: &mut Comparison, other: Comparison) -> bool {
        let key = |row: &Row| (row.points_requested, row.method);
        let has_added = add_better(&mut result.rows, other.rows, key, |row| row.repeats as f64);
        if has_added {
            result.rows.sort_by_key(|row| row.points_requested);
            result.points_requested = result.points_requested.max(other.points_requested);
            result.seconds += other.seconds;
        }
        has_added
    }
}
