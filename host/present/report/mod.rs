//! The HTML report: one page that needs no network and no script.

mod chart;
mod choice;
mod figures;
mod findings;
mod fit;
mod page;
mod published;
mod scale;
mod speed;
mod summary;
mod sweeps;

pub(crate) use findings::Reported;
pub(crate) use page::page;

use super::format::Present;
use super::text::slug;
use crate::Map;
use crate::execute::{Origin, Outcome, Status};
use crate::methods::stored::Progress;
use crate::methods::{bench, series};
use crate::schedule::{fields, maps};
use crate::store::{Effort, History, Provenance};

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
}

/// A plot. One for which no run has data is left out.
pub(crate) struct Figure {
    pub file: String,
    pub caption: &'static str,
    pub svg: String,
}

/// The runs of one set, with their plots. Those of different sets are never compared.
pub(crate) struct OfOneSet<'a> {
    map: Map,
    runs: &'a [Run],
    pub figures: Vec<Figure>,
}

pub(crate) fn by_set(runs: &mut [Run]) -> Vec<OfOneSet<'_>> {
    runs.sort_by_key(|run| run.findings.map);
    let of_set = |runs| {
        let (map, mut figures) = (map_of(runs), figures(runs));
        if !is_published(runs) {
            figures.iter_mut().for_each(|it| it.file = format!("{}-{}", slug(map), it.file));
        }
        OfOneSet { map, runs, figures }
    };
    runs.chunk_by(|a, b| a.findings.map == b.findings.map).map(of_set).collect()
}

/// That of some runs of one set.
fn map_of(runs: &[Run]) -> Map {
    runs.first().map(|run| run.findings.map).unwrap_or_default()
}

/// Whether the published figures are of these runs' set.
fn is_published(runs: &[Run]) -> bool {
    map_of(runs) == Map::MANDELBROT
}

/// A plot may be saved on its own, so its title names any other set than the usual one.
fn titled(title: &str, runs: &[Run]) -> String {
    if is_published(runs) { title.into() } else { format!("{title}: {}", map_of(runs)) }
}

fn figures(runs: &[Run]) -> Vec<Figure> {
    let single = [
        figures::beside_published(runs),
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
