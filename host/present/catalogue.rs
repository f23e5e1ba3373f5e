//! The result of `catalogue` as a table.

use super::format::Present;
use super::text::{Table, grouped};
use crate::methods::catalogue::{Catalogue, Kind, Row};

/// The sum of the two, rounded once.
fn to_15_places(value: f64, rest: f64) -> String {
    let (scale, units) = (1e15, (value * 1e15).round());
    let units = units + (value.mul_add(scale, -units) + rest * scale).round();
    format!("{:.15}", units / scale + 0.0)
}

impl Present for Catalogue {
    fn table(&self) -> String {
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
        let copies: u64 = self.rows.iter().map(|row| u64::from(row.copies)).sum();
        let area =
            self.rows.iter().rev().fold(0.0, |sum, row| sum + f64::from(row.copies) * row.area);
        let table = Table::new(&headings, self.rows.iter().map(cells));
        let area =
            if 0.0 < area && area < 0.01 { format!("{area:.8e}") } else { format!("{area:.10}") };
        format!("{table}\nwith mirror images: {} components, area {area}\n", grouped(copies))
    }
}
