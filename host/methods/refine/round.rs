//! One round: strata that cover the set or some regions, each sampled twice.

use super::design::{Design, can_be_guided, has_present_account, most_side, order};
use super::domain::{self, MAX_REGIONS, Patch};
use super::row::PilotResult;
use super::sums::{Strata, Sums};
use crate::engines::pixels::census::Census;
use crate::engines::pixels::guided::{Chances, Guided, PIPELINE_LIMIT};
use crate::engines::pixels::{Counted, cost};
use crate::methods::parameters::OfPixels;
use crate::methods::regions::Measurand;
use crate::methods::rounds;
use crate::schedule::{Group, Seed, Tally, Total, Versions};
use gpu_kernels::maps::has_distance_bounds;
use gpu_kernels::pixels::block::{Block, Pattern};
use gpu_kernels::pixels::counts::LEVELS;
use gpu_kernels::pixels::rules::{MAX_LIMIT, Rules};
use gpu_kernels::{Complex, Facts, Map};
use serde::{Deserialize, Serialize};

/// No round has a lower iteration limit, since one would save next to no time.
pub(super) const LEAST_LIMIT: u64 = 1 << 16;
/// No orbit is dropped before this count. Many members are still open until then, and their weights
/// would add more variance than the saved steps could take away.
const LEAST_THINNED: u64 = 16384;
/// Where orbits are chaotic, the escapes are weighted instead, and those are few from this count on. It is
/// a checkpoint of the rules without tiles, and so is each fourfold of it.
const THINNED_IF_CHAOTIC: u64 = 8192;
/// Guided thinning starts here, when three doublings have shown where escapes lie.
const GUIDED_FROM: u64 = 65536;
const MAX_ROWS: u64 = 1 << 20;
const PARTS: u64 = 4096;
/// Those of a guided round, whose records are long.
const GUIDED_PARTS: u64 = 256;
/// The upkeep of a stratum, in iterations.
const STRATUM: f64 = 2e4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Round {
    /// Names its random numbers. The pilot's rounds and the run's have different ones.
    pub stream: u64,
    /// There are `rows` × 2 `rows` strata of `side` × `side` cells.
    pub rows: u64,
    pub side: u32,
    /// The iteration limit.
    pub limit: u64,
    /// The count at which the first half of the open orbits is dropped.
    pub thin_from: u64,
    /// Whether it was planned by the clock for one of several shards. The others then have the same
    /// `rows`, but may have chosen another `side`, `limit` and `thin_from` for their own speed.
    pub is_elastic: bool,
    /// Whether an orbit's chance to be followed depends on the escapes around it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_guided: bool,
}

impl Round {
    /// A round with at least `resolution` cells from bottom to top.
    pub(super) fn new(stream: u64, resolution: f64, limit: f64, design: Design) -> Self {
        Self::with_rows(stream, design.rows_for(resolution), resolution, limit).of(design)
    }

    /// A round for one of several timed shards. Its rows follow from the `nominal` resolution, on which
    /// all shards agree, and only the cells in each stratum from its own.
    pub(super) fn elastic(nominal: f64, resolution: f64, limit: f64, design: Design) -> Self {
        // A node full of GPUs may be a thousand times as fast as the nominal machine, and needs enough
        // rows for its strata to stay within the largest side.
        let rows = design.rows_for(nominal).max((nominal / 64.0) as u64).min(MAX_ROWS);
        let resolution = resolution.min((rows * most_side(design.is_guided)) as f64);
        Self { is_elastic: true, ..Self::with_rows(0, rows, resolution, limit) }.of(design)
    }

    fn with_rows(stream: u64, rows: u64, resolution: f64, limit: f64) -> Self {
        let resolution = resolution.ceil() as u64;
        Self {
            stream,
            rows,
            side: resolution.div_ceil(rows) as u32,
            limit: (limit.min(MAX_LIMIT as f64) as u64).next_power_of_two().max(LEAST_LIMIT),
            // By this count the members that are still open cover far fewer cells than the boundary
            // crosses, so weighting them adds little to the variance.
            thin_from: (resolution / 2).next_power_of_two().max(LEAST_THINNED),
            is_elastic: false,
            is_guided: false,
        }
    }

    /// The round with the thinning that suits this map, and the cells of these regions.
    fn of(self, Design { measurand, is_guided, .. }: Design) -> Self {
        let finer = (domain::zoom(measurand) * self.resolution() / 2.0) as u64;
        let thin_from = match measurand.regions {
            _ if is_guided => GUIDED_FROM,
            _ if measurand.facts().is_chaotic() => THINNED_IF_CHAOTIC,
            [] => self.thin_from,
            _ => finer.next_power_of_two().max(LEAST_THINNED),
        };
        Self { thin_from, is_guided, ..self }
    }

    pub fn strata(&self) -> u64 {
        2 * self.rows.pow(2)
    }

    /// The cells from bottom to top.
    pub fn resolution(&self) -> f64 {
        (self.rows * u64::from(self.side)) as f64
    }

    pub fn points(&self) -> f64 {
        4.0 * self.resolution().powi(2)
    }

    pub(super) fn patches(&self, measurand: Measurand) -> Vec<Patch> {
        domain::patches(measurand, self.rows, self.side)
    }

    /// The most that one hit of weight 1 adds to the area.
    pub(super) fn worth(&self, measurand: Measurand) -> f64 {
        self.patches(measurand).iter().map(|patch| patch.worth).fold(0.0, f64::max)
    }

    pub fn rules(&self, seed: Seed, measurand: Measurand) -> Rules {
        let resolution = (self.resolution() / domain::height(measurand)).max(1.0) as u64;
        Rules { thin_key: seed.key(&[self.stream]), ..self.thinning() }
            .of(measurand.map, resolution)
    }

    pub fn thinning(&self) -> Rules {
        Rules { thin_from: self.thin_from, ..Rules::plain(self.limit) }
    }

    fn chances(&self) -> Chances {
        Chances::new(self.thin_from)
    }

    pub fn guided(&self, seed: Seed) -> Option<Guided> {
        let (Self { thin_from, limit, .. }, key) = (*self, seed.key(&[self.stream]));
        self.is_guided.then(|| Guided { chances: self.chances(), thin_from, limit, key })
    }

    /// The steps that an orbit which never settles takes on average.
    pub(super) fn steps_if_open(&self) -> f64 {
        match self.is_guided {
            // The share of such orbits that lie beside escapes is measured.
            true => {
                PIPELINE_LIMIT as f64
                    + self
                        .chances()
                        .mean_steps(self.limit, (4.0 / self.resolution().powf(0.8)).min(1.0))
            }
            false => cost::of_chaotic_orbit(&self.thinning()),
        }
    }

    /// How many pixels an orbit that got as far as count n stands for.
    pub(super) fn weight_at(&self, n: u64) -> u64 {
        self.thinning().weight(n)
    }

    /// The iterated points, less the weighted escapes. On average that is the weighted count of the members
    /// and the undecided. It varies less if many orbits never settle, since those then carry no weight.
    pub(super) fn unescaped(&self, census: &Census) -> f64 {
        let weighted = |level| census.escapes_at(level) as f64 * self.weight_at(1 << level) as f64;
        census.iterated as f64 - (0..LEVELS).map(weighted).sum::<f64>()
    }

    /// The two independent samples of a stratum.
    pub fn blocks(&self, seed: Seed, measurand: Measurand, stratum: u64) -> Vec<Block> {
        let Some((_, cells)) = domain::locate(&self.patches(measurand), stratum, self.side) else {
            return Vec::new();
        };
        let [u0, v0, u1, v1] = seed.uniform(&[self.stream, stratum]);
        let sample = |u, v| Block { pattern: Pattern::Golden, shift: Complex::new(u, v), ..cells };
        vec![sample(u0, v0), sample(u1, v1)]
    }

    pub fn tally(&self, measurand: Measurand, stratum: u64, samples: &[Counted]) -> Tally {
        let Some((patch, _)) = domain::locate(&self.patches(measurand), stratum, self.side) else {
            return Tally::default();
        };
        let is_chaotic = measurand.facts().is_chaotic();
        let weight = if is_chaotic { 0 } else { self.weight_at(self.limit) };
        let hits = |Counted { counts, .. }: &Counted| {
            u128::from(counts.skipped_inside + counts.member_weight + counts.undecided * weight)
        };
        let (a, b) = (hits(&samples[0]), hits(&samples[1]));
        let unescaped = |sample: &Counted| self.unescaped(&Census::of_block(&sample.counts, 0));
        let difference = match is_chaotic {
            true => (unescaped(&samples[0]) - unescaped(&samples[1])).abs() as u128,
            false => a.abs_diff(b),
        };
        Tally::at(patch, &Strata::of_one(a + b, difference, samples))
    }

    pub fn iterations(total: &Total) -> u128 {
        total.tally.read::<Sums>().patches.iter().map(|strata| strata.census.iterations).sum()
    }

    /// The points of all its strata that are not left over.
    pub fn points_within(&self, measurand: Measurand) -> f64 {
        let strata: u64 = self.patches(measurand).iter().map(|patch| patch.strata).sum();
        2.0 * strata as f64 * f64::from(self.side).powi(2)
    }
}

impl rounds::Round for Round {
    const NAME: &'static str = super::DESCRIPTION.name;
    const NEWEST: Versions = OfPixels::GUIDED;
    const MAX_REGIONS: usize = MAX_REGIONS;
    const HAS_MAPS: bool = true;
    type Counters = Sums;
    type Pilot = PilotResult;

    fn stream(&self) -> u64 {
        self.stream
    }

    fn newest(measurand: Measurand) -> Versions {
        if has_present_account(measurand, OfPixels::NEWEST) {
            OfPixels::NEWEST
        } else {
            OfPixels::GUIDED
        }
    }

    fn serves(&self, measurand: Measurand) -> bool {
        !self.is_guided || can_be_guided(measurand)
    }

    fn is_valid(&self) -> bool {
        (1..=MAX_ROWS).contains(&self.rows)
            && (1..=most_side(self.is_guided)).contains(&self.side.into())
            && (1..=MAX_LIMIT).contains(&self.limit)
            && self.thin_from.is_power_of_two()
            && (!self.is_guided
                || (self.limit.is_power_of_two()
                    && self.limit.min(self.thin_from) > PIPELINE_LIMIT))
    }

    fn can_replace(&self, other: &Self) -> bool {
        self.is_elastic
            && other.is_elastic
            && (self.stream, self.rows, self.is_guided)
                == (other.stream, other.rows, other.is_guided)
    }

    fn could_give(&self, sums: &Sums, _: Versions) -> bool {
        sums.weights.fit()
            && sums.patches.iter().all(|Strata { hits, squares, fourth_powers, census }| {
                [hits, squares, fourth_powers].iter().all(|&&sum| sum < 1 << 120)
                    && census.fits(4 * u128::from(self.rows * u64::from(self.side)).pow(2))
            })
    }

    /// The name holds all that the counts depend on, so that no record passes for another round's.
    fn group(&self, versions: Versions, map: Map) -> Group {
        let Self { stream, rows, side, limit, thin_from, .. } = self;
        let guided = if self.is_guided { ", guided" } else { "" };
        let name = format!("round {stream}: {rows}/{side}/{limit}/{thin_from}{guided}");
        let (thinned, limit) = (*thin_from as f64, *limit as f64);
        let (steps, longest) = if Facts::of(map).is_chaotic() {
            (self.steps_if_open(), limit)
        } else {
            // Thinning halves the open orbits at each fourfold, so it ends their work as a limit would.
            let open = cost::open_constant(map) * self.points();
            (limit.min(16.0 * thinned), (open * thinned.sqrt()).powf(2.0 / 3.0).min(limit))
        };
        let size = has_distance_bounds(map).then(|| 2.0 * self.resolution());
        let cost =
            self.points() * cost::of_point(map, size, steps) + STRATUM * self.strata() as f64;
        Group::new(name, self.strata(), if self.is_guided { GUIDED_PARTS } else { PARTS }, cost)
            .in_whole_parts(OfPixels::of(versions).deals_whole_parts)
            .waiting(cost::wait(longest))
    }

    fn weight(&self, _: Versions, map: Map) -> f64 {
        self.resolution().powf(2.0 * order(map, self.is_guided))
    }

    fn of_weight(
        weight: f64,
        stream: u64,
        others: &[Self],
        measurand: Measurand,
        versions: Versions,
    ) -> Self {
        let limit = others.iter().map(|round| round.limit).fold(0, u64::max);
        let design = Design::new(measurand, versions);
        Self::new(stream, weight.powf(0.5 / design.order()), limit as f64, design)
    }
}
