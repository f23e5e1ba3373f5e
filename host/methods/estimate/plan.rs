//! The rasters of a run, and their blocks.

use super::Config;
use super::layout::{CORNER, Layout, SPAN};
use crate::engines::pixels::census::{Census, FIRST_LEVEL};
use crate::engines::pixels::{Counted, Pixels};
use crate::error::{Error, Result, Setting, check_range};
use crate::schedule::{
    CutVersion, Group, Mismatch, Seed, Settings, Tally, Unit, Versions, same_settings,
};
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules, Schedule, level};
use gpu_kernels::pixels::tile;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

const SIZES: std::ops::RangeInclusive<u64> = 16..=1 << 26;
/// Each part of each raster is a record in memory.
const MAX_RECORDS: u64 = 100_000;
/// The layouts that have been asked for, by size and version of the cut.
type Layouts = HashMap<(u64, CutVersion), Arc<Layout>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) seed: Seed,
    /// In rising order.
    pub(super) sizes: Vec<u64>,
    pub(super) rasters: u64,
    max_iter: Option<u64>,
    pub(super) no_skip: bool,
    #[serde(skip)]
    versions: Versions,
    #[serde(skip)]
    layouts: Arc<Mutex<Layouts>>,
}

/// Pixel (i, j) lies at origin + spacing × (i, j).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    pub origin: [f64; 2],
    pub spacing: f64,
}

impl Plan {
    pub fn new(config: &Config) -> Result<Self> {
        let mut sizes = config.sizes.clone();
        sizes.sort_unstable();
        sizes.dedup();
        let plan = Self {
            seed: Seed::given_or_drawn(config.seed),
            sizes,
            rasters: config.rasters,
            max_iter: config.max_iter,
            no_skip: !config.skip,
            versions: Self::NEWEST,
            layouts: Arc::default(),
        };
        plan.validate().map(|()| plan)
    }

    fn layout(&self, size: u64) -> Arc<Layout> {
        let mut layouts = self.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        let cut = self.versions.cut();
        Arc::clone(layouts.entry((size, cut)).or_insert_with(|| Arc::new(Layout::new(size, cut))))
    }

    /// No more than there are blocks, of which the least are 64².
    fn parts(&self, size: u64) -> u64 {
        size.div_ceil(64).pow(2).min(if size < 1 << 18 { 64 } else { 256 })
    }

    pub fn limit(&self, size: u64) -> u64 {
        self.max_iter.unwrap_or(4096 * size)
    }

    /// A uniform shift makes the count unbiased. The random stretch keeps the lattice from
    /// beating against the set's own spacings.
    pub fn lattice(&self, size: u64, raster: u64) -> Lattice {
        let [r1, r2, r3] = self.seed.uniform(&[size, raster]);
        let spacing = SPAN * (1.01 + 0.01 * r3) / size as f64;
        Lattice { origin: [CORNER[0] + spacing * r1, CORNER[1] + spacing * r2], spacing }
    }

    fn rules_of(&self, size: u64) -> Rules {
        Rules {
            resolution: if self.no_skip { 0 } else { (size as f64 / SPAN) as u64 },
            list_undecided: true,
            ..Rules::plain(self.limit(size))
        }
        .tested(Schedule::of_version(self.versions.rules))
    }

    /// No pixel of a skipped tile escapes after step 2^level.
    pub(super) fn first_whole_level(&self, size: u64) -> usize {
        let skipped =
            if self.no_skip { 0 } else { tile::latest_skipped_escape(&self.rules_of(size)) };
        level(skipped).max(FIRST_LEVEL)
    }

    /// The size of a group, and its number among the rasters of that size.
    fn raster(&self, group: usize) -> (u64, u64) {
        let rasters = self.rasters as usize;
        (self.sizes[group / rasters], (group % rasters) as u64)
    }
}

impl Settings for Plan {
    const NAME: &'static str = "estimate";
    const NEWEST: Versions = Versions::new(Schedule::NEWEST, CutVersion::Balanced);
    const EXTENSIBLE: &'static [&'static str] = &["sizes", "rasters"];
    type Counters = Census;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn validate(&self) -> Result<()> {
        if self.sizes.is_empty() {
            return Err(Error::Invalid(format!("give at least one of {}", Setting("sizes"))));
        }
        self.sizes.iter().try_for_each(|&size| check_range(Setting("sizes"), size, SIZES))?;
        let records: u64 = self.sizes.iter().map(|&size| self.parts(size)).sum();
        check_range(Setting("rasters"), self.rasters, 1..=MAX_RECORDS / records)?;
        check_range(Setting("max_iter"), self.max_iter.unwrap_or(1), 1..=MAX_LIMIT)
    }

    fn groups(&self) -> Vec<Group> {
        let per_pixel = if self.no_skip { 40.0 } else { 12.0 };
        let group = |group| {
            let (size, raster) = self.raster(group);
            let (blocks, cost) = (self.layout(size).blocks(), per_pixel * (size * size) as f64);
            Group::new(format!("{size}/{raster}"), blocks, self.parts(size), cost)
                .repeat(raster)
                .dealt_by(self.versions.cut())
        };
        (0..self.sizes.len() * self.rasters as usize).map(group).collect()
    }

    fn is_possible(&self, group: usize, census: &Census) -> bool {
        census.fits(u128::from(self.raster(group).0).pow(2))
    }

    fn resume(mut self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        self.seed = self.seed.or_stored(stored.seed);
        if !stored.sizes.iter().all(|size| self.sizes.contains(size)) {
            let list = |plan: &Self| format!("{:?}", plan.sizes);
            return Err(Mismatch::new(Setting("sizes"), list(&self), list(stored)));
        }
        if self.rasters < stored.rasters {
            return Err(Mismatch::new(Setting("rasters"), self.rasters, stored.rasters));
        }
        same_settings(&self, stored).map(|()| self)
    }

    fn reconcile(mut self, other: &Self) -> Option<Self> {
        self.sizes = BTreeSet::from_iter(self.sizes.iter().chain(&other.sizes))
            .into_iter()
            .copied()
            .collect();
        Some(Self { rasters: self.rasters.max(other.rasters), ..self })
    }
}

impl Pixels for Plan {
    fn rules(&self, group: usize) -> Rules {
        self.rules_of(self.raster(group).0)
    }

    fn blocks(&self, unit: Unit) -> Vec<Block> {
        let (size, raster) = self.raster(unit.group);
        let Lattice { origin, spacing } = self.lattice(size, raster);
        let (first, side) = self.layout(size).square(unit.index);
        let extent = first.map(|first| side.min(size - first) as u32);
        vec![Block::lattice(origin, spacing, first, extent)]
    }

    /// An undecided pixel is noted as j × 2^32 + i.
    fn tally(&self, _: Unit, blocks: &[Counted]) -> Tally {
        let Counted { block, counts, undecided } = &blocks[0];
        let note = |&(i, j): &(u32, u32)| {
            (block.first_j + u64::from(j)) << 32 | (block.first_i + u64::from(i))
        };
        Tally::of(&Census::of_block(counts, block.first_i))
            .with_notes(undecided.iter().map(note).collect())
    }
}
