//! What the help, the refusal of other maps, a dry run and the report say of a method.

use crate::Map;
use crate::execute::Outline;
use crate::schedule::{Fields, Settings, fields};

pub(crate) struct Description {
    /// That of its command, and of its stored runs.
    pub name: &'static str,
    /// Its line in the help.
    pub summary: &'static str,
    pub serves: fn(Map) -> bool,
    pub purpose: Purpose,
}

pub(crate) enum Purpose {
    /// It finds the area "by" these `means`. A command with no settings makes the `usual` request.
    Estimate { means: &'static str, usual: fn() -> Fields },
    /// The `dials` are the settings that say how far it goes.
    Bound { dials: &'static [&'static str], is_published: bool },
}

pub(super) fn is_quadratic(map: Map) -> bool {
    map == Map::MANDELBROT
}

impl Description {
    pub fn dials(&self) -> &'static [&'static str] {
        if let Purpose::Bound { dials, .. } = self.purpose { dials } else { &[] }
    }

    pub fn means(&self) -> &'static str {
        if let Purpose::Estimate { means, .. } = self.purpose { means } else { self.name }
    }

    /// The one row of a bound's dry run.
    pub(super) fn outline(&self, plan: &impl Settings, bytes: u64) -> Vec<Outline> {
        let label = fields(plan).into_iter().filter(|it| self.dials().contains(&&*it.0)).collect();
        vec![Outline { label, bytes, ..Outline::default() }]
    }
}
