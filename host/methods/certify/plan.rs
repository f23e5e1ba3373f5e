//! The units of a run of `certify`, and the bounds that their tallies add up to.

use super::{Config, Report, Row};
use crate::engines::certify::faulty_arithmetic;
use crate::engines::certify::lower::{self, AREA_UNITS, Summed};
use crate::engines::certify::square::Square;
use crate::engines::certify::upper::{self, Cleared, ROOT_AREA};
use crate::engines::legacy::koebe;
use crate::engines::legacy::koebe::proven::{Proven, all_subtiles};
use crate::engines::tiles::tree::{MAX_DEPTH, Tree};
use crate::error::{Result, Setting, check_range};
use crate::execute::session::Session;
use crate::execute::{self, Method, Outline, Previewed};
use crate::methods::bound::{BILLION, BoundKind, CARDIOID_AND_DISC, decimal};
use crate::methods::parameters::OfTrees;
use crate::schedule::{Group, Queue, Request, Settings, Tally, Total, Versions, cost_at};
use crate::store::{Counters, counters};
use serde::{Deserialize, Serialize};

/// The root and its mirror image, in billionths.
const WHOLE_AREA: u128 = 25 * BILLION / 2;
/// The place of the lower bound's group. That of the upper bound follows it.
const COMPONENTS: usize = 0;

/// The time of each bound at some depths. Those beyond 20 are scaled from samples of their units.
const COMPONENT_SECONDS: [(u32, f64); 7] =
    [(8, 0.04), (12, 0.47), (15, 3.7), (18, 60.0), (20, 825.0), (24, 5e5), (30, 2.5e10)];
const TILE_SECONDS: [(u32, f64); 5] = [(8, 0.012), (13, 0.85), (15, 9.0), (24, 1.9e5), (30, 1.6e8)];

counters! {
    /// A group fills one of these, and leaves the others zero.
    pub(crate) struct Areas {
        /// Both bounds under rules 1, which prove them by Koebe's discs.
        koebe: Proven,
        summed: Summed,
        cleared: Cleared,
    }
}

/// The settings as they are stored.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    depth: u32,
    #[serde(skip)]
    versions: Versions,
}

impl Request for Config {
    type Plan = Plan;

    fn plan(&self, _: &[Plan]) -> Plan {
        Plan { depth: self.depth, versions: Plan::NEWEST }
    }
}

impl Plan {
    /// The tree of a stored run that proves both bounds by Koebe's discs.
    fn koebe_tree(&self) -> Option<Tree> {
        let OfTrees { lots, proves_by_discs, .. } = OfTrees::of(self.versions);
        proves_by_discs.then_some(Tree { depth: self.depth, cut: lots })
    }

    /// The level of the squares that are the lower bound's units. Smaller squares balance the shards
    /// better and lose less to a stop, but each finds the large components around it again.
    fn component_level(&self) -> u32 {
        let levels = OfTrees::of(self.versions).component_levels.iter();
        let levels_below = levels.take_while(|it| it.0 <= self.depth).last().map_or(0, |it| it.1);
        self.depth.div_ceil(2).min(9).max(self.depth.saturating_sub(levels_below))
    }

    /// The same for the upper bound.
    fn tile_level(&self) -> u32 {
        let levels_below = OfTrees::of(self.versions).tile_levels;
        (self.depth * 3 / 5).min(10).max(self.depth.saturating_sub(levels_below))
    }

    /// The row for a depth, with the proven areas rounded down. `None` if the bounds contradict
    /// each other, which no true counts do.
    fn row(&self, areas: &Areas, depth: u32) -> Option<Row> {
        let (inside, outside, components) = match self.koebe_tree() {
            Some(_) => {
                let all = all_subtiles(self.depth);
                let area = |subtiles: u128| Some(WHOLE_AREA.checked_mul(subtiles)? / all);
                (area(areas.koebe.inside(depth))?, area(areas.koebe.outside(depth))?, None)
            }
            None => {
                let sum = areas.summed.at(depth)?;
                let outside = WHOLE_AREA * areas.cleared.at(depth)? / ROOT_AREA;
                (billionths(sum.area), outside, Some(sum.components as u64))
            }
        };
        let (lower, upper) = (CARDIOID_AND_DISC + inside, WHOLE_AREA.checked_sub(outside)?);
        let (lower, upper, kind) = (decimal(lower), decimal(upper), BoundKind::Guaranteed);
        (lower <= upper).then_some(Row { depth, lower, upper, kind, components })
    }
}

/// An area of components, rounded down.
pub(super) fn billionths(area: u128) -> u128 {
    area / (AREA_UNITS / BILLION)
}

impl Settings for Plan {
    const NAME: &'static str = super::DESCRIPTION.name;
    const NEWEST: Versions = Versions { rules: 2, cut: 3 };
    type Counters = Areas;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn validate(&self) -> Result<()> {
        check_range(Setting("depth"), self.depth, 1..=MAX_DEPTH)
    }

    fn groups(&self) -> Vec<Group> {
        if let Some(tree) = self.koebe_tree() {
            return vec![tree.group()];
        }
        vec![
            Group::new(
                "components",
                1 << (2 * self.component_level()),
                64,
                cost_at(self.depth, &COMPONENT_SECONDS),
            ),
            Group::new(
                "tiles",
                1 << (2 * self.tile_level()),
                64,
                cost_at(self.depth, &TILE_SECONDS),
            ),
        ]
    }

    fn is_possible(&self, group: usize, areas: &Areas) -> bool {
        let Areas { koebe, summed, cleared } = areas;
        let own = if self.koebe_tree().is_some() { 0 } else { 1 + group };
        let mut parts = [Tally::of(koebe), Tally::of(summed), Tally::of(cleared)];
        parts[own] = Tally::default();
        parts.iter().all(|other| *other == Tally::default())
            && koebe.fits(self.depth)
            && (1..=self.depth).all(|depth| self.row(areas, depth).is_some())
    }
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        (step < self.depth).then_some(Self { depth: step + 1, ..*self })
    }

    fn outline(&self, _: &Self, _: &Report, session: &Session) -> Vec<Outline> {
        super::DESCRIPTION.outline(self, 1_000_000 * session.threads() as u64)
    }
}

impl Method for Plan {
    type Output = Report;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        if let Some(tree) = self.koebe_tree() {
            return koebe::compute(tree, queue, session);
        }
        let (simd, depth) = (session.simd(), self.depth);
        if !upper::is_clear_beside_root(simd) {
            return Err(faulty_arithmetic());
        }
        execute::on_cpu(queue, session, |unit| {
            let (mut areas, carry_on) = (Areas::zero(), || !queue.is_stopped());
            if unit.group == COMPONENTS {
                let square = Square::numbered(self.component_level(), unit.index);
                areas.summed = Summed::of(&lower::components(simd, square, depth, &carry_on)?);
            } else {
                let square = Square::numbered(self.tile_level(), unit.index);
                areas.cleared = upper::clear(simd, square, depth, &carry_on)?;
            }
            Some(Tally::of(&areas))
        })
    }

    fn summarize(&self, totals: &[Total]) -> Report {
        let mut areas: Areas = totals[COMPONENTS].tally.read();
        if let Some(tiles) = totals.get(COMPONENTS + 1) {
            areas.cleared = tiles.tally.read::<Areas>().cleared;
        }
        Report {
            rows: (1..=self.depth).filter_map(|depth| self.row(&areas, depth)).collect(),
            seconds: totals.iter().map(|total| total.seconds).sum(),
            component_level: self.component_level(),
        }
    }
}
