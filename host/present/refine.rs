//! The result of `refine` as a table.

use super::format::Present;
use super::text::{grouped, plus_minus, rough, scaled, seconds, within};
use crate::methods::refine::Refinement;

impl Present for Refinement {
    fn table(&self) -> String {
        let Some(row) = self.rows.first() else {
            return "The pilot is not finished.\n".into();
        };
        let pooled: Vec<String> = self.pooled_seeds.iter().map(u64::to_string).collect();
        let seed =
            self.seed.map_or(format!("seeds {}", pooled.join(", ")), |it| format!("seed {it}"));
        let remark = match self.requested_error {
            _ if row.from_pilot => "These are the pilot's figures.\n".to_owned(),
            Some(error) if row.ci95 > error => format!("This misses the requested {error:e}.\n"),
            _ => String::new(),
        };
        format!(
            "area  {}  (95 %)\n\n\
             error budget\n  \
             sampling   {:>8}  {} degrees of freedom\n  \
             tail       {:>8}  {} escapes beyond the limit, and is subtracted\n  \
             undecided  {:>8}  {} was open at the limit\n\n\
             {} points, limit {}, thinning from {}\n\
             {} iterations in {}, {seed}\n{}{remark}",
            plus_minus(row.area, row.ci95),
            rough(row.sampling_error),
            grouped(row.degrees_of_freedom as u64),
            rough(row.tail_error),
            rough(row.tail),
            rough(row.undecided_error),
            rough(row.undecided_area),
            scaled(row.points as f64),
            grouped(row.max_iter),
            grouped(row.thin_from),
            scaled(row.iterations as f64),
            seconds(row.seconds),
            within(&self.regions),
        )
    }
}
