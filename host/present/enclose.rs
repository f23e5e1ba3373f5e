//! The result of `enclose` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, seconds};
use crate::methods::enclose::{Report, Row};

const LEGEND: [(&str, &str); 2] = [
    ("boundary at most", "a bound on the area of the set's boundary"),
    ("undecided", "the points that got no verdict, which only widen the bounds"),
];

impl Present for Report {
    fn table(&self) -> String {
        let (table, footer) =
            (self.main_table(), format!("Seed {}. Time: {}\n", self.seed, seconds(self.seconds)));
        match self.rows.is_empty() {
            true => self.caveats() + &footer,
            false => format!("{table}\n{}{}{footer}", table.legend(&LEGEND), self.caveats()),
        }
    }

    fn main_table(&self) -> Table {
        let cells = |row: &Row| {
            let bounds = [row.lower, row.upper, row.boundary].map(|bound| format!("{bound:.9}"));
            bounds.into_iter().chain([row.points, row.undecided].map(grouped)).collect()
        };
        let headings = ["lower", "upper", "boundary at most", "points", "undecided"];
        Table::new(&headings, self.rows.iter().map(cells))
    }

    fn caveats(&self) -> String {
        match self.rows.first() {
            None => "There are no bounds until all of the run is done.\n".into(),
            Some(Row { risk, .. }) => format!(
                "These bounds are probable: the chance that any of them is wrong is at most {risk:e},\nif the bits of ChaCha20 are as good as random.\n"
            ),
        }
    }
}
