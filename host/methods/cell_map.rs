//! Meidlinger's lower bound by cell mapping, with no rounding left to chance. docs/bounds.md has the argument.

use super::bound::{BILLION, BoundKind, CARDIOID_AND_DISC, decimal};
use super::description::{Description, Purpose};
use crate::Map;
use crate::engines::cell_map::{self, Grid, Plane, Searched, area_of_period_one};
use crate::error::{Result, Setting, check_range};
use crate::execute::session::Session;
use crate::execute::{self, Method, Outcome, Outline, Previewed};
use crate::methods::parameters::OfCells;
use crate::schedule::maps::{self, Name, check_map};
use crate::schedule::{Group, Queue, Request, Settings, Total, Versions, cost_at};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// Below 6 a tile's side is no whole number of the images' units. Above 20 the cells' addresses
/// run out.
const LEVELS: RangeInclusive<u32> = 6..=20;

pub(crate) const DESCRIPTION: Description = Description {
    name: "cell-map",
    summary: "Prove a lower bound by cell mapping, for the Multibrot sets too",
    serves: |map| matches!(map, Map::Multibrot { .. }),
    purpose: Purpose::Bound { dials: &["level"], is_published: true },
};

/// What to map.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Config {
    /// The square [−2, 2]² is cut into 2^level × 2^level tiles. From 6 to 20.
    pub level: u32,
    /// That of the map z^degree + c, from 2 to 16.
    pub degree: u32,
}

fn quadratic() -> u32 {
    Name::default().degree
}

fn is_quadratic(degree: &u32) -> bool {
    *degree == quadratic()
}

/// The bound. That of an unfinished run holds too, but is loose.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The map whose set is bounded.
    #[serde(flatten, serialize_with = "maps::named")]
    pub map: Map,
    /// One row.
    pub rows: Vec<Row>,
    /// Running time, summed over processes.
    pub seconds: f64,
}

/// The bound at one level, and the work behind it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The tiles have side 4 / 2^level.
    pub level: u32,
    /// Tiles proven to be in the set and clear of the shapes with a closed form, in both half planes.
    pub interior_tiles: u64,
    /// Their area plus that of those shapes, rounded down to nine decimals.
    pub lower: f64,
    /// Always guaranteed.
    pub kind: BoundKind,
    /// Tiles for which a search was run.
    pub searches: u64,
    /// Orbit cells mapped in all the searches.
    pub cells_mapped: u64,
}

/// Proves a lower bound on the area, on the CPU.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Report>> {
    execute::run(config, session)
}

impl Config {
    /// A grid of this level, for z² + c.
    pub fn new(level: u32) -> Self {
        Self { level, degree: quadratic() }
    }
}

/// The settings as they are stored.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    #[serde(default = "quadratic", skip_serializing_if = "is_quadratic")]
    degree: u32,
    level: u32,
    #[serde(skip)]
    versions: Versions,
}

impl Request for Config {
    type Plan = Plan;

    fn plan(&self, _: &[Plan]) -> Plan {
        let plan = Plan { degree: self.degree, level: self.level, versions: Plan::NEWEST };
        Plan { versions: plan.newest(), ..plan }
    }
}

impl Plan {
    /// A search marks cells of an area of up to π, of the square's 16, at two bits a cell.
    fn bytes(&self, session: &Session) -> u64 {
        (1_u64 << (2 * self.level - 4)) / 20 * session.threads() as u64
    }

    fn grid(&self) -> Grid {
        Grid::new(
            Plane { level: self.level, degree: self.degree },
            OfCells::of(self.versions).squares,
        )
    }
}

impl Settings for Plan {
    const NAME: &'static str = DESCRIPTION.name;
    const NEWEST: Versions = Versions { rules: 2, cut: 2 };
    type Counters = Searched;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn map(&self) -> Map {
        Map::Multibrot { degree: self.degree }
    }

    /// Rules 2 only add the higher degrees. A release without them would take such a run for one of
    /// z² + c, if its version did not make it refuse.
    fn newest(&self) -> Versions {
        Versions { rules: if is_quadratic(&self.degree) { 1 } else { 2 }, ..Self::NEWEST }
    }

    fn validate(&self) -> Result<()> {
        check_map(self.map())?;
        check_range(Setting("level"), self.level, LEVELS)
    }

    fn groups(&self) -> Vec<Group> {
        // The time at level 17 is scaled from a sample of the units.
        let cost = cost_at(
            self.level,
            &[(10, 0.015), (11, 0.06), (12, 0.36), (13, 2.9), (15, 200.0), (17, 1.4e4)],
        );
        vec![
            Group::new("blocks", self.grid().squares(), 256, cost)
                .in_whole_parts(OfCells::of(self.versions).deals_whole_parts),
        ]
    }

    fn is_possible(&self, _: usize, searched: &Searched) -> bool {
        let tiles = self.grid().tiles().into();
        searched.interior.max(searched.searches) <= tiles && searched.cells_mapped < 1 << 64
    }
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        let level = LEVELS.start() + step;
        (level <= self.level).then_some(Self { level, ..*self })
    }

    fn outline(&self, _: &Self, _: &Report, session: &Session) -> Vec<Outline> {
        DESCRIPTION.outline(self, self.bytes(session))
    }
}

impl Method for Plan {
    type Output = Report;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        let advice = format!("lower {} or {}", Setting("level"), Setting("threads"));
        session.require_memory(self.bytes(session), advice)?;
        cell_map::compute(self.grid(), queue, session)
    }

    fn summarize(&self, totals: &[Total]) -> Report {
        let searched: Searched = totals[0].tally.read();
        let tiles = 2 * searched.interior;
        let shapes = match self.degree {
            2 => CARDIOID_AND_DISC,
            degree => (area_of_period_one(degree) * BILLION as f64) as u128,
        };
        let row = Row {
            level: self.level,
            interior_tiles: tiles as u64,
            lower: decimal(shapes + ((tiles * BILLION) >> (2 * self.level - 4))),
            kind: BoundKind::Guaranteed,
            searches: searched.searches as u64,
            cells_mapped: searched.cells_mapped as u64,
        };
        Report { map: self.map(), rows: vec![row], seconds: totals[0].seconds }
    }
}
