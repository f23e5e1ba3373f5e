//! The result of `certify` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, seconds};
use crate::methods::certify::Report;

impl Present for Report {
    fn table(&self) -> String {
        format!(
            "{}\nThese bounds are guaranteed: proven in ball arithmetic, and rounded outward.\nTime: {}\n",
            self.main_table(),
            seconds(self.seconds)
        )
    }

    fn main_table(&self) -> Table {
        let rows = self.rows.iter().map(|row| {
            let (lower, upper) = (format!("{:.9}", row.lower), format!("{:.9}", row.upper));
            vec![row.depth.to_string(), lower, upper, row.components.map_or("-".into(), grouped)]
        });
        Table::new(&["depth", "lower", "upper", "components"], rows)
    }
}
