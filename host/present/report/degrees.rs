//! The Multibrot sets side by side.

use super::OfOneSet;
use super::plot::{Figure, Line, Plot, Point, Series};
use super::scale::Kind;
use super::summary::{leading, proven};
use crate::Map;
use crate::present::published::{MULTIBROT_SOURCE, multibrot_area};
use crate::present::table::Table;
use crate::present::text::plus_minus;

pub(super) struct ByDegree {
    pub table: Table,
    pub figure: Figure,
}

struct Row {
    degree: u32,
    /// With the half-width of its interval.
    area: Option<(f64, f64)>,
    lower: Option<f64>,
}

impl Row {
    fn of(set: &OfOneSet) -> Option<Self> {
        let Map::Multibrot { degree } = set.map else { return None };
        let area = leading(set.runs).and_then(|(_, estimate)| estimate.of_set());
        let lower = proven(set.runs).map(|bounds| bounds.0);
        (area.is_some() || lower.is_some()).then_some(Self { degree, area, lower })
    }

    fn cells(&self) -> Vec<String> {
        let or_dash = |cell: Option<String>| cell.unwrap_or_else(|| "-".into());
        vec![
            self.degree.to_string(),
            or_dash(self.area.map(|(area, ci95)| plus_minus(area, ci95))),
            or_dash(self.lower.map(|lower| format!("{lower:.9}"))),
            format!("{:.4}", multibrot_area(self.degree)),
        ]
    }
}

impl ByDegree {
    /// `None` unless several degrees have a result.
    pub fn of(sets: &[OfOneSet]) -> Option<Self> {
        let rows = Vec::from_iter(sets.iter().filter_map(Row::of));
        let [least, .., most] = &rows[..] else { return None };
        let estimate = |row: &Row| {
            row.area.map(|(area, ci95)| Point { x: row.degree.into(), y: area, ci95: Some(ci95) })
        };
        let bound = |row: &Row| Some((f64::from(row.degree), row.lower?));
        let published = (least.degree..=most.degree).map(|it| (f64::from(it), multibrot_area(it)));
        let mut series = vec![
            Series::new("estimate".into(), rows.iter().filter_map(estimate), Line::None),
            Series::new(MULTIBROT_SOURCE.into(), published, Line::Joining).published(),
            Series::new("proven lower bound".into(), rows.iter().filter_map(bound), Line::None),
        ];
        series.retain(|one| !one.points.is_empty());
        let across = Kind::Whole.axis("degree", "degree of the Multibrot set");
        let figure = Plot::curves(across, Kind::Linear.axis("area", "area"), series)?.figure(
            "area-against-degree",
            "Area against degree",
            "The most precise estimate for each degree. The published areas are from a coarse count.",
        );
        let headings = ["degree", "area, 95 %", "proven lower bound", MULTIBROT_SOURCE];
        let table = Table::new(&headings, rows.iter().map(Row::cells)).without_blank_columns();
        Some(Self { table, figure })
    }
}
