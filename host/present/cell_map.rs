//! The result of `cell-map` as a table.

use super::format::Present;
use super::text::{Table, grouped, seconds, subject};
use crate::methods::cell_map::Report;

impl Present for Report {
    fn table(&self) -> String {
        let rows = self.rows.iter().map(|row| {
            vec![
                row.level.to_string(),
                grouped(row.interior_tiles),
                format!("{:.9}", row.lower),
                grouped(row.searches),
                grouped(row.cells_mapped),
            ]
        });
        let how = match self.map {
            crate::Map::MANDELBROT => "in exact arithmetic",
            _ => "with all rounding accounted for",
        };
        format!(
            "{}\nThis bound is guaranteed: proven {how}, and rounded down.\n{}Time: {}\n",
            Table::new(&["level", "interior tiles", "lower", "searches", "cells mapped"], rows),
            subject(self.map, &[]),
            seconds(self.seconds)
        )
    }
}
