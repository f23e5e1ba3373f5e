//! The result of `catalogue` as a table.

use super::format::Present;
use super::table::Table;
use super::text::grouped;
use crate::methods::catalogue::{Catalogue, Kind, Row};

/// The sum of the two, rounded once.
fn to_15_places(value: f64, rest: f64) -> String {
    let (scale, units) = (1e15, (value * 1e15).round());
    let units = units + (value.mul_add(scale, -units) + rest * scale).round();
    format!("{:.15}", units / scale + 0.0)
}

const LEGEND: [(&str, &str); 3] = [
    ("copies", "2 for a component with a mirror image; each area is that of one"),
    ("molecule", "its area with all that is attached to it"),
    ("parent", "the period of the component that it is attached to"),
];

impl Present for Catalogue {
    fn table(&self) -> String {
        let copies: u64 = self.rows.iter().map(|row| u64::from(row.copies)).sum();
        let area =
            self.rows.iter().rev().fold(0.0, |sum, row| sum + f64::from(row.copies) * row.area);
        let area =
            if 0.0 < area && area < 0.01 { format!("{area:.8e}") } else { format!("{area:.10}") };
        let (table, copies) = (self.main_table(), grouped(copies));
        format!(
            "{table}\n{}with mirror images: {copies} components, area {area}\n",
            table.legend(&LEGEND)
        )
    }

    fn main_table(&self) -> Table {
        let cells = |row: &Row| {
            vec![
                grouped(row.period),
                to_15_places(row.re, row.rest[0]),
                to_15_places(row.im, row.rest[1]),
                if row.kind == Kind::Cardioid { "cardioid" } else { "disc" }.into(),
                row.copies.to_string(),
                format!("{:.9e}", row.area),
                format!("{:.2e}", row.molecule_area),
                row.parent_period.map_or_else(|| "-".into(), grouped),
                row.id.clone(),
            ]
        };
        let headings = ["period", "re", "im", "kind", "copies", "area", "molecule", "parent", "id"];
        Table::new(&headings, self.rows.iter().map(cells)).with_words_in(&["kind", "id"])
    }
}
