//! The result of `bench` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, rough, scaled, seconds, subject};
use crate::execute::Status;
use crate::methods::bench::{Benchmark, Checked, Row};

impl Row {
    /// The case and its size.
    pub(super) fn label(&self) -> String {
        let detail = self.size.map(grouped).or(self.ci95.map(|ci95| format!("± {}", rough(ci95))));
        Vec::from_iter([self.case.to_string()].into_iter().chain(detail)).join(" ")
    }
}

const LEGEND: [(&str, &str); 5] = [
    ("of bare", "its iterations a second, over those of a loop that does nothing but iterate"),
    ("cost", "the iterations that the bare loop does in the time of one pixel"),
    ("× paper", "its pixel rate, over that of Förstemann's algorithm of 2016 on this CPU"),
    ("× refine", "the time that `refine` would take to the same error, over its time"),
    ("efficiency", "the speed-up for each processor"),
];

fn percent(share: f64) -> String {
    format!("{:.0} %", 100.0 * share)
}

impl Benchmark {
    fn name(&self, row: &Row) -> String {
        let processors = if self.settings.scaling { &row.processors } else { &row.backend };
        format!("{processors} {}", row.label())
    }

    fn stages(&self) -> Table {
        let cells = |row: &Row| {
            let shares = [
                row.tile_share?,
                row.add_share?,
                row.cycle_share?,
                row.shift_share?,
                row.post_share?,
            ];
            Some([self.name(row)].into_iter().chain(shares.map(percent)).collect())
        };
        let headings = ["time by stage", "tile", "add", "cycle", "shift", "post"];
        Table::new(&headings, self.rows.iter().filter_map(cells))
    }
}

impl Present for Benchmark {
    fn table(&self) -> String {
        let check = |gpu: &Checked| match &gpu.problem {
            None if gpu.equals_cpu.is_none() => {
                format!("{} is not yet compared with the CPU\n", gpu.device)
            }
            None => format!("{} passes its test, and counts as the CPU does\n", gpu.device),
            Some(problem) => format!("{} fails: {problem}\n", gpu.device.with_address()),
        };
        let idle = |row: &Row| {
            Some(format!("{}: idle for {} of the time\n", self.name(row), percent(row.idle_share?)))
        };
        let checks = self.gpus.iter().flat_map(|gpus| &gpus.devices).map(check);
        let about_gpus: String = checks.chain(self.rows.iter().filter_map(idle)).collect();
        let rates = self.main_table();
        let paragraphs = [
            self.hardware.join("\n") + "\n",
            rates.to_string(),
            self.stages().to_string(),
            about_gpus + &rates.legend(&LEGEND) + &self.caveats(),
        ];
        Vec::from_iter(paragraphs.into_iter().filter(|text| !text.is_empty())).join("\n")
    }

    fn main_table(&self) -> Table {
        let or_dash = |value: Option<f64>| value.map_or_else(|| "-".into(), scaled);
        let cells = |row: &Row| {
            let mut cells = vec![
                self.name(row),
                seconds(row.seconds),
                or_dash(row.pixels_per_second),
                scaled(row.iterations_per_second),
                percent(row.share_of_bare_loop),
                or_dash(row.bare_iterations_per_pixel),
            ];
            cells.extend(match row.speedup {
                Some(speedup) => [format!("{speedup:.2}"), percent(speedup / row.count() as f64)],
                None => [row.speedup_over_paper, row.speedup_over_refine].map(or_dash),
            });
            cells
        };
        let mut headings = vec!["case", "time", "pixels/s", "iterations/s", "of bare", "cost"];
        headings.extend(match self.settings.scaling {
            true => ["speed-up", "efficiency"],
            false => ["× paper", "× refine"],
        });
        let table = Table::new(&headings, self.rows.iter().map(cells));
        table.with_words_in(&["case"]).without_blank_columns()
    }

    fn caveats(&self) -> String {
        let unfinished = match self.status {
            Status::Complete => "",
            _ => "It was stopped before its last row.\n",
        };
        subject(self.map, &[]) + unfinished
    }
}
