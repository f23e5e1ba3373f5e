//! The units of a run of `enclose`, and the bounds that their counts add up to.

use super::inequality::{Enclosure, Exponent};
use super::layout::{Layout, grades};
use super::{Config, Report, Row};
use crate::engines::enclose::{self, Counts};
use crate::error::{Error, Result, Setting};
use crate::execute::session::Session;
use crate::execute::{self, Method, Outline, Previewed};
use crate::methods::bound::BoundKind;
use crate::schedule::{Group, Queue, Request, Seed, Settings, Tally, Total, Versions};
use serde::{Deserialize, Serialize};

pub(super) const WIDEST: f64 = 1.0;
/// A smaller risk would mean little beside a seed of 64 bits.
pub(super) const RISKS: [f64; 2] = [1e-18, 0.5];
/// A unit's verdicts, and its orbits that wait for the ladder.
const THREAD_BYTES: u64 = 30_000_000;

/// The settings as they are stored.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    width: f64,
    risk: f64,
    seed: Seed,
    #[serde(skip)]
    versions: Versions,
}

impl Request for Config {
    type Plan = Plan;

    fn plan(&self, stored: &[Plan]) -> Plan {
        let seed = Seed::of(self.seed, stored.last().map(|stored| stored.seed));
        Plan { width: self.width, risk: self.risk, seed, versions: Plan::NEWEST }
    }
}

impl Plan {
    fn layout(&self) -> Layout {
        Layout::new(grades(self.versions), self.width, Exponent::of(self.risk))
    }

    fn row(&self, total: &Total) -> Row {
        let (counts, Layout { grid, effort }) = (total.tally.read::<Counts>(), self.layout());
        let Enclosure { lower, upper, boundary } =
            Exponent::of(self.risk).enclose((&counts).into(), grid.side(), effort.thinning);
        Row {
            lower,
            upper,
            boundary,
            risk: self.risk,
            kind: BoundKind::Probable,
            points: 2 * counts.sampled_cells as u64,
            undecided: (counts.undecided + counts.undecided_on_ladder) as u64,
            left_out: counts.left_out as u64,
            iterations: counts.iterations as u64,
            seconds: total.seconds,
        }
    }
}

impl Settings for Plan {
    const NAME: &'static str = super::DESCRIPTION.name;
    const NEWEST: Versions = Versions { rules: 2, cut: 3 };
    type Counters = Counts;

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn validate(&self) -> Result<()> {
        let narrowest = grades(self.versions).iter().fold(WIDEST, |least, it| least.min(it.width));
        for (name, value, [least, most]) in
            [("width", self.width, [narrowest, WIDEST]), ("risk", self.risk, RISKS)]
        {
            if !(least..=most).contains(&value) {
                return Err(Error::Invalid(format!(
                    "{} {value:?} is out of range; give a value from {least:e} to {most}",
                    Setting(name)
                )));
            }
        }
        Ok(())
    }

    fn groups(&self) -> Vec<Group> {
        let layout = self.layout();
        vec![Group::new("blocks", layout.units(), 64, layout.cost())]
    }

    fn is_possible(&self, _: usize, counts: &Counts) -> bool {
        counts.fits(self.layout().grid)
    }
}

impl Previewed for Plan {
    fn miniature(&self, step: u32) -> Option<Self> {
        let width = |step: u32| 2e-3 / 2_f64.powi(step as i32);
        (step == 0 || width(step - 1) > self.width)
            .then(|| Self { width: width(step).max(self.width), ..*self })
    }

    fn outline(&self, _: &Self, _: &Report, session: &Session) -> Vec<Outline> {
        super::DESCRIPTION.outline(self, THREAD_BYTES * session.threads() as u64)
    }
}

impl Method for Plan {
    type Output = Report;

    fn compute(&self, queue: &Queue, session: &Session) -> Result<()> {
        let (simd, Layout { grid, effort }) = (session.simd(), self.layout());
        execute::on_cpu(queue, session, |unit| {
            let carry_on = || !queue.is_stopped();
            let counts =
                enclose::count(simd, (grid, effort), self.seed.value, unit.index, &carry_on)?;
            Some(execute::Finished::counted(Tally::of(&counts), counts.iterations as u64))
        })
    }

    fn summarize(&self, totals: &[Total]) -> Report {
        let finished = totals.iter().filter(|total| total.is_complete());
        Report {
            seed: self.seed.value,
            rows: finished.map(|total| self.row(total)).collect(),
            seconds: totals[0].seconds,
            width: self.width,
        }
    }
}
