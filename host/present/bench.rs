//! The result of `bench` as a table.

use super::format::Present;
use super::text::{Table, grouped, rough, scaled, seconds, subject};
use crate::methods::bench::{Benchmark, Checked, Row};
use clap::ValueEnum;

fn name(row: &Row) -> String {
    let case = row.case.to_possible_value().map(|value| value.get_name().to_owned());
    let detail = row.size.map(grouped).or(row.ci95.map(|ci95| format!("± {}", rough(ci95))));
    let words = [Some(row.backend.to_owned()), case, detail].into_iter().flatten();
    words.collect::<Vec<_>>().join(" ")
}

impl Present for Benchmark {
    fn table(&self) -> String {
        let or_dash = |value: Option<f64>| value.map_or_else(|| "-".into(), scaled);
        let percent = |share: f64| format!("{:.0} %", 100.0 * share);
        let rates = |row: &Row| {
            vec![
                name(row),
                seconds(row.seconds),
                or_dash(row.pixels_per_second),
                scaled(row.iterations_per_second),
                percent(row.share_of_bare_loop),
                or_dash(row.bare_iterations_per_pixel),
                or_dash(row.speedup_over_paper),
                or_dash(row.speedup_over_refine),
            ]
        };
        let stages = |row: &Row| {
            let shares = [
                row.tile_share?,
                row.add_share?,
                row.cycle_share?,
                row.shift_share?,
                row.post_share?,
            ];
            Some([name(row)].into_iter().chain(shares.map(percent)).collect())
        };
        let check = |gpu: &Checked| match &gpu.problem {
            None => format!("{} passes its test, and counts as the CPU does\n", gpu.device),
            Some(problem) => format!("{} fails: {problem}\n", gpu.device.with_address()),
        };
        let idle = |row: &Row| {
            Some(format!("{}: idle for {} of the time\n", name(row), percent(row.idle_share?)))
        };
        let checks = self.gpus.iter().flat_map(|gpus| &gpus.devices).map(check);
        let about_gpus: String = checks.chain(self.rows.iter().filter_map(idle)).collect();
        format!(
            "{}\n\n{}\n{}\n{about_gpus}cost: the iterations that the bare loop does in the time of one pixel\n{}",
            self.hardware.join("\n"),
            Table::new(
                &["", "time", "pixels/s", "iterations/s", "of bare", "cost", "× paper", "× refine"],
                self.rows.iter().map(rates)
            ),
            Table::new(
                &["time by stage", "tile", "add", "cycle", "shift", "post"],
                self.rows.iter().filter_map(stages)
            ),
            subject(self.map, &[]),
        )
    }
}
