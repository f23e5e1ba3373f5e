//! What the runs have found, a row each: for the page, and for scripts.

use super::Run;
use super::findings::Estimate;
use super::summary::between;
use crate::methods::described;
use crate::present::text::{grouped, plus_minus, scaled, to_error};
use crate::{BoundKind, Map};
use serde::Serialize;

#[derive(Clone, Default, Serialize)]
pub(super) struct Row {
    pub run: String,
    method: &'static str,
    #[serde(flatten, serialize_with = "crate::schedule::maps::named")]
    pub map: Map,
    /// The regions in words, if it is of a part of the set.
    within: Option<String>,
    finished: bool,
    /// Tells the rows of one run apart.
    label: String,
    area: Option<f64>,
    ci95: Option<f64>,
    /// The limit, if `area` is what is left at it and not the area of the set.
    low_limit: Option<u64>,
    iterations: Option<u64>,
    lower: Option<f64>,
    upper: Option<f64>,
    pub kind: Option<BoundKind>,
    risk: Option<f64>,
    #[serde(skip)]
    state: String,
}

fn trust(kind: BoundKind) -> &'static str {
    match kind {
        BoundKind::Guaranteed => "guaranteed",
        BoundKind::SubjectToRounding => "subject to rounding",
        BoundKind::Heuristic => "heuristic",
        BoundKind::Probable => "probable",
    }
}

impl Row {
    /// A benchmark has none.
    pub fn all_of(run: &Run) -> Vec<Self> {
        let found = &run.findings;
        let blank = Self {
            run: run.name.clone(),
            method: run.method,
            map: found.map,
            within: found.part.clone(),
            finished: run.is_finished(),
            label: "no finished row".into(),
            state: run.state(),
            ..Self::default()
        };
        let estimate = |one: &Estimate| Self {
            label: one.label_with_limit(),
            area: Some(one.area),
            ci95: one.ci95,
            low_limit: one.low_limit,
            iterations: Some(one.iterations),
            ..blank.clone()
        };
        let mut rows = Vec::from_iter(found.estimates.iter().map(estimate));
        rows.extend(found.bounds.last().map(|last| Self {
            label: format!(
                "{} {}",
                described(run.method).map_or("", |it| it.dials()[0]),
                grouped(last.depth)
            ),
            lower: last.lower,
            upper: last.upper,
            kind: Some(last.kind),
            ..blank.clone()
        }));
        rows.extend(found.enclosure.as_ref().map(|one| Self {
            label: format!("risk {:e}", one.risk),
            lower: Some(one.lower),
            upper: Some(one.upper),
            kind: Some(one.kind),
            risk: Some(one.risk),
            ..blank.clone()
        }));
        if rows.is_empty() && found.timings.is_none() { vec![blank] } else { rows }
    }

    /// Its result for people.
    pub fn value(&self) -> String {
        let part = if self.within.is_some() { "a part: " } else { "" };
        match (self.area, self.ci95) {
            (Some(area), Some(ci95)) => format!("{part}{}", plus_minus(area, ci95)),
            (Some(area), None) => format!("{part}{}, no interval", to_error(area, area / 100.0)),
            _ if self.kind.is_some() => between(self.lower, self.upper),
            _ => "none yet".into(),
        }
    }

    /// How that came about.
    pub fn basis(&self) -> String {
        let mut text = format!("{}, {}", self.method, self.label);
        text.extend(self.iterations.map(|count| format!(", {} iterations", scaled(count as f64))));
        text.extend(self.kind.map(|kind| format!(", {}", trust(kind))));
        text.extend(self.within.as_ref().map(|part| format!("; only within {part}")));
        text.extend((!self.finished).then(|| format!(" ({})", self.state)));
        text
    }
}
