//! The result of `estimate` beside Table II of Förstemann (2016).

use super::estimate::with_interval;
use super::format::Present;
use super::published::Rasters;
use super::table::Table;
use super::text::{grouped, plus_minus, scaled};
use crate::Map;
use crate::error::{Error, Result};
use crate::methods::estimate::{Estimate, Row};
use crate::schedule::fields;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

const LEGEND: [(&str, &str); 2] = [
    ("his pixels/s", "on four Radeon HD 5970 GPUs, from Table II of his paper"),
    ("speed-up", "our pixel rate over his"),
];

/// Rasters of the Mandelbrot set.
pub(crate) struct Compared(pub Estimate);

fn speedup(row: &Row, published: Rasters) -> f64 {
    row.rate() / published.pixels_per_second
}

impl Compared {
    pub fn check(map: Map) -> Result<()> {
        match map {
            Map::MANDELBROT => Ok(()),
            _ => Err(Error::Invalid(format!(
                "Förstemann (2016) counted only the Mandelbrot set, and this is {map}; leave out --compare"
            ))),
        }
    }

    /// Our rows whose sizes the paper has, each with the paper's.
    fn pairs(&self) -> impl Iterator<Item = (&Row, Rasters)> {
        self.0.rows.iter().filter_map(|row| Some((row, Rasters::of_size(row.size)?)))
    }

    pub(super) fn shares_a_size(&self) -> bool {
        self.pairs().next().is_some()
    }

    fn has_other_limits(&self) -> bool {
        self.pairs().any(|(row, published)| row.max_iter != published.max_iter())
    }

    fn has_other_counts(&self) -> bool {
        self.pairs().any(|(row, _)| row.rasters.len() != 20)
    }

    /// Where like is not compared with like.
    fn differences(&self) -> String {
        let lines = [
            (!self.shares_a_size(), "His sizes are the powers of two from 16,384 to 2,097,152.\n"),
            (
                self.has_other_limits(),
                "His limit is 4096 × size; at another, the rates are of other work.\n",
            ),
            (self.has_other_counts(), "His intervals are from 20 rasters.\n"),
        ];
        lines.into_iter().filter(|line| line.0).map(|line| line.1).collect()
    }
}

impl Serialize for Compared {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let with_published = |row: &Row| {
            let published = Rasters::of_size(row.size);
            let more = json!({
                "published_area": published.map(|it| it.area),
                "published_ci95": published.map(|it| it.ci95),
                "published_pixels_per_second": published.map(|it| it.pixels_per_second),
                "speedup": published.map(|it| speedup(row, it)),
            });
            Value::from_iter(fields(row).into_iter().chain(fields(&more)))
        };
        let mut result = fields(&self.0);
        result.insert("rows".into(), self.0.rows.iter().map(with_published).collect());
        result.serialize(serializer)
    }
}

impl Present for Compared {
    fn table(&self) -> String {
        let table = self.main_table();
        let comparison = match self.shares_a_size() {
            true => format!("{table}\n{}{}", table.legend(&LEGEND), self.differences()),
            false => format!("Förstemann (2016) has no row to compare. {}", self.differences()),
        };
        match self.0.rows.is_empty() {
            true => self.0.table(),
            false => format!("{}\n{comparison}", self.0.table()),
        }
    }

    fn main_table(&self) -> Table {
        let has_limits = self.has_other_limits();
        let has_counts = self.has_other_counts() || self.0.counts_differ();
        let area = format!("{}, 95 %", self.0.area_heading());
        let mut headings = vec!["size"];
        headings.extend(has_limits.then_some("max iter"));
        headings.extend(has_counts.then_some("rasters"));
        headings.extend([&area, "pixels/s", "Förstemann (2016)", "his pixels/s", "speed-up"]);
        let cells = |row: &Row| {
            let mut cells = vec![grouped(row.size)];
            cells.extend(has_limits.then(|| grouped(row.max_iter)));
            cells.extend(has_counts.then(|| grouped(row.rasters.len() as u64)));
            cells.extend([with_interval(row.area, row.ci95, row), scaled(row.rate())]);
            cells.extend(Rasters::of_size(row.size).map_or(["-"; 3].map(String::from), |his| {
                let [rate, speedup] = [his.pixels_per_second, speedup(row, his)].map(scaled);
                [plus_minus(his.area, his.ci95), rate, speedup]
            }));
            cells
        };
        Table::new(&headings, self.0.rows.iter().map(cells))
    }

    fn caveats(&self) -> String {
        self.differences() + &self.0.caveats()
    }
}
