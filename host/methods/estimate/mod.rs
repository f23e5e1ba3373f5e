//! Monte Carlo pixel counting on random rasters, after Förstemann (2016).

mod counting;
mod layout;
mod plan;
mod request;
mod summary;

pub(crate) use plan::{Lattice, Plan};
pub use summary::{Estimate, Raster, Row};

use super::description::{Description, Purpose};
use crate::engines::pixels;
use crate::execute::{self, Method, Outline, Previewed};
use crate::methods::repeats::add_better;
use crate::methods::statistics::t95;
use crate::schedule::{Queue, Request, Settings, Total, fields};
use crate::{Map, Outcome, Result, Session};
use counting::Counting;
use gpu_kernels::Facts;
use plan::Batch;

pub(crate) const DESCRIPTION: Description = Description {
    name: "estimate",
    summary: "Estimate the area by counting the pixels of random rasters",
    serves: |_| true,
    purpose: Purpose::Estimate {
        means: "counting pixels",
        usual: || Config::default().plan(&[]).command(),
    },
};

/// What to count. Start from `Config::default()`, or from [`Config::of`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The map whose set is counted.
    pub map: Map,
    /// Pixels along a raster's side, each from 16 to 2^26. There is a row for each.
    pub sizes: Vec<u64>,
    /// Rasters of each size.
    pub rasters: u64,
    /// The iteration limit, at most 2^40. By default 4096 × size for z² + c, and less for other maps.
    pub max_iter: Option<u64>,
    /// Count tiles that a distance bound settles without iterating their pixels.
    pub skip: bool,
    /// By default the stored seed, or else a drawn one.
    pub seed: Option<u64>,
}

impl Config {
    /// The defaults for this map.
    pub fn of(map: Map) -> Self {
        let sizes = vec![Facts::of(map).size];
        Self { map, sizes, rasters: 20, max_iter: None, skip: true, seed: None }
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::of(Map::MANDELBROT)
    }
}

/// Estimates the area, with a 95 % interval, for each size. A stored run can be asked for other sizes,
/// rasters and limits, and does only the work that it lacks.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Estimate>> {
    execute::run(config, session)
}

impl Plan {
    fn highest_limit(&self) -> u64 {
        self.legs().iter().map(|leg| leg.limit).fold(1, u64::max)
    }
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        let size = if Facts::of(self.map).is_chaotic() { 16_u64 } else { 32 }.checked_shl(step)?;
        let max_iter = Some(self.highest_limit().min(pixels::cost::MINIATURE_LIMIT));
        let plan = Config {
            map: self.map,
            sizes: vec![size],
            rasters: 4,
            max_iter,
            skip: !self.no_skip,
            seed: Some(0),
        }
        .plan(&[]);
        plan.validate().ok().map(|()| plan)
    }

    fn outline(&self, _: &Self, _: &Estimate, session: &Session) -> Vec<Outline> {
        let row = |batch @ &Batch { size, .. }: &Batch| {
            let (rasters, legs) = (batch.rasters as f64, self.legs());
            let Facts { size: usual_size, spread: [usual, order], .. } = Facts::of(self.map);
            let spread = usual * (usual_size as f64 / size as f64).powf(order);
            // A low limit leaves a strip along the real axis, which a row of pixels hits or misses as a whole.
            let spread = spread
                .hypot(0.25 / size as f64 * (256.0 / batch.limit() as f64).min(1.0).powf(0.6));
            Outline {
                label: fields(
                    &serde_json::json!({ "size": size, "max_iter": batch.limit(), "rasters": batch.rasters }),
                ),
                groups: Some((0..legs.len()).filter(|&place| legs[place].size == size).collect()),
                ci95: (rasters > 1.0).then(|| t95(rasters - 1.0) * spread / rasters.sqrt()),
                bytes: pixels::cost::bytes(session),
            }
        };
        self.batches.iter().map(row).collect()
    }
}

impl Method for Plan {
    type Output = Estimate;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        session.note(format!("{}, seed {}", self.map, self.seed.value));
        pixels::compute(&Counting { plan: self, queue, simd: session.simd() }, queue, session)
    }

    fn why_units_are_long(&self) -> String {
        pixels::cost::why_units_are_long(self.map, self.highest_limit())
    }

    fn summarize(&self, totals: &[Total]) -> Estimate {
        Estimate::new(self, totals)
    }

    /// A pixel's work grows with the doublings of the limit.
    fn add_rows(result: &mut Estimate, other: Estimate) -> bool {
        let work = |row: &Row| row.rasters.len() as f64 * (2.0 * row.max_iter as f64).log2();
        let has_added = add_better(&mut result.rows, other.rows, |row| row.size, work);
        result.rows.sort_by_key(|row| row.size);
        result.is_cut_off |= has_added && other.is_cut_off;
        has_added
    }
}
