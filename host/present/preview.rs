//! A dry run as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, percent, rough, seconds, subject};
use crate::execute::{Preview, PreviewRow};
use serde_json::Value;

impl Present for Preview {
    fn table(&self) -> String {
        let who =
            if self.shard == "0/1" { "The run".into() } else { format!("Shard {}", self.shard) };
        let stored = match self.done {
            0.0 => String::new(),
            done => format!(" has {} stored, and", percent(done)),
        };
        format!(
            "{}\n{who}{stored} would take about {} on {}.\n{}",
            self.main_table(),
            seconds(self.expected_seconds),
            self.hardware.join(", "),
            self.caveats()
        )
    }

    fn main_table(&self) -> Table {
        let labels = |row: &PreviewRow| {
            Vec::from_iter(
                row.label.clone().into_iter().filter(|(name, _)| name != "points_requested"),
            )
        };
        let has_error = self.rows.iter().any(|row| row.expected_ci95.is_some());
        let names =
            self.rows.iter().take(1).flat_map(labels).map(|(name, _)| name.replace('_', " "));
        let expected = has_error.then_some("95 %").into_iter().chain(["time", "memory"]);
        let cells = |row: &PreviewRow| {
            let text = |(_, value): (_, Value)| {
                let real = value.as_f64().map(|real| format!("{real:e}"));
                value.as_u64().map(grouped).or(real).or(value.as_str().map(String::from))
            };
            let mut cells = Vec::from_iter(labels(row).into_iter().filter_map(text));
            cells.extend(has_error.then(|| rough(row.expected_ci95)));
            cells.push(seconds(row.expected_seconds));
            cells.push(format!("{} MB", grouped(row.memory_bytes.div_ceil(1_000_000))));
            cells
        };
        let headings = Vec::from_iter(names.chain(expected.map(String::from)));
        Table::new(&headings, self.rows.iter().map(cells)).with_words_in(&["method"])
    }

    fn caveats(&self) -> String {
        subject(self.map, &[]) + "This was a dry run: nothing was written.\n"
    }
}
