//! The result of `components` as a table.

use super::format::Present;
use super::text::{grouped, plus_minus, rough, scaled, seconds};
use crate::methods::components::ComponentSum;

impl Present for ComponentSum {
    fn table(&self) -> String {
        let Some(row) = self.rows.first() else {
            return "There is no area until all the units of a round are done.\n".into();
        };
        let pooled: Vec<String> = self.pooled_seeds.iter().map(u64::to_string).collect();
        let seed =
            self.seed.map_or(format!("seeds {}", pooled.join(", ")), |it| format!("seed {it}"));
        let remark = match self.requested_error {
            Some(error) if row.ci95 > error => format!("This misses the requested {error:e}.\n"),
            _ => String::new(),
        };
        let centroid = row.centroid.zip(row.centroid_ci95).map_or(String::new(), |(re, ci95)| {
            format!("centroid       {}\n", plus_minus(re, ci95))
        });
        format!(
            "area           {}  (95 %)\n\
             main molecule  {}\n\
             islands        {}\n{centroid}\n\
             error budget\n  \
             sampling    {:>8}  {} degrees of freedom\n  \
             truncation  {:>8}  from the finite number of points on an outline\n  \
             tail        {:>8}  for the islands below the deepest level, which are added\n  \
             rounding    {:>8}  for components too small to measure in doubles\n  \
             failures    {:>8}  from {} failed runs of Newton's method\n\n\
             {} components, {} cells\n\
             {} iterations in {}, {seed}\n{remark}",
            plus_minus(row.area, row.ci95),
            plus_minus(row.main_molecule, row.main_molecule_ci95),
            plus_minus(row.islands, row.islands_ci95),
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
        )
    }
}
