//! The result of `refine` as a table.

use super::format::Present;
use super::text::{IN_A_REGION, composition, grouped, plus_minus, rough, scaled, seconds, subject};
use crate::methods::refine::Refinement;
use crate::methods::regions::Measurand;
use gpu_kernels::Facts;

impl Present for Refinement {
    fn table(&self) -> String {
        let Some(row) = self.rows.first() else {
            return format!("The pilot is not finished.\n{}", subject(self.map, &self.regions));
        };
        let pooled: Vec<String> = self.pooled_seeds.iter().map(u64::to_string).collect();
        let seed =
            self.seed.map_or(format!("seeds {}", pooled.join(", ")), |it| format!("seed {it}"));
        let remark = match self.requested_error {
            _ if row.from_pilot => "These are the pilot's figures.\n".to_owned(),
            Some(error) if row.ci95 > error => format!("This misses the requested {error:e}.\n"),
            _ => String::new(),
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
             {} points, limit {}, thinning from {}\n\
             {} iterations in {}, {seed}\n{}{region}{remark}",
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
            subject(self.map, &self.regions),
        )
    }
}
