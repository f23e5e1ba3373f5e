//! The result of `series` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, rough, seconds};
use crate::methods::series::{Report, Row};

/// b₀, b₁ and so on, a line each.
pub(crate) fn coefficients_csv(coefficients: &[f64]) -> impl Iterator<Item = String> {
    let lines = coefficients.iter().enumerate().map(|(n, b)| format!("{n},{b:e}\n"));
    std::iter::once("n,b\n".to_owned()).chain(lines)
}

impl Present for Report {
    fn table(&self) -> String {
        format!(
            "{}\n{}The two differ by at most {} in any coefficient.\nTime: {}\n",
            self.main_table(),
            self.caveats(),
            rough(self.coefficient_rounding),
            seconds(self.seconds)
        )
    }

    fn main_table(&self) -> Table {
        let cells =
            |row: &Row| vec![grouped(row.terms), format!("{:.12}", row.upper), rough(row.rounding)];
        Table::new(&["terms", "upper", "rounding"], self.rows.iter().map(cells))
    }

    fn caveats(&self) -> String {
        "These bounds are subject to rounding, which is measured against a second computation.\n"
            .into()
    }
}
