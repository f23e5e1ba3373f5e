//! The point sets of a run: one for each precision, design, repeat and region.

use super::names::{PrecisionName, read_designs, write_designs};
use super::{Config, Design, Precision};
use crate::engines::pixels::census::Census;
use crate::engines::pixels::{Counted, Pixels};
use crate::error::{Error, Result, Setting, check_range};
use crate::schedule::{
    CutVersion, Group, Mismatch, Seed, Settings, Tally, Unit, Versions, same_settings,
};
use gpu_kernels::Complex;
use gpu_kernels::pixels::block::{Block, Pattern};
use gpu_kernels::pixels::design::{self, Sampler};
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules, Schedule};
use serde::{Deserialize, Serialize};

const MAX_POINTS: u64 = 1 << 40;
const MAX_REGIONS: usize = 1000;
const MAX_RECORDS: u64 = 100_000;
const MAX_COORDINATE: f64 = 1e6;
/// A unit is this many rows of this many consecutive points.
const SIDE: u64 = 256;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) seed: Seed,
    #[serde(serialize_with = "write_designs", deserialize_with = "read_designs")]
    pub(super) method: Vec<Design>,
    pub(super) points: u64,
    pub(super) max_iter: u64,
    pub(super) repeats: u64,
    #[serde(with = "PrecisionName")]
    pub(super) precision: Precision,
    pub(super) region: Vec<[f64; 4]>,
    #[serde(skip)]
    versions: Versions,
}

/// Which point set a group is.
#[derive(Clone, Copy)]
pub(super) struct Set {
    pub precision: Precision,
    pub method: usize,
    pub repeat: usize,
    pub region: usize,
}

pub(super) fn area_of([left, right, bottom, top]: [f64; 4]) -> f64 {
    (right - left) * (top - bottom)
}

fn check_regions(regions: &[[f64; 4]]) -> Result<()> {
    check_range(
        format_args!("the count of {}", Setting("regions")),
        regions.len(),
        1..=MAX_REGIONS,
    )?;
    for (index, a) in regions.iter().enumerate() {
        let in_reach = a.iter().all(|edge| edge.abs() <= MAX_COORDINATE);
        if !(in_reach && a[0] < a[1] && a[2] < a[3] && area_of(*a).is_normal()) {
            return Err(Error::Invalid(format!(
                "{} {a:?} is not a box; give RE_MIN,RE_MAX,IM_MIN,IM_MAX, each minimum \
                 below its maximum, within ±{MAX_COORDINATE:e}",
                Setting("regions")
            )));
        }
        let overlaps = |b: &&[f64; 4]| a[0] < b[1] && b[0] < a[1] && a[2] < b[3] && b[2] < a[3];
        if let Some(b) = regions[..index].iter().find(overlaps) {
            return Err(Error::Invalid(format!(
                "the regions {b:?} and {a:?} overlap, so area would count twice; they may only touch"
            )));
        }
    }
    Ok(())
}

impl Plan {
    pub fn new(config: &Config) -> Result<Self> {
        let mut methods = Vec::new();
        for &method in &config.methods {
            if !methods.contains(&method) {
                methods.push(method);
            }
        }
        let plan = Self {
            seed: Seed::given_or_drawn(config.seed),
            method: methods,
            points: config.points,
            max_iter: config.max_iter,
            repeats: config.repeats,
            precision: config.precision,
            region: config.regions.clone(),
            versions: Self::NEWEST,
        };
        plan.validate().map(|()| plan)
    }

    fn precisions(&self) -> usize {
        if self.precision == Precision::F32 { 2 } else { 1 }
    }

    /// Parts of each point set: more than one only where a set takes seconds.
    fn parts(&self) -> u64 {
        ((self.points >> 24) / self.region.len() as u64).clamp(1, 16)
    }

    pub(super) fn group_of(&self, set: Set) -> usize {
        let method = usize::from(set.precision == Precision::F32) * self.method.len() + set.method;
        (method * self.repeats as usize + set.repeat) * self.region.len() + set.region
    }

    fn set_of(&self, group: usize) -> Set {
        let repeat = group / self.region.len();
        let method = repeat / self.repeats as usize;
        Set {
            precision: if method < self.method.len() { Precision::F64 } else { Precision::F32 },
            method: method % self.method.len(),
            repeat: repeat % self.repeats as usize,
            region: group % self.region.len(),
        }
    }

    /// The region's share of the points, rounded down to a count that the design allows.
    pub(super) fn count(&self, method: usize, region: usize) -> u64 {
        let all: f64 = self.region.iter().copied().map(area_of).sum();
        let share =
            (self.points as f64 * (area_of(self.region[region]) / all)).round().max(1.0) as u64;
        match self.method[method] {
            Design::Grid | Design::Orthogonal => share.isqrt().pow(2),
            Design::Sobol => 1 << share.ilog2(),
            Design::Random | Design::Latin => share,
        }
    }

    /// Both precisions get the same points.
    fn sampler(&self, set: Set) -> Sampler {
        let design = match self.method[set.method] {
            Design::Grid => design::Design::Grid,
            Design::Random => design::Design::Random,
            Design::Latin => design::Design::Latin,
            Design::Orthogonal => design::Design::Orthogonal,
            Design::Sobol => design::Design::Sobol,
        };
        let key = self.seed.key(&[design as u64, set.repeat as u64, set.region as u64]);
        Sampler::new(design, self.count(set.method, set.region), key)
    }
}

impl Settings for Plan {
    const NAME: &'static str = "sample";
    const NEWEST: Versions = Versions::new(Schedule::NEWEST, CutVersion::Balanced);
    type Counters = Census;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn validate(&self) -> Result<()> {
        check_range(format_args!("the count of {}", Setting("methods")), self.method.len(), 1..=5)?;
        check_regions(&self.region)?;
        check_range(Setting("points"), self.points, self.region.len() as u64..=MAX_POINTS)?;
        check_range(Setting("max_iter"), self.max_iter, 1..=MAX_LIMIT)?;
        let sets = (self.precisions() * self.method.len() * self.region.len()) as u64;
        check_range(
            Setting("repeats"),
            self.repeats,
            1..=(MAX_RECORDS / self.parts() / sets).max(2),
        )
    }

    fn groups(&self) -> Vec<Group> {
        let sets =
            self.precisions() * self.method.len() * self.repeats as usize * self.region.len();
        let group = |group| {
            let set = self.set_of(group);
            let count = self.count(set.method, set.region);
            let units = count.div_ceil(SIDE * SIDE);
            Group::new(format!("set {group}"), units, self.parts(), 100.0 * count as f64)
                .repeat(group as u64)
                .dealt_by(self.versions.cut())
        };
        (0..sets).map(group).collect()
    }

    fn is_possible(&self, group: usize, census: &Census) -> bool {
        let set = self.set_of(group);
        census.fits(self.count(set.method, set.region).into())
    }

    fn resume(mut self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        self.seed = self.seed.or_stored(stored.seed);
        same_settings(&self, stored).map(|()| self)
    }
}

impl Pixels for Plan {
    fn rules(&self, group: usize) -> Rules {
        let precision = match self.set_of(group).precision {
            Precision::F32 => gpu_kernels::Precision::Single,
            Precision::F64 => gpu_kernels::Precision::Double,
        };
        Rules {
            precision,
            ..Rules::plain(self.max_iter).tested(Schedule::of_version(self.versions.rules))
        }
    }

    /// Whole rows, and one short row where the points run out.
    fn blocks(&self, unit: Unit) -> Vec<Block> {
        let set = self.set_of(unit.group);
        let (sampler, [left, right, bottom, top]) = (self.sampler(set), self.region[set.region]);
        let first = unit.index * SIDE * SIDE;
        let count = (sampler.count - first).min(SIDE * SIDE);
        let rows = count / SIDE;
        let block = |(first, width, height): (u64, u64, u64)| Block {
            pattern: Pattern::Sampled,
            spacing: Complex::new(right - left, top - bottom),
            sampler,
            ..Block::lattice([left, bottom], 0.0, [first, 0], [width as u32, height as u32])
        };
        let pieces = [(first, SIDE, rows), (first + rows * SIDE, count % SIDE, 1)];
        pieces.into_iter().map(block).filter(|block| block.points() > 0).collect()
    }

    fn tally(&self, _: Unit, blocks: &[Counted]) -> Tally {
        Tally::of(&Census::of_blocks(blocks))
    }
}
