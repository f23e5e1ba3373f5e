//! Bounds from a quad tree whose tiles are settled by distance bounds at their centres.

use super::bound::BoundKind;
use super::description::{Description, Purpose, is_quadratic};
use crate::engines::tiles::quadtree::areas::{Areas, LISTED_PERIODS};
use crate::engines::tiles::quadtree::{self, Quadtree};
use crate::engines::tiles::tree::{MAX_DEPTH, Tree, side};
use crate::error::{Result, Setting, check_range};
use crate::execute::session::Session;
use crate::execute::{self, Method, Outcome, Outline, Previewed};
use crate::methods::parameters::OfTrees;
use crate::schedule::{Group, Queue, Request, Settings, Total, Versions};
use serde::{Deserialize, Serialize};

pub(crate) const DESCRIPTION: Description = Description {
    name: "quadtree",
    summary: "Bound the area with a quad tree and distance bounds",
    serves: is_quadratic,
    purpose: Purpose::Bound { dials: &["depth"], is_published: true },
};

/// Which tree to walk.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Config {
    /// The last depth, up to 30. Each takes about 3.5 times as long as the last.
    pub depth: u32,
    /// The factor on the inside bound: 1 is Koebe's theorem, and 2 a heuristic.
    pub alpha: u32,
    /// Follow the arithmetic of Förstemann's 2017 paper, flaws included.
    pub as_published: bool,
}

/// The tiles and bounds at each depth. An unfinished run counts what it has not seen as undecided.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The factor on the inside bound.
    pub alpha: u32,
    /// Whether the paper's arithmetic was followed.
    pub as_published: bool,
    /// A row for each depth from 0.
    pub rows: Vec<Row>,
    /// The last row's lower bound, split by period up to 64.
    pub periods: Vec<PeriodArea>,
    /// The rest of that bound.
    pub longer_periods_area: f64,
    /// Running time, summed over processes.
    pub seconds: f64,
}

/// The tiles of one depth in the upper half plane, with the descendants of those settled earlier.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The tiles have side 2.5 / 2^depth.
    pub depth: u32,
    /// Tiles wholly outside the set.
    pub outside: u64,
    /// Tiles wholly inside it.
    pub inside: u64,
    /// Unsettled tiles whose centre escapes.
    pub partly_outside: u64,
    /// Unsettled tiles whose centre has an attracting cycle.
    pub partly_inside: u64,
    /// Tiles whose centre did neither within the limit.
    pub undecided: u64,
    /// Twice the area of the inside tiles.
    pub lower: f64,
    /// Twice the area of all but the outside tiles.
    pub upper: f64,
    /// The box-counting slope: log₂ of the growth in unsettled tiles since the depth before.
    pub slope: Option<f64>,
    /// How far the bounds can be trusted.
    pub kind: BoundKind,
}

/// The inside tiles of one period. As published, that is the length of the bit-for-bit cycle.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PeriodArea {
    /// The period of the attracting cycle.
    pub period: u32,
    /// Twice the area of the tiles.
    pub area: f64,
}

/// Walks the tree, on GPUs or the CPU.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Report>> {
    execute::run(config, session)
}

impl Config {
    /// A tree of this depth, with bounds that theorems cover.
    pub fn new(depth: u32) -> Self {
        Self { depth, alpha: 1, as_published: false }
    }
}

/// The settings as they are stored.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    depth: u32,
    alpha: u32,
    as_published: bool,
    #[serde(skip)]
    versions: Versions,
}

impl Request for Config {
    type Plan = Plan;

    fn plan(&self, _: &[Plan]) -> Plan {
        let Self { depth, alpha, as_published } = *self;
        Plan { depth, alpha, as_published, versions: Plan::NEWEST }
    }
}

impl Plan {
    fn tree(&self) -> Tree {
        Tree { depth: self.depth, cut: OfTrees::of(self.versions).lots }
    }

    fn kind(&self) -> BoundKind {
        match self.alpha == 1 && !self.as_published {
            true => BoundKind::SubjectToRounding,
            false => BoundKind::Heuristic,
        }
    }

    fn quadtree(&self) -> Quadtree {
        Quadtree { depth: self.depth, alpha: self.alpha, as_published: self.as_published }
    }
}

impl Settings for Plan {
    const NAME: &'static str = DESCRIPTION.name;
    const NEWEST: Versions = Versions { rules: 1, cut: 3 };
    type Counters = Areas;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn validate(&self) -> Result<()> {
        check_range(Setting("depth"), self.depth, 0..=MAX_DEPTH)?;
        check_range(Setting("alpha"), self.alpha, 1..=2)
    }

    fn groups(&self) -> Vec<Group> {
        vec![self.tree().group()]
    }

    fn is_possible(&self, _: usize, areas: &Areas) -> bool {
        areas.fit(self.depth)
    }
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        (step <= self.depth).then_some(Self { depth: step, ..*self })
    }

    fn outline(&self, _: &Self, _: &Report, session: &Session) -> Vec<Outline> {
        DESCRIPTION.outline(self, self.tree().bytes() + 1_000_000 * session.threads() as u64)
    }
}

impl Method for Plan {
    type Output = Report;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        quadtree::compute(self.quadtree(), self.tree(), queue, session)
    }

    fn summarize(&self, totals: &[Total]) -> Report {
        let areas: Areas = totals[0].tally.read();
        let period = |period: u32| PeriodArea {
            period,
            area: area(areas.by_period[period as usize - 1], self.depth),
        };
        let periods = (1..=LISTED_PERIODS as u32).map(period);
        Report {
            alpha: self.alpha,
            as_published: self.as_published,
            rows: rows(&areas, self),
            periods: periods.filter(|entry| entry.area > 0.0).collect(),
            longer_periods_area: area(areas.longer_periods, self.depth),
            seconds: totals[0].seconds,
        }
    }
}

/// The area of so many tiles and their mirror images.
fn area(tiles: u128, depth: u32) -> f64 {
    2.0 * tiles as f64 * side(depth) * side(depth)
}

/// A row for each depth. Whatever no finished unit has judged is undecided.
fn rows(areas: &Areas, plan: &Plan) -> Vec<Row> {
    let (mut outside_area, mut inside_area, mut unsettled_before) = (0, 0, 0);
    let row = |depth| {
        let level = &areas.by_depth[depth as usize];
        let tiles = |area: u128| (area >> (2 * (plan.depth - depth))) as u64;
        outside_area += level.outside;
        inside_area += level.inside;
        let (outside, inside) = (tiles(outside_area), tiles(inside_area));
        let partly_outside = tiles(level.partly_outside);
        let partly_inside = tiles(level.partly_inside);
        let unsettled = (1_u64 << (2 * depth)) - outside - inside;
        let before = std::mem::replace(&mut unsettled_before, unsettled);
        Row {
            depth,
            outside,
            inside,
            partly_outside,
            partly_inside,
            undecided: unsettled - partly_outside - partly_inside,
            lower: area(inside.into(), depth),
            upper: area((inside + unsettled).into(), depth),
            slope: (before > 0).then(|| (unsettled as f64 / before as f64).log2()),
            kind: plan.kind(),
        }
    };
    (0..=plan.depth).map(row).collect()
}
