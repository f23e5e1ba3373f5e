//! The result of `components` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, missed, plus_minus, rough, scaled, seconds, seeds};
use crate::methods::components::{ComponentSum, Row};

fn figures(row: &Row) -> Vec<(&'static str, String)> {
    let mut figures = vec![
        ("area", plus_minus(row.area, row.ci95)),
        ("main molecule", plus_minus(row.main_molecule, row.main_molecule_ci95)),
        ("islands", plus_minus(row.islands, row.islands_ci95)),
    ];
    let centroid = row.centroid.zip(row.centroid_ci95);
    figures.extend(centroid.map(|(re, ci95)| ("centroid", plus_minus(re, ci95))));
    figures
}

impl Present for ComponentSum {
    fn table(&self) -> String {
        let Some(row) = self.rows.first() else {
            return "There is no area until a round is done: every part of it adds to the sum.\n"
                .into();
        };
        let line = |(name, figure)| {
            format!("{name:15}{figure}{}\n", if name == "area" { "  (95 %)" } else { "" })
        };
        format!(
            "{}\n\
             error budget\n  \
             sampling    {:>8}  {} degrees of freedom\n  \
             truncation  {:>8}  from the finite number of points on an outline\n  \
             tail        {:>8}  for the islands below the deepest level, which are added\n  \
             rounding    {:>8}  for components too small to measure\n  \
             failures    {:>8}  from {} failed runs of Newton's method\n\n\
             {} components, {} cells\n\
             {} iterations in {}, {}\n{}",
            String::from_iter(figures(row).into_iter().map(line)),
            rough(row.sampling_error),
            grouped(row.degrees_of_freedom as u64),
            rough(row.truncation_error),
            rough(row.tail_error),
            rough(row.rounding_error),
            rough(row.failure_error),
            grouped(row.failures),
            scaled(row.components as f64),
            scaled(row.cells as f64),
            scaled(row.iterations as f64),
            seconds(row.seconds),
            seeds(self.seed, &self.pooled_seeds),
            missed(self.requested_error, row.ci95),
        )
    }

    fn main_table(&self) -> Table {
        let rows =
            self.rows.iter().flat_map(figures).map(|(name, figure)| vec![name.into(), figure]);
        Table::new(&["quantity", "value, 95 %"], rows).with_words_in(&["quantity"])
    }
}
