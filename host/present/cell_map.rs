//! The result of `cell-map` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, seconds, subject};
use crate::methods::cell_map::Report;

const LEGEND: [(&str, &str); 2] = [
    ("searches", "the tiles for which a trapped orbit was sought"),
    ("cells mapped", "the steps of all those searches"),
];

impl Present for Report {
    fn table(&self) -> String {
        let how = match self.map {
            crate::Map::MANDELBROT => "in exact arithmetic",
            _ => "with all rounding accounted for",
        };
        let table = self.main_table();
        format!(
            "{table}\n{}This bound is guaranteed: proven {how}, and rounded down.\n{}Time: {}\n",
            table.legend(&LEGEND),
            self.caveats(),
            seconds(self.seconds)
        )
    }

    fn main_table(&self) -> Table {
        let rows = self.rows.iter().map(|row| {
            vec![
                row.level.to_string(),
                grouped(row.interior_tiles),
                format!("{:.9}", row.lower),
                grouped(row.searches),
                grouped(row.cells_mapped),
            ]
        });
        Table::new(&["level", "interior tiles", "lower", "searches", "cells mapped"], rows)
    }

    fn caveats(&self) -> String {
        subject(self.map, &[])
    }
}
