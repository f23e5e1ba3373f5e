//! The page around the plots. Every piece of text passes through `escape`.

use super::results::Row;
use super::summary::summary;
use super::{Figure, OfOneSet, Report, Run, escape, is_published};
use crate::execute::Origin;
use crate::present::format::Present;
use crate::present::published::{BOUNDS, ESTIMATES};
use crate::present::table::Table;
use crate::present::text::{plus_minus, seconds};
use crate::store::Provenance;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

/// Numbers make up most of a plot, so their punctuation is left as it is.
const UNSAFE_IN_A_LINK: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b',').remove(b'-');
const NOT_REPEATABLE: &str = "No command of this release does: the run began under earlier rules, or its \
    shards planned it apart, by their own clocks.";
const STYLE: &str = include_str!("page.css");

pub(crate) fn page(Report { rows, sets, by_degree }: &Report) -> String {
    let degrees = by_degree.as_ref().map_or(String::new(), |it| {
        let (table, figure) = (table(&it.table), figure(&it.figure));
        format!("<h1>The Multibrot sets by degree</h1>\n{table}<div class=\"figures\">\n{figure}</div>\n")
    });
    let title = match &sets[..] {
        [only] => format!("The area of {}", only.map),
        several => format!("The areas of {} sets", several.len()),
    };
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
         <link rel=\"icon\" href=\"data:,\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n\
         {degrees}{}<footer>Made by mandelarea {}.</footer>\n</html>\n",
        sets.iter().map(|one| set(one, rows)).collect::<String>(),
        env!("CARGO_PKG_VERSION"),
    )
}

fn set(OfOneSet { map, runs, figures }: &OfOneSet, rows: &[Row]) -> String {
    let rows = Vec::from_iter(rows.iter().filter(|row| row.map == *map));
    format!(
        "<h1>The area of {map}</h1>\n\
         <dl class=\"summary\">{}</dl>\n{}<div class=\"figures\">\n{}</div>\n{}<h2>Runs</h2>\n{}",
        summary(runs).into_iter().map(fact).collect::<String>(),
        runs.iter().filter_map(|run| beside_paper(run, runs)).collect::<String>(),
        figures.iter().map(figure).collect::<String>(),
        results(runs, &rows),
        runs.iter().map(run).collect::<String>(),
    )
}

fn fact((name, text): (&str, String)) -> String {
    format!("<dt>{name}</dt><dd>{}</dd>", escape(&text))
}

/// Each cell knows its heading, which a narrow screen shows beside it.
fn table(Table { headings, rows, .. }: &Table) -> String {
    let headings = Vec::from_iter(headings.iter().map(|heading| escape(heading)));
    let cell = |(heading, cell): (_, &String)| {
        format!("<td data-heading=\"{heading}\">{}</td>", escape(cell))
    };
    let row =
        |cells| format!("<tr>{}</tr>\n", String::from_iter(headings.iter().zip(cells).map(cell)));
    format!(
        "<table class=\"numbers\">\n<thead><tr><th>{}</th></tr></thead>\n<tbody>{}</tbody></table>\n",
        headings.join("</th><th>"),
        String::from_iter(rows.iter().map(row))
    )
}

fn beside_paper(run: &Run, runs: &[Run]) -> Option<String> {
    let compared = run.findings.compared.as_ref()?;
    let is_alone = runs.iter().filter(|run| run.method == "estimate").count() == 1;
    let which = if is_alone { String::new() } else { format!(": {}", escape(&run.name)) };
    let unfinished =
        if run.is_finished() { String::new() } else { format!(" This run is {}.", run.state()) };
    Some(format!(
        "<h2>Beside Table II of Förstemann (2016){which}</h2>\n{}<p>His rates are those of four GPUs.{unfinished} {}</p>\n",
        table(&compared.main_table()),
        escape(&compared.caveats())
    ))
}

fn results(runs: &[Run], rows: &[&Row]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let published = |(source, area, error): (&str, f64, f64)| {
        [source.into(), plus_minus(area, error), "published, for comparison".into()]
    };
    let bounded = |(source, bounds, is_proven): (&str, &str, bool)| {
        let kind = if is_proven { "proven" } else { "rounding not controlled" };
        [source.into(), bounds.into(), format!("published, for comparison; {kind}")]
    };
    let cells = |row: [String; 3]| {
        format!("<tr>{}</tr>\n", row.map(|cell| format!("<td>{}</td>", escape(&cell))).concat())
    };
    let mut others = Vec::new();
    if is_published(runs) {
        others.extend(ESTIMATES.map(published));
        if rows.iter().any(|row| row.kind.is_some()) {
            others.extend(BOUNDS.map(bounded));
        }
    }
    format!(
        "<h2>Results</h2>\n<table class=\"results\">\n<thead><tr><th>Run</th><th>Area</th><th>Method</th></tr></thead>\n\
         <tbody>{}</tbody>\n<tbody class=\"published\">{}</tbody></table>\n",
        String::from_iter(rows.iter().map(|row| cells([
            row.run.clone(),
            row.value(),
            row.basis()
        ]))),
        String::from_iter(others.into_iter().map(cells)),
    )
}

fn figure(figure: &Figure) -> String {
    let (Figure { title, caption, .. }, svg) = (figure, figure.svg());
    let link = |extension, media: &str, content: &str, words: &str| {
        let content = utf8_percent_encode(content, UNSAFE_IN_A_LINK);
        format!(
            "<a download=\"{}\" href=\"data:{media},{content}\">{words}</a>",
            figure.file(extension)
        )
    };
    format!(
        "<figure><h2>{title}</h2>{svg}<figcaption>{caption} {} {}</figcaption></figure>\n",
        link("svg", "image/svg+xml", &svg, "Save as SVG"),
        link("csv", "text/csv", &figure.csv(), "Save its data"),
    )
}

fn run(run: &Run) -> String {
    let distinct = |fact: fn(&Provenance) -> &str| {
        Vec::from_iter(run.origin.iter().flat_map(|origin| origin.distinct(fact))).join("\n")
    };
    let commands = match Vec::from_iter(run.origin.iter().flat_map(Origin::commands)) {
        none if none.is_empty() => NOT_REPEATABLE.into(),
        commands => commands.join("\n"),
    };
    let mut facts = vec![
        ("To repeat it", commands),
        ("Started as", distinct(|made| &made.command)),
        ("Seed", run.findings.seed.map_or("none needed".into(), |seed| seed.to_string())),
        ("Version", distinct(|made| &made.version)),
        ("Hardware", distinct(|made| &made.hardware)),
        ("State", format!("{}, {}", run.state(), seconds(run.seconds))),
    ];
    facts.retain(|(_, text)| !text.is_empty());
    let facts = String::from_iter(facts.into_iter().map(fact));
    format!(
        "<section><h3>{}</h3>\n<dl>{facts}</dl>\n<pre>{}</pre></section>\n",
        escape(&run.name),
        escape(&run.table)
    )
}
