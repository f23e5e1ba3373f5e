//! The HTML report: one page that needs no network and no script.

mod chart;
mod choice;
mod degrees;
mod figures;
mod findings;
mod fit;
mod page;
mod plot;
mod results;
mod scale;
mod speed;
mod summary;
mod sweeps;

pub(crate) use findings::Reported;
pub(crate) use page::page;

use super::format::Present;
use super::table::Table;
use crate::Map;
use crate::execute::{Origin, Outcome, Status};
use crate::methods::stored::Progress;
use crate::methods::{bench, series};
use crate::schedule::{fields, maps};
use crate::store::{Effort, History, Provenance};
use degrees::ByDegree;
use plot::Figure;
use results::Row;
use serde::Serialize;

/// One stored run, as the report sees it.
pub(crate) struct Run {
    /// The folder's name. Like the commands, it is the user's text.
    pub name: String,
    pub method: &'static str,
    /// The share of its work. A benchmark that was stopped does not tell it.
    pub done: Option<f64>,
    pub seconds: f64,
    pub table: String,
    pub findings: findings::Findings,
    pub origin: Option<Origin>,
}

impl Run {
    pub fn new(name: String, progress: Progress) -> Self {
        let Progress { method, mut done, seconds, mut outcome, is_result_finished, .. } = progress;
        if is_result_finished {
            (done, outcome.status) = (1.0, Status::Complete);
        }
        let (table, findings) = (outcome.table(), outcome.result.inner().findings());
        Self { name, method, done: Some(done), seconds, table, findings, origin: outcome.origin }
    }

    pub fn of_series(name: String, outcome: Outcome<series::Report>, done: f64) -> Self {
        let (table, findings, seconds) =
            (outcome.table(), outcome.result.findings(), outcome.result.seconds);
        Self {
            name,
            method: series::NAME,
            done: Some(done),
            seconds,
            table,
            findings,
            origin: outcome.origin,
        }
    }

    pub fn of_bench(name: String, benchmark: bench::Benchmark) -> Self {
        let table = benchmark.table();
        let bench::Benchmark { version, status, map, settings, hardware, rows, .. } = benchmark;
        let made =
            |hardware| Provenance { version: version.clone(), command: String::new(), hardware };
        let history = History {
            processes: hardware.into_iter().map(made).collect(),
            effort: Effort::UNKNOWN,
        };
        let commands = vec![fields(&settings).into_iter().chain(maps::stored::keys(map)).collect()];
        Self {
            name,
            method: bench::NAME,
            done: (status == Status::Complete).then_some(1.0),
            seconds: rows.iter().map(|row| row.seconds).sum(),
            table,
            findings: findings::Findings { map, timings: Some(rows), ..Default::default() },
            origin: Some(Origin { method: bench::NAME, commands, dir: None, history }),
        }
    }

    fn is_finished(&self) -> bool {
        self.done == Some(1.0)
    }

    fn state(&self) -> String {
        match self.done {
            _ if self.is_finished() => "finished".into(),
            Some(done) => format!("unfinished, {:.0} % done", (100.0 * done).floor()),
            None => "unfinished".into(),
        }
    }

    /// Its name, with what a `family` of its estimates adds to that of the method.
    fn labelled(&self, family: &str) -> String {
        format!("{}{}", self.name, family.strip_prefix(self.method).unwrap_or_default())
    }
}

/// The runs of one set, with their plots. Those of different sets are compared only by degree.
struct OfOneSet<'a> {
    map: Map,
    runs: &'a [Run],
    figures: Vec<Figure>,
}

#[derive(Serialize)]
pub(crate) struct Report<'a> {
    rows: Vec<Row>,
    #[serde(skip)]
    sets: Vec<OfOneSet<'a>>,
    #[serde(skip)]
    by_degree: Option<ByDegree>,
}

impl<'a> Report<'a> {
    pub fn new(runs: &'a mut [Run]) -> Self {
        runs.sort_by_key(|run| run.findings.map);
        let of_set = |runs| {
            let (map, mut figures) = (map_of(runs), figures(runs));
            figures.iter_mut().for_each(|it| it.other_set = (!is_published(runs)).then_some(map));
            OfOneSet { map, runs, figures }
        };
        let sets =
            Vec::from_iter(runs.chunk_by(|a, b| a.findings.map == b.findings.map).map(of_set));
        let rows = runs.iter().flat_map(Row::all_of).collect();
        Self { rows, by_degree: ByDegree::of(&sets), sets }
    }

    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        let of_sets = self.sets.iter().flat_map(|set| &set.figures);
        self.by_degree.iter().map(|it| &it.figure).chain(of_sets)
    }
}

impl Present for Report<'_> {
    /// People read the page, which may itself go to standard output.
    fn table(&self) -> String {
        String::new()
    }

    fn main_table(&self) -> Table {
        if let Some(ByDegree { table, .. }) = &self.by_degree {
            return table.clone();
        }
        let set = |row: &Row| match self.sets[..] {
            [OfOneSet { map: Map::MANDELBROT, .. }] => "-".into(),
            _ => row.map.to_string(),
        };
        let cells = |row: &Row| vec![row.run.clone(), set(row), row.value(), row.basis()];
        let table = Table::new(&["run", "set", "area", "method"], self.rows.iter().map(cells));
        table.with_words_in(&["run", "set", "method"]).without_blank_columns()
    }
}

/// That of some runs of one set.
fn map_of(runs: &[Run]) -> Map {
    runs.first().map(|run| run.findings.map).unwrap_or_default()
}

/// Whether the published figures are of these runs' set.
fn is_published(runs: &[Run]) -> bool {
    map_of(runs) == Map::MANDELBROT
}

/// A plot for which the runs have no data, or only one point, is left out.
fn figures(runs: &[Run]) -> Vec<Figure> {
    let single = [
        figures::beside_published(runs),
        sweeps::area_against_size(runs),
        sweeps::error_against_pixels(runs),
        speed::rate_against_size(runs),
        speed::scaling(runs),
        figures::error_against_work(runs),
        figures::area_against_limit(runs),
    ];
    let bounds = [figures::gap_against_depth(runs), figures::area_by_period(runs)];
    single
        .into_iter()
        .flatten()
        .chain(sweeps::against_samples(runs))
        .chain(bounds.into_iter().flatten())
        .collect()
}

/// Text that stays text, in HTML and SVG, in attributes too.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => escaped += &format!("&#{};", u32::from(character)),
            // XML has no place for these, not even as references.
            '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            other => escaped.push(other),
        }
    }
    escaped
}
