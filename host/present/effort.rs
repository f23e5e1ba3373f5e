//! What each processor has done, under a result's table.

use super::table::Table;
use super::text::{grouped, scaled, seconds};
use crate::store::{Effort, Labour};

pub(super) const UNITS: (&str, &str) = ("units", "the pieces in which the work is handed out");

impl Effort {
    /// A lone worker has done it all, and needs no table.
    pub(super) fn table(&self) -> String {
        let cells = |worker: &Labour| {
            let iterations = worker.iterations.map(|count| count as f64);
            let rate =
                iterations.map(|count| count / worker.seconds).filter(|rate| rate.is_finite());
            let [iterations, rate] = [iterations, rate].map(|it| it.map_or("-".into(), scaled));
            vec![
                worker.name.clone(),
                grouped(worker.units),
                iterations,
                seconds(worker.seconds),
                rate,
            ]
        };
        let headings = ["worker", "units", "iterations", "time", "iterations/s"];
        let table = Table::new(&headings, self.workers.iter().map(cells));
        let workers = match self.workers.len() {
            0 | 1 => String::new(),
            _ => format!("\n{table}{}", table.legend(&[UNITS])),
        };
        let cpu_time = self.cpu_seconds.map(|time| format!("CPU time: {}\n", seconds(time)));
        workers + &cpu_time.unwrap_or_default()
    }
}
