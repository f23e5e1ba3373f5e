//! The point sets that a request needs: one for each precision, count, design, repeat and region.

use super::{Config, Design, Precision};
use crate::engines::pixels::census::Census;
use crate::engines::pixels::{Counted, Pixels, cost};
use crate::error::{Result, Setting, check_range};
use crate::methods::parameters::OfPixels;
use crate::methods::regions::{ALL_ORBITS, area_of, check_regions};
use crate::schedule::maps::{self, check_map};
use crate::schedule::{Fields, Group, Request, Seed, Settings, Tally, Unit, Versions, fields};
use gpu_kernels::pixels::block::{Block, Pattern};
use gpu_kernels::pixels::design::{self, Sampler};
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules};
use gpu_kernels::{Complex, Facts, Map};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

const MAX_POINTS: u64 = 1 << 40;
const MAX_COUNTS: usize = 64;
const MAX_REGIONS: usize = 1000;
const MAX_RECORDS: u64 = 100_000;
/// A unit is this many rows of this many consecutive points.
const SIDE: u64 = 256;
const STRIDE: u64 = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    #[serde(flatten, with = "maps::stored")]
    pub(super) map: Map,
    pub(super) seed: Seed,
    pub(super) method: Vec<Design>,
    /// The points of a repeat that were asked for, in rising order.
    pub(super) points: Vec<u64>,
    pub(super) max_iter: u64,
    repeats: u64,
    pub(super) precision: Precision,
    pub(super) region: Vec<[f64; 4]>,
    /// For the dealing to shards, the sets are numbered as if each design had so many repeats. All plans of
    /// a run have the same, so that a set stays with its shards.
    stride: u64,
    #[serde(skip)]
    versions: Versions,
}

/// Which point set a group is.
#[derive(Clone, Copy)]
pub(super) struct Set {
    pub precision: Precision,
    /// The place of its count in [`Plan::points`].
    pub count: usize,
    pub method: usize,
    pub repeat: usize,
    pub region: usize,
}

impl Request for Config {
    type Plan = Plan;

    fn plan(&self, stored: &[Plan]) -> Plan {
        let (mut methods, stored, facts) = (Vec::new(), stored.last(), Facts::of(self.map));
        for &method in &self.methods {
            if !methods.contains(&method) {
                methods.push(method);
            }
        }
        let is_widened = !self.names_regions
            && self.regions == [facts.bounds]
            && self.max_iter < facts.boxed_from
            && stored.is_none_or(|stored| stored.region != self.regions);
        let counts = BTreeSet::from_iter(self.more_points.iter().copied().chain([self.points]));
        Plan {
            map: self.map,
            seed: Seed::of(self.seed, stored.map(|stored| stored.seed)),
            method: methods,
            points: Vec::from_iter(counts),
            max_iter: self.max_iter,
            repeats: self.repeats,
            precision: self.precision,
            region: if is_widened { vec![ALL_ORBITS] } else { self.regions.clone() },
            stride: stored.map_or(STRIDE, |stored| stored.stride),
            versions: Plan::NEWEST,
        }
    }
}

impl Plan {
    fn precisions(&self) -> usize {
        if self.precision == Precision::F32 { 2 } else { 1 }
    }

    pub(super) fn repeats(&self) -> usize {
        self.repeats as usize
    }

    /// Parts of each point set: more than one only where a set takes seconds.
    fn parts(&self, points: u64) -> u64 {
        ((points >> 24) / self.region.len() as u64).clamp(1, 16)
    }

    pub(super) fn group_of(&self, set: Set) -> usize {
        let count = usize::from(set.precision == Precision::F32) * self.points.len() + set.count;
        ((count * self.method.len() + set.method) * self.repeats() + set.repeat) * self.region.len()
            + set.region
    }

    pub(super) fn sets(&self) -> impl Iterator<Item = Set> {
        let designs = self.precisions() * self.points.len() * self.method.len();
        (0..designs * self.repeats() * self.region.len()).map(|group| self.set_of(group))
    }

    fn set_of(&self, group: usize) -> Set {
        let repeat = group / self.region.len();
        let method = repeat / self.repeats();
        let (count, counts) = (method / self.method.len(), self.points.len());
        Set {
            precision: if count < counts { Precision::F64 } else { Precision::F32 },
            count: count % counts,
            method: method % self.method.len(),
            repeat: repeat % self.repeats(),
            region: group % self.region.len(),
        }
    }

    /// A set's name and its number for the dealing to shards. Both are the same in every plan of a run.
    fn identify(&self, Set { precision, count, method, repeat, region }: Set) -> (String, u64) {
        let design = usize::from(precision == Precision::F32) * self.method.len() + method;
        let number = (design * self.stride as usize + repeat) * self.region.len() + region;
        (format!("set {}/{design}/{repeat}/{region}", self.points[count]), number as u64)
    }

    /// The points of a set: its region's share, rounded down to a count that the design allows.
    pub(super) fn size(&self, Set { count, method, region, .. }: Set) -> u64 {
        let all: f64 = self.region.iter().copied().map(area_of).sum();
        let share = (self.points[count] as f64 * (area_of(self.region[region]) / all))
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
    const NAME: &'static str = super::DESCRIPTION.name;
    const NEWEST: Versions = OfPixels::NEWEST;
    const OF_REQUEST: &'static [&'static str] = &["points", "repeats", "stride"];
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
        for points in self.points.iter().copied() {
            check_range(Setting("points"), points, self.region.len() as u64..=MAX_POINTS)?;
            parts += self.parts(points);
        }
        check_range(
            format_args!("the count of {}", Setting("points")),
            self.points.len(),
            1..=MAX_COUNTS,
        )?;
        check_range(Setting("max_iter"), self.max_iter, 1..=MAX_LIMIT)?;
        check_range("the stride", self.stride, 1..=MAX_RECORDS)?;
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
            Group::new(name, size.div_ceil(SIDE * SIDE), self.parts(self.points[set.count]), cost)
                .repeat(number)
                .in_whole_parts(OfPixels::of(self.versions).deals_whole_parts)
        };
        let mut groups = Vec::from_iter(self.sets().map(group));
        groups.last_mut().into_iter().for_each(|last| last.wait = cost::wait(longest));
        groups
    }

    fn is_possible(&self, group: usize, census: &Census) -> bool {
        census.fits(self.size(self.set_of(group)).into())
    }

    fn commands(&self) -> Vec<Fields> {
        vec![fields(self).into_iter().filter(|(name, _)| name != "stride").collect()]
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
            ..Rules::plain(self.max_iter).tested(OfPixels::of(self.versions).tests)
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
