//! What a plot shows, apart from how it is drawn, and the same as CSV.

use super::scale::Kind;
use crate::Map;
use crate::present::format::to_csv;
use crate::present::text::slug;
use crate::schedule::fields;
use serde_json::{Value, json};

pub(crate) struct Figure {
    /// That of its files, less their extensions and the set.
    pub(super) name: String,
    pub(super) title: &'static str,
    pub(super) caption: &'static str,
    pub(super) plot: Plot,
    /// It may be saved on its own, so it names any other set than the usual one.
    pub(super) other_set: Option<Map>,
}

pub(super) enum Plot {
    Curves {
        across: Axis,
        up: Axis,
        series: Vec<Series>,
    },
    /// They are drawn as their distances from `origin`.
    Intervals {
        origin: f64,
        intervals: Vec<Interval>,
    },
}

pub(super) struct Axis {
    pub kind: Kind,
    /// Its column in the CSV.
    pub key: &'static str,
    pub title: String,
}

/// Points and a line in one colour.
pub(super) struct Series {
    pub label: String,
    pub points: Vec<Point>,
    pub line: Line,
    /// Otherwise it is there for comparison, and grey.
    pub is_ours: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    /// Half the length of its error bar.
    pub ci95: Option<f64>,
}

pub(super) enum Line {
    None,
    Joining,
    /// A fit, or a law.
    Own(Vec<(f64, f64)>),
}

pub(super) struct Interval {
    pub label: String,
    pub ends: [f64; 2],
    /// The estimate. A pair of bounds has none.
    pub centre: Option<f64>,
    pub is_ours: bool,
}

impl Kind {
    pub fn axis(self, key: &'static str, title: &str) -> Axis {
        Axis { kind: self, key, title: title.into() }
    }
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, ci95: None }
    }
}

impl Series {
    pub fn new(label: String, points: impl IntoIterator<Item: Into<Point>>, line: Line) -> Self {
        Self { label, points: points.into_iter().map(Into::into).collect(), line, is_ours: true }
    }

    /// Points joined by a line. A logarithmic axis has no place for those at or below zero.
    pub fn joined(label: String, points: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let series = Self::new(label, points.filter(|point| point.1 > 0.0), Line::Joining);
        (!series.points.is_empty()).then_some(series)
    }

    /// A grey line with no points.
    pub fn law(label: String, line: Vec<(f64, f64)>) -> Self {
        Self { label, points: Vec::new(), line: Line::Own(line), is_ours: false }
    }

    pub fn published(self) -> Self {
        Self { is_ours: false, ..self }
    }

    pub fn has_bars(&self) -> bool {
        self.points.iter().any(|point| point.ci95.is_some())
    }

    pub fn own_line(&self) -> &[(f64, f64)] {
        if let Line::Own(line) = &self.line { line } else { &[] }
    }
}

impl Plot {
    /// `None` if it would show nothing of ours, or only one point.
    pub fn curves(across: Axis, up: Axis, series: Vec<Series>) -> Option<Self> {
        let ours = *series.iter().filter(|one| one.is_ours).find_map(|one| one.points.first())?;
        let has_another = series.iter().flat_map(|one| &one.points).any(|&point| point != ours);
        has_another.then_some(Self::Curves { across, up, series })
    }

    pub fn figure(self, name: &str, title: &'static str, caption: &'static str) -> Figure {
        Figure { name: name.into(), title, caption, plot: self, other_set: None }
    }
}

impl Figure {
    pub fn file(&self, extension: &str) -> String {
        let set = self.other_set.map_or(String::new(), |map| slug(map) + "-");
        format!("{set}{}.{extension}", self.name)
    }

    /// A row for each point, and for each end of a fitted line.
    pub fn csv(&self) -> String {
        let rows = match &self.plot {
            Plot::Intervals { intervals, .. } => Vec::from_iter(intervals.iter().map(|one| {
                let Interval { label, centre, ends: [lower, upper], .. } = one;
                json!({ "series": label, "area": centre, "lower": lower, "upper": upper })
            })),
            Plot::Curves { across, up, series } => {
                let has_bars = series.iter().any(Series::has_bars);
                let row = |one: &Series, drawn_as: &str, Point { x, y, ci95 }| {
                    let mut row = fields(
                        &json!({ "series": one.label, "drawn_as": drawn_as, across.key: x, up.key: y }),
                    );
                    row.extend(has_bars.then(|| ("ci95".into(), ci95.into())));
                    Value::from(row)
                };
                let mut rows = Vec::new();
                for one in series {
                    rows.extend(one.points.iter().map(|&point| row(one, "point", point)));
                    rows.extend(one.own_line().iter().map(|&end| row(one, "line", end.into())));
                }
                rows
            }
        };
        to_csv(&rows)
    }
}
