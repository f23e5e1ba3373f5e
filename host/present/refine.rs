//! The result of `refine` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{
    IN_A_REGION, composition, grouped, missed, plus_minus, rough, scaled, seconds, seeds, subject,
};
use crate::methods::refine::{Refinement, Row};
use crate::methods::regions::Measurand;
use gpu_kernels::Facts;

impl Present for Refinement {
    fn table(&self) -> String {
        let Some(row) = self.rows.first() else {
            return format!("The pilot is not finished.\n{}", self.caveats());
        };
        let remark = match row.from_pilot {
            true => String::new(),
            false => missed(self.requested_error, row.ci95),
        };
        let is_whole = Measurand { map: self.map, regions: &self.regions }.is_whole();
        let (fate, region) = match is_whole {
            true => ("escapes beyond the limit", String::new()),
            false => ("is half of what may escape later", format!("{IN_A_REGION}\n")),
        };
        let parts = match is_whole && Facts::of(self.map).is_chaotic() {
            true => composition([row.confirmed_area, row.undecided_area, row.tail], row.ci95),
            false => String::new(),
        };
        format!(
            "area  {}  (95 %)\n{parts}\n\
             error budget\n  \
             sampling   {:>8}  {} degrees of freedom\n  \
             tail       {:>8}  {} {fate}, and is subtracted\n  \
             undecided  {:>8}  {} was open at the limit\n\n\
             {} points, limit {}; from step {} on, a weighted sample of the orbits stands for all\n\
             {} iterations in {}, {}\n{}{region}{remark}",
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
            seeds(self.seed, &self.pooled_seeds),
            self.caveats(),
        )
    }

    fn main_table(&self) -> Table {
        let cells = |row: &Row| {
            let work =
                [scaled(row.points as f64), grouped(row.max_iter), scaled(row.iterations as f64)];
            [plus_minus(row.area, row.ci95)]
                .into_iter()
                .chain(work)
                .chain([seconds(row.seconds)])
                .collect()
        };
        let headings = ["area, 95 %", "points", "max iter", "iterations", "time"];
        Table::new(&headings, self.rows.iter().map(cells))
    }

    fn caveats(&self) -> String {
        let is_pilot = self.rows.iter().any(|row| row.from_pilot);
        subject(self.map, &self.regions)
            + if is_pilot { "These are the pilot's figures.\n" } else { "" }
    }
}
