//! The result of `enclose` as a table.

use super::format::Present;
use super::text::{Table, grouped, seconds};
use crate::methods::enclose::Report;

impl Present for Report {
    fn table(&self) -> String {
        let footer = format!("Seed {}. Time: {}\n", self.seed, seconds(self.seconds));
        let Some(row) = self.rows.first() else {
            return format!("There are no bounds until all of the run is done.\n{footer}");
        };
        let bounds = [row.lower, row.upper, row.boundary].map(|bound| format!("{bound:.9}"));
        let cells = bounds.into_iter().chain([row.points, row.undecided].map(grouped)).collect();
        format!(
            "{}\nThese bounds are probable: the chance that any of them is wrong is at most {:e}.\n{footer}",
            Table::new(&["lower", "upper", "boundary at most", "points", "undecided"], [cells]),
            row.risk,
        )
    }
}
