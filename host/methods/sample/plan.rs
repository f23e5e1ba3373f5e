//! The point sets of a run: one for each precision, count, design, repeat and region.

use super::names::{PrecisionName, read_designs, write_designs};
use super::{Config, Design, Precision};
use crate::engines::pixels::census::Census;
use crate::engines::pixels::{Counted, Pixels, cost};
use crate::error::{Result, Setting, check_range};
use crate::methods::regions::{ALL_ORBITS, area_of, check_regions};
use crate::schedule::maps::{self, check_map};
use crate::schedule::{
    CutVersion, Group, Mismatch, Seed, Settings, Tally, Unit, Versions, fields, same_settings,
};
use gpu_kernels::pixels::block::{Block, Pattern};
use gpu_kernels::pixels::design::{self, Sampler};
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules, Schedule};
use gpu_kernels::{Complex, Facts, Map};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeSet;

const MAX_POINTS: u64 = 1 << 40;
const MAX_COUNTS: usize = 64;
const MAX_REGIONS: usize = 1000;
const MAX_RECORDS: u64 = 100_000;
/// A unit is this many rows of this many consecutive points.
const SIDE: u64 = 256;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    #[serde(flatten, with = "maps::stored")]
    pub(super) map: Map,
    pub(super) seed: Seed,
    #[serde(serialize_with = "write_designs", deserialize_with = "read_designs")]
    pub(super) method: Vec<Design>,
    /// The least count and the repeats that the run began with. Their sets are named by their numbers.
    points: u64,
    pub(super) max_iter: u64,
    repeats: u64,
    #[serde(with = "PrecisionName")]
    pub(super) precision: Precision,
    pub(super) region: Vec<[f64; 4]>,
    /// The other counts, in rising order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    more_points: Vec<u64>,
    #[serde(default)]
    more_repeats: u64,
    /// Whether the region is the default one of a very low limit. A stored run may have the usual one there.
    #[serde(skip)]
    is_widened: bool,
    /// Whether it is a command's own, and has yet to meet the stored plan.
    #[serde(skip)]
    is_proposal: bool,
    #[serde(skip)]
    versions: Versions,
}

/// Which point set a group is.
#[derive(Clone, Copy)]
pub(super) struct Set {
    pub precision: Precision,
    /// The place of its count in [`Plan::counts`].
    pub count: usize,
    pub method: usize,
    pub repeat: usize,
    pub region: usize,
}

impl Plan {
    pub fn new(config: &Config) -> Result<Self> {
        let mut methods = Vec::new();
        for &method in &config.methods {
            if !methods.contains(&method) {
                methods.push(method);
            }
        }
        let mut counts =
            BTreeSet::from_iter(config.more_points.iter().copied().chain([config.points]));
        let facts = Facts::of(config.map);
        let is_widened = !config.names_regions
            && config.regions == [facts.bounds]
            && config.max_iter < facts.boxed_from;
        let plan = Self {
            map: config.map,
            seed: Seed::given_or_drawn(config.seed),
            method: methods,
            points: counts.pop_first().unwrap_or(config.points),
            max_iter: config.max_iter,
            repeats: config.repeats,
            precision: config.precision,
            region: if is_widened { vec![ALL_ORBITS] } else { config.regions.clone() },
            is_widened,
            more_points: Vec::from_iter(counts),
            more_repeats: 0,
            is_proposal: true,
            versions: Self::NEWEST,
        };
        plan.validate().map(|()| plan)
    }

    fn precisions(&self) -> usize {
        if self.precision == Precision::F32 { 2 } else { 1 }
    }

    /// The points of a repeat that were asked for.
    pub(super) fn counts(&self) -> Vec<u64> {
        [&[self.points], &self.more_points[..]].concat()
    }

    pub(super) fn repeats(&self) -> usize {
        self.repeats.saturating_add(self.more_repeats) as usize
    }

    /// Parts of each point set: more than one only where a set takes seconds.
    fn parts(&self, points: u64) -> u64 {
        ((points >> 24) / self.region.len() as u64).clamp(1, 16)
    }

    pub(super) fn group_of(&self, set: Set) -> usize {
        let count =
            usize::from(set.precision == Precision::F32) * (1 + self.more_points.len()) + set.count;
        ((count * self.method.len() + set.method) * self.repeats() + set.repeat) * self.region.len()
            + set.region
    }

    pub(super) fn sets(&self) -> impl Iterator<Item = Set> {
        let designs = self.precisions() * (1 + self.more_points.len()) * self.method.len();
        (0..designs * self.repeats() * self.region.len()).map(|group| self.set_of(group))
    }

    fn set_of(&self, group: usize) -> Set {
        let repeat = group / self.region.len();
        let method = repeat / self.repeats();
        let (count, counts) = (method / self.method.len(), 1 + self.more_points.len());
        Set {
            precision: if count < counts { Precision::F64 } else { Precision::F32 },
            count: count % counts,
            method: method % self.method.len(),
            repeat: repeat % self.repeats(),
            region: group % self.region.len(),
        }
    }

    /// A set's name and its number for the dealing to shards. No extension changes either.
    fn identify(&self, Set { precision, count, method, repeat, region }: Set) -> (String, u64) {
        let design = usize::from(precision == Precision::F32) * self.method.len() + method;
        let number = (design * self.repeats as usize + repeat) * self.region.len() + region;
        let name = match count == 0 && repeat < self.repeats as usize {
            true => format!("set {number}"),
            false => format!("set {}/{design}/{repeat}/{region}", self.counts()[count]),
        };
        (name, number as u64)
    }

    /// The plan with these counts too, and at least so many repeats.
    fn extended(self, counts: &[u64], repeats: usize) -> Self {
        let mut counts = BTreeSet::from_iter(counts.iter().chain(&self.more_points).copied());
        counts.remove(&self.points);
        let more_repeats = repeats.max(self.repeats()) as u64 - self.repeats;
        Self { more_points: Vec::from_iter(counts), more_repeats, is_proposal: false, ..self }
    }

    /// The points of a set: its region's share, rounded down to a count that the design allows.
    pub(super) fn size(&self, Set { count, method, region, .. }: Set) -> u64 {
        let all: f64 = self.region.iter().copied().map(area_of).sum();
        let share = (self.counts()[count] as f64 * (area_of(self.region[region]) / all))
            .round()
            .max(1.0) as u64;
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
        Sampler::new(design, self.size(set), key)
    }
}

impl Settings for Plan {
    const NAME: &'static str = "sample";
    const NEWEST: Versions = Versions::new(Schedule::NEWEST, CutVersion::Balanced);
    const EXTENSIBLE: &'static [&'static str] = &["more_points", "more_repeats"];
    type Counters = Census;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn map(&self) -> Map {
        self.map
    }

    fn validate(&self) -> Result<()> {
        check_map(self.map)?;
        check_range(format_args!("the count of {}", Setting("methods")), self.method.len(), 1..=5)?;
        check_regions(&self.region, MAX_REGIONS)?;
        let mut parts = 0;
        for points in self.counts() {
            check_range(Setting("points"), points, self.region.len() as u64..=MAX_POINTS)?;
            parts += self.parts(points);
        }
        check_range(
            format_args!("the count of {}", Setting("points")),
            self.counts().len(),
            1..=MAX_COUNTS,
        )?;
        check_range(Setting("max_iter"), self.max_iter, 1..=MAX_LIMIT)?;
        let sets = (self.precisions() * self.method.len() * self.region.len()) as u64;
        check_range(
            Setting("repeats"),
            self.repeats() as u64,
            1..=(MAX_RECORDS / parts / sets).max(2),
        )
    }

    fn groups(&self) -> Vec<Group> {
        /// Making a point from its index costs as much as so many iterations, and the upkeep of a set.
        const POINT: f64 = 100.0;
        const SET: f64 = 1e5;
        let all: f64 = self.sets().map(|set| self.size(set) as f64).sum();
        let longest = cost::longest_orbit(self.map, all, self.max_iter);
        let group = |set: Set| {
            let (size, (name, number)) = (self.size(set), self.identify(set));
            let cost = SET + (POINT + cost::of_point(self.map, None, longest)) * size as f64;
            Group::new(name, size.div_ceil(SIDE * SIDE), self.parts(self.counts()[set.count]), cost)
                .repeat(number)
                .dealt_by(self.versions.cut())
        };
        let mut groups = Vec::from_iter(self.sets().map(group));
        groups.last_mut().into_iter().for_each(|last| last.wait = cost::wait(longest));
        groups
    }

    fn is_possible(&self, group: usize, census: &Census) -> bool {
        census.fits(self.size(self.set_of(group)).into())
    }

    fn resume(mut self, stored: &Self) -> std::result::Result<Self, Mismatch> {
        self.seed = self.seed.or_stored(stored.seed);
        let (counts, repeats) = (self.counts(), self.repeats());
        if self.is_proposal {
            (self.points, self.repeats) = (stored.points, stored.repeats);
        }
        if self.is_widened && stored.region == [Facts::of(self.map).bounds] {
            self.region.clone_from(&stored.region);
        }
        same_settings(&self, stored)?;
        if !stored.counts().iter().all(|count| counts.contains(count)) {
            let [given, stored] = [counts, stored.counts()].map(|it| format!("{it:?}"));
            return Err(Mismatch::new(Setting("points"), given, stored));
        } else if repeats < stored.repeats() {
            return Err(Mismatch::new(Setting("repeats"), repeats, stored.repeats()));
        }
        Ok(stored.clone().extended(&counts, repeats))
    }

    fn reconcile(self, other: &Self) -> Option<Self> {
        Some(self.extended(&other.more_points, other.repeats()))
    }

    fn requests(&self) -> Vec<serde_json::Map<String, Value>> {
        let mut request = fields(self);
        request.retain(|name, _| !Self::EXTENSIBLE.contains(&name.as_str()));
        request.extend(fields(&json!({ "points": self.counts(), "repeats": self.repeats() })));
        vec![request]
    }
}

impl Pixels for Plan {
    fn rules(&self, group: usize) -> Rules {
        let precision = match self.set_of(group).precision {
            Precision::F32 => gpu_kernels::Precision::Single,
            Precision::F64 => gpu_kernels::Precision::Double,
        };
        Rules {
            map: self.map,
            precision,
            ..Rules::plain(self.max_iter).tested(Schedule::of_version(self.versions.rules))
        }
    }

    /// Whole rows, and one short row where the points run out.
    fn blocks(&self, unit: Unit) -> Option<Vec<Block>> {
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
        Some(pieces.into_iter().map(block).filter(|block| block.points() > 0).collect())
    }

    fn tally(&self, _: Unit, blocks: &[Counted]) -> Tally {
        Tally::of(&Census::of_blocks(blocks))
    }
}
