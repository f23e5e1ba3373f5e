//! The rasters that a request needs, and the legs that take each to its limit.

use super::layout::Layout;
use crate::engines::pixels::census::{Census, FIRST_LEVEL};
use crate::engines::pixels::cost;
use crate::error::{Error, Result, Setting, check_range};
use crate::methods::parameters::OfPixels;
use crate::methods::regions::ALL_ORBITS;
use crate::schedule::maps::{self, check_map};
use crate::schedule::{Fields, Group, Seed, Settings, Versions, fields};
use gpu_kernels::maps::has_distance_bounds;
use gpu_kernels::pixels::rules::{MATURE, MAX_LIMIT, Rules, level};
use gpu_kernels::pixels::tile;
use gpu_kernels::{Facts, Map};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const SIZES: std::ops::RangeInclusive<u64> = 16..=1 << 26;
/// Each part of each leg is a record in memory.
const MAX_RECORDS: u64 = 100_000;
/// The layouts that have been asked for, by size and by whether they may be graded.
type Layouts = HashMap<(u64, bool), Arc<Layout>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    #[serde(flatten, with = "maps::stored")]
    pub(super) map: Map,
    pub(super) seed: Seed,
    pub(super) no_skip: bool,
    /// In rising order of size.
    pub(super) batches: Vec<Batch>,
    /// For the sizes that the run has taken to their limit in several ways, those that have several legs.
    #[serde(skip)]
    detours: BTreeMap<u64, BTreeSet<Vec<u64>>>,
    #[serde(skip)]
    versions: Versions,
    #[serde(skip)]
    legs: OnceLock<Vec<Leg>>,
    #[serde(skip)]
    layouts: Arc<Mutex<Layouts>>,
}

/// The rasters of one size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Batch {
    pub size: u64,
    pub rasters: u64,
    /// In rising order. All pixels are run to the first, and the undecided ones on to each further one.
    pub limits: Vec<u64>,
    /// Whether they cover all of |c| ≤ 2, as they must to hold what is left at a very low limit.
    pub is_wide: bool,
}

impl Batch {
    pub fn limit(&self) -> u64 {
        self.limits.last().copied().unwrap_or(0)
    }
}

/// A group: one raster's pixels, run to one limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub size: u64,
    pub raster: u64,
    pub limit: u64,
    /// The place of the leg whose undecided pixels this one has. The first has all pixels.
    pub follows: Option<usize>,
    /// Whether it only counts where it is done already.
    is_detour: bool,
}

/// Adds the legs of these routes of one raster. Routes that start alike share those legs.
fn add_detours(legs: &mut Vec<Leg>, size: u64, raster: u64, routes: &BTreeSet<Vec<u64>>) {
    let mut places = HashMap::new();
    for limits in routes {
        for (number, &limit) in limits.iter().enumerate() {
            let follows = places.get(&limits[..number]).copied();
            places.entry(&limits[..=number]).or_insert_with(|| {
                legs.push(Leg { size, raster, limit, follows, is_detour: true });
                legs.len() - 1
            });
        }
    }
}

/// Pixel (i, j) lies at origin + spacing × (i, j).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    pub origin: [f64; 2],
    pub spacing: f64,
}

impl Plan {
    pub(super) fn new(map: Map, seed: Seed, no_skip: bool, batches: Vec<Batch>) -> Self {
        let (detours, legs, layouts) = Default::default();
        Self { map, seed, no_skip, batches, detours, versions: Self::NEWEST, legs, layouts }
    }

    fn batch(&self, size: u64) -> &Batch {
        &self.batches[self.batches.partition_point(|batch| batch.size < size)]
    }

    /// By size, then limit, then raster. So all rasters of a size flow through the pipelines together.
    pub(super) fn legs(&self) -> &[Leg] {
        self.legs.get_or_init(|| {
            let mut legs = Vec::new();
            for batch @ &Batch { size, rasters, .. } in &self.batches {
                // Only a leg that follows none can fill whatever gaps the detours leave.
                let detours = self.detours.get(&size);
                let dealt = &batch.limits[detours.map_or(0, |_| batch.limits.len() - 1)..];
                for (number, &limit) in dealt.iter().enumerate() {
                    for raster in 0..rasters {
                        let follows = (number > 0).then(|| legs.len() - rasters as usize);
                        legs.push(Leg { size, raster, limit, follows, is_detour: false });
                        detours
                            .into_iter()
                            .for_each(|routes| add_detours(&mut legs, size, raster, routes));
                    }
                }
            }
            legs
        })
    }

    fn name(&self, &Leg { size, raster, limit, follows, .. }: &Leg) -> String {
        match follows {
            None if self.batch(size).is_wide => format!("{size}/{raster} wide at {limit}"),
            None => format!("{size}/{raster} at {limit}"),
            Some(before) => format!("{} to {limit}", self.name(&self.legs()[before])),
        }
    }

    pub(super) fn layout(&self, size: u64) -> Arc<Layout> {
        let mut layouts = self.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        let is_graded = OfPixels::of(self.versions).has_small_units;
        Arc::clone(
            layouts
                .entry((size, is_graded))
                .or_insert_with(|| Arc::new(Layout::new(self.map, size, is_graded))),
        )
    }

    /// No more than there are blocks, of which the least are 64².
    fn parts(size: u64) -> u64 {
        size.div_ceil(64).pow(2).min(if size < 1 << 18 { 64 } else { 256 })
    }

    /// The last limit of one of its sizes.
    pub fn limit(&self, size: u64) -> u64 {
        self.batch(size).limit()
    }

    /// The lower left corner and the side of the square that a raster covers, before its random stretch.
    fn square(&self, size: u64) -> ([f64; 2], f64) {
        let facts = Facts::of(self.map);
        let bounds = if self.batch(size).is_wide { ALL_ORBITS } else { facts.bounds };
        Facts { bounds, ..facts }.raster_square()
    }

    pub(super) fn is_cut_off(&self) -> bool {
        self.batches.iter().any(|it| !it.is_wide && it.limit() < Facts::of(self.map).boxed_from)
    }

    /// A uniform shift makes the count unbiased. The random stretch keeps the lattice from
    /// beating against the set's own spacings.
    pub fn lattice(&self, size: u64, raster: u64) -> Lattice {
        let [r1, r2, r3] = self.seed.uniform(&[size, raster]);
        let ([re, im], side) = self.square(size);
        let spacing = side * (1.01 + 0.01 * r3) / size as f64;
        Lattice { origin: [re + spacing * r1, im + spacing * r2], spacing }
    }

    /// Whether any tile can be skipped.
    pub(super) fn skips(&self) -> bool {
        !self.no_skip && has_distance_bounds(self.map)
    }

    /// Those of a first leg.
    pub(super) fn rules_of(&self, size: u64, limit: u64) -> Rules {
        let (_, side) = self.square(size);
        let resolution = if self.no_skip { 0 } else { (size as f64 / side) as u64 };
        Rules { list_undecided: true, ..Rules::plain(limit) }
            .of(self.map, resolution)
            .tested(OfPixels::of(self.versions).tests)
    }

    /// No pixel of a skipped tile escapes after step 2^level.
    pub(super) fn first_whole_level(&self, size: u64) -> usize {
        let skipped = tile::latest_skipped_escape(&self.rules_of(size, self.limit(size)));
        level(if self.skips() { skipped } else { 0 }).max(FIRST_LEVEL)
    }

    /// Whether the records of a size are likely to name all the pixels that this limit leaves undecided.
    fn names_undecided(&self, size: u64, limit: u64) -> bool {
        (size * size) as f64 * cost::open_share(self.map, limit as f64)
            < 32.0 * Self::parts(size) as f64
    }

    /// Whether running on the pixels that this limit leaves undecided is cheap, and gives every pixel the
    /// verdict of a fresh run. A lower limit has a cycle test of its own, and skips fewer tiles.
    pub(super) fn is_worth_following(&self, size: u64, limit: u64) -> bool {
        let skips = |limit| tile::latest_skipped_escape(&self.rules_of(size, limit));
        limit >= MATURE && skips(limit) == skips(MAX_LIMIT) && self.names_undecided(size, limit)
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
        let search = if self.names_undecided(size, before as u64) { 0.0 } else { fresh(before) };
        fresh(longest) - fresh(before) + undecided * (before + LONE_PIXEL) + search + upkeep
    }
}

impl Settings for Plan {
    const NAME: &'static str = super::DESCRIPTION.name;
    const NEWEST: Versions = OfPixels::NEWEST;
    const OF_REQUEST: &'static [&'static str] = &["batches"];
    type Counters = Census;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn map(&self) -> Map {
        self.map
    }

    fn validate(&self) -> Result<()> {
        check_map(self.map)?;
        if self.batches.is_empty() {
            return Err(Error::Invalid(format!("give at least one of {}", Setting("sizes"))));
        }
        for Batch { size, limits, .. } in &self.batches {
            check_range(Setting("sizes"), *size, SIZES)?;
            limits
                .iter()
                .try_for_each(|&it| check_range(Setting("max_iter"), it, 1..=MAX_LIMIT))?;
        }
        let rises = |limits: &[u64]| !limits.is_empty() && limits.is_sorted_by(|a, b| a < b);
        if !self.batches.is_sorted_by(|a, b| a.size < b.size)
            || !self.batches.iter().all(|it| rises(&it.limits))
        {
            return Err(Error::Invalid("the sizes or the limits are not in rising order".into()));
        }
        let of_raster = |batch: &Batch| Self::parts(batch.size) * batch.limits.len() as u64;
        let records: u64 = self.batches.iter().map(of_raster).sum();
        let fewest = self.batches.iter().map(|batch| batch.rasters).fold(u64::MAX, u64::min);
        check_range(Setting("rasters"), fewest, 1..=MAX_RECORDS / records)?;
        let records = self.batches.iter().map(|it| it.rasters.saturating_mul(of_raster(it)));
        check_range("the count of records", records.fold(0, u64::saturating_add), 1..=MAX_RECORDS)
    }

    fn groups(&self) -> Vec<Group> {
        let group = |leg: &Leg| {
            let Leg { size, raster, limit, follows, is_detour } = *leg;
            let rasters = self.batch(size).rasters;
            let longest =
                cost::longest_orbit(self.map, (size * size) as f64 * rasters as f64, limit);
            let (blocks, cost) = (self.layout(size).blocks(), self.cost(leg, longest));
            let group = Group::new(self.name(leg), blocks, Self::parts(size), cost)
                .repeat(raster)
                .in_whole_parts(OfPixels::of(self.versions).deals_whole_parts)
                .following(follows)
                .waiting(if raster + 1 == rasters { cost::wait(longest) } else { 0.0 });
            if is_detour { group.alternative() } else { group }
        };
        self.legs().iter().map(group).collect()
    }

    fn is_possible(&self, group: usize, census: &Census) -> bool {
        census.fits(u128::from(self.legs()[group].size).pow(2))
    }

    fn among(mut self, stored: &[Self]) -> Self {
        for own in &self.batches {
            let end = |it: &Batch| (it.size, it.limit(), it.is_wide);
            let alike =
                stored.iter().flat_map(|plan| &plan.batches).filter(|it| end(it) == end(own));
            let mut routes = BTreeSet::from_iter(alike.chain([own]).map(|it| it.limits.clone()));
            if routes.len() > 1 {
                routes.retain(|limits| limits.len() > 1);
                self.detours.insert(own.size, routes);
            }
        }
        Self { legs: OnceLock::new(), ..self }
    }

    /// One for each limit on the way, since the way shows in the count of iterations.
    fn commands(&self) -> Vec<Fields> {
        let is_usual = |size, limit| limit == Facts::of(self.map).default_limit(size);
        let all_usual = self.batches.iter().all(|batch| is_usual(batch.size, batch.limit()));
        let mut commands = BTreeMap::<_, Vec<u64>>::new();
        for &Batch { size, rasters, ref limits, .. } in &self.batches {
            for (to_go, &limit) in limits.iter().rev().enumerate() {
                let goes_unsaid = if to_go == 0 { all_usual } else { is_usual(size, limit) };
                let max_iter = (!goes_unsaid).then_some(limit);
                commands
                    .entry((std::cmp::Reverse(to_go), rasters, max_iter))
                    .or_default()
                    .push(size);
            }
        }
        let command = |((_, rasters, max_iter), sizes)| {
            let Self { seed, no_skip, .. } = *self;
            let own = json!({ "seed": seed, "sizes": sizes, "rasters": rasters, "max_iter": max_iter, "no_skip": no_skip });
            maps::stored::keys(self.map).chain(fields(&own)).collect()
        };
        commands.into_iter().map(command).collect()
    }
}
