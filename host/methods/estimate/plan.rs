//! The rasters of a run, and the legs that take each to its limit.

use super::Config;
use super::layout::Layout;
use super::requests::{Batch, Batches, Request};
use crate::engines::pixels::census::{Census, FIRST_LEVEL};
use crate::engines::pixels::cost;
use crate::error::{Error, Result, Setting, check_range};
use crate::methods::regions::ALL_ORBITS;
use crate::schedule::maps::{self, check_map};
use crate::schedule::{
    CutVersion, Group, Mismatch, Seed, Settings, Versions, fields, same_settings,
};
use gpu_kernels::maps::has_distance_bounds;
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules, Schedule, level};
use gpu_kernels::pixels::tile;
use gpu_kernels::{Facts, Map};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const SIZES: std::ops::RangeInclusive<u64> = 16..=1 << 26;
/// Each part of each leg is a record in memory.
const MAX_RECORDS: u64 = 100_000;
/// These rules differ from those before only in that a raster covers all of |c| ≤ 2 at a very low limit.
const WIDE_RULES: u32 = 4;
/// The layouts that have been asked for, by size and version of the cut.
type Layouts = HashMap<(u64, CutVersion), Arc<Layout>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    #[serde(flatten, with = "maps::stored")]
    pub(super) map: Map,
    pub(super) seed: Seed,
    /// It takes in every extension that asks the same of all sizes, at the same limit.
    #[serde(flatten)]
    first: Request,
    pub(super) no_skip: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    later: Vec<Request>,
    /// Whether it is a command's own, and has yet to meet the stored plan.
    #[serde(skip)]
    is_proposal: bool,
    #[serde(skip)]
    versions: Versions,
    #[serde(skip)]
    legs: OnceLock<Vec<Leg>>,
    #[serde(skip)]
    layouts: Arc<Mutex<Layouts>>,
}

/// A group: one raster's pixels, run to one limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub size: u64,
    pub raster: u64,
    pub limit: u64,
    /// The place of the leg whose undecided pixels this one has. The first has all pixels.
    pub follows: Option<usize>,
}

/// Pixel (i, j) lies at origin + spacing × (i, j).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    pub origin: [f64; 2],
    pub spacing: f64,
}

/// A lower limit leaves so many pixels of one block undecided that they would not fit in memory.
fn least_limit_to_raise(map: Map, size: u64) -> u64 {
    match size {
        ..=4096 => 1,
        4097..=65536 => 32,
        _ if Facts::of(map).is_chaotic() => MAX_LIMIT,
        _ => size / 16,
    }
}

impl Plan {
    pub fn new(config: &Config) -> Result<Self> {
        let sizes = Vec::from_iter(BTreeSet::from_iter(config.sizes.iter().copied()));
        let plan = Self {
            map: config.map,
            seed: Seed::given_or_drawn(config.seed),
            first: Request { sizes, rasters: config.rasters, max_iter: config.max_iter },
            no_skip: !config.skip,
            later: Vec::new(),
            is_proposal: true,
            versions: Self::NEWEST,
            legs: OnceLock::new(),
            layouts: Arc::default(),
        };
        plan.validate().map(|()| Self { versions: plan.newest(), ..plan })
    }

    fn all_requests(&self) -> impl Iterator<Item = &Request> {
        [&self.first].into_iter().chain(&self.later)
    }

    pub(super) fn batches(&self) -> Batches {
        Batches::of(self.map, self.all_requests())
    }

    /// The plan that also meets `request`.
    fn extended(mut self, request: &Request) -> Self {
        let wanted = Batches::of(self.map, self.all_requests().chain([request]));
        if self.later.is_empty()
            && request.max_iter == self.first.max_iter
            && Batches::of(self.map, [request]) == wanted
        {
            self.first = request.clone();
        } else if self.batches() != wanted {
            self.later.push(request.clone());
        }
        Self { legs: OnceLock::new(), is_proposal: false, ..self }
    }

    /// By size, then limit, then raster. So all rasters of a size flow through the pipelines together.
    pub(super) fn legs(&self) -> &[Leg] {
        self.legs.get_or_init(|| {
            let mut legs = Vec::new();
            for (size, Batch { rasters, limits }) in self.batches().0 {
                for (number, &limit) in limits.iter().enumerate() {
                    let goes_on =
                        number > 0 && self.is_wide(limits[number - 1]) == self.is_wide(limit);
                    for raster in 0..rasters {
                        let follows = goes_on.then(|| legs.len() - rasters as usize);
                        legs.push(Leg { size, raster, limit, follows });
                    }
                }
            }
            legs
        })
    }

    pub(super) fn layout(&self, size: u64) -> Arc<Layout> {
        let mut layouts = self.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        let cut = self.versions.cut();
        Arc::clone(
            layouts
                .entry((size, cut))
                .or_insert_with(|| Arc::new(Layout::new(self.map, size, cut))),
        )
    }

    /// No more than there are blocks, of which the least are 64².
    fn parts(size: u64) -> u64 {
        size.div_ceil(64).pow(2).min(if size < 1 << 18 { 64 } else { 256 })
    }

    /// The last limit of a size.
    pub fn limit(&self, size: u64) -> u64 {
        self.batches().0.get(&size).map_or(0, Batch::limit)
    }

    /// The lower left corner and the side of the square that a raster covers, before its random stretch.
    fn square(&self, limit: u64) -> ([f64; 2], f64) {
        let facts = Facts::of(self.map);
        let bounds = if self.is_wide(limit) { ALL_ORBITS } else { facts.bounds };
        Facts { bounds, ..facts }.raster_square()
    }

    fn is_wide(&self, limit: u64) -> bool {
        self.versions.rules == WIDE_RULES && self.needs_wide_square(Some(limit))
    }

    fn needs_wide_square(&self, limit: Option<u64>) -> bool {
        limit.is_some_and(|limit| limit < Facts::of(self.map).boxed_from)
    }

    pub(super) fn is_cut_off(&self) -> bool {
        let lowest = self.batches().0.values().map(Batch::limit).min();
        self.versions.rules != WIDE_RULES && self.needs_wide_square(lowest)
    }

    /// A uniform shift makes the count unbiased. The random stretch keeps the lattice from
    /// beating against the set's own spacings.
    pub fn lattice(&self, size: u64, raster: u64, limit: u64) -> Lattice {
        let [r1, r2, r3] = self.seed.uniform(&[size, raster]);
        let ([re, im], side) = self.square(limit);
        let spacing = side * (1.01 + 0.01 * r3) / size as f64;
        Lattice { origin: [re + spacing * r1, im + spacing * r2], spacing }
    }

    /// Whether any tile can be skipped.
    pub(super) fn skips(&self) -> bool {
        !self.no_skip && has_distance_bounds(self.map)
    }

    /// Those of a first leg.
    pub(super) fn rules_of(&self, size: u64, limit: u64) -> Rules {
        let (_, side) = self.square(limit);
        let resolution = if self.no_skip { 0 } else { (size as f64 / side) as u64 };
        Rules { list_undecided: true, ..Rules::plain(limit) }
            .of(self.map, resolution)
            .tested(Schedule::of_version(self.versions.rules))
    }

    /// No pixel of a skipped tile escapes after step 2^level.
    pub(super) fn first_whole_level(&self, size: u64) -> usize {
        let skipped = tile::latest_skipped_escape(&self.rules_of(size, self.limit(size)));
        level(if self.skips() { skipped } else { 0 }).max(FIRST_LEVEL)
    }

    /// Of one leg, if the orbits of its batch are at most so long.
    fn cost(&self, leg: &Leg, longest: f64) -> f64 {
        /// The upkeep of a unit, and of a pixel that is a block of its own.
        const UNIT: f64 = 1e4;
        const LONE_PIXEL: f64 = 2e4;
        let Leg { size, follows, .. } = *leg;
        let (pixels, tiles) = ((size * size) as f64, self.skips().then_some(size as f64));
        let fresh = |limit: f64| pixels * cost::of_point(self.map, tiles, limit.min(longest));
        let upkeep = UNIT * self.layout(size).blocks() as f64;
        let Some(before) = follows.map(|place| self.legs()[place].limit as f64) else {
            return fresh(longest) + upkeep;
        };
        let undecided = pixels * cost::open_share(self.map, before);
        let are_named = undecided < 32.0 * Self::parts(size) as f64;
        let search = if are_named { 0.0 } else { fresh(before) };
        fresh(longest) - fresh(before) + undecided * (before + LONE_PIXEL) + search + upkeep
    }
}

impl Settings for Plan {
    const NAME: &'static str = "estimate";
    const NEWEST: Versions = Versions::new(WIDE_RULES, CutVersion::Balanced);
    const EXTENSIBLE: &'static [&'static str] = &["sizes", "rasters", "later"];
    type Counters = Census;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn map(&self) -> Map {
        self.map
    }

    /// No later request has a lower limit than the first.
    fn newest(&self) -> Versions {
        let is_wide = self.needs_wide_square(self.first.max_iter);
        Versions { rules: if is_wide { WIDE_RULES } else { Schedule::NEWEST }, ..Self::NEWEST }
    }

    fn validate(&self) -> Result<()> {
        check_map(self.map)?;
        for Request { sizes, rasters, max_iter } in self.all_requests() {
            if sizes.is_empty() {
                return Err(Error::Invalid(format!("give at least one of {}", Setting("sizes"))));
            }
            sizes.iter().try_for_each(|&size| check_range(Setting("sizes"), size, SIZES))?;
            let records: u64 = sizes.iter().map(|&size| Self::parts(size)).sum();
            check_range(Setting("rasters"), *rasters, 1..=MAX_RECORDS / records)?;
            check_range(Setting("max_iter"), max_iter.unwrap_or(1), 1..=MAX_LIMIT)?;
        }
        let mut records = 0;
        for (size, Batch { rasters, limits }) in self.batches().0 {
            records += Self::parts(size) * rasters * limits.len() as u64;
            if limits.len() > 1 && limits[0] < least_limit_to_raise(self.map, size) {
                return Err(Error::Invalid(format!(
                    "at size {size}, a {} under {} leaves too many pixels undecided to follow them; use \
                     another directory",
                    Setting("max_iter"),
                    least_limit_to_raise(self.map, size)
                )));
            }
        }
        check_range("the extended run's count of records", records, 1..=MAX_RECORDS)
    }

    fn groups(&self) -> Vec<Group> {
        let batches = self.batches();
        let group = |leg: &Leg| {
            let (Leg { size, raster, limit, follows }, rasters) =
                (*leg, batches.0[&leg.size].rasters);
            let name = match follows {
                None if self.is_wide(limit) => format!("{size}/{raster} wide"),
                None => format!("{size}/{raster}"),
                Some(_) => format!("{size}/{raster} to {limit}"),
            };
            let longest =
                cost::longest_orbit(self.map, (size * size) as f64 * rasters as f64, limit);
            Group::new(name, self.layout(size).blocks(), Self::parts(size), self.cost(leg, longest))
                .repeat(raster)
                .dealt_by(self.versions.cut())
                .following(follows)
                .waiting(if raster + 1 == rasters { cost::wait(longest) } else { 0.0 })
        };
        self.legs().iter().map(group).collect()
    }

    fn is_possible(&self, group: usize, census: &Census) -> bool {
        census.fits(u128::from(self.legs()[group].size).pow(2))
    }

    fn resume(mut self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        self.seed = self.seed.or_stored(stored.seed);
        if !self.is_proposal {
            same_settings(&self, stored)?;
            return self.batches().cover(&stored.batches()).map(|()| self);
        }
        let request = std::mem::replace(&mut self.first, stored.first.clone());
        same_settings(&self, stored)?;
        stored.batches().admit(stored.map, &request).map(|()| stored.clone().extended(&request))
    }

    fn reconcile(self, other: &Self) -> Option<Self> {
        let both = other.all_requests().fold(self, Self::extended);
        both.batches().cover(&other.batches()).ok().map(|()| both)
    }

    fn requests(&self) -> Vec<serde_json::Map<String, Value>> {
        let alone = |request: &Request| {
            fields(&Self { first: request.clone(), later: Vec::new(), ..self.clone() })
        };
        self.all_requests().map(alone).collect()
    }
}
