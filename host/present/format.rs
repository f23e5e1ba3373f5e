//! Results in each of the formats.

use super::markup::Markup;
use super::table::Table;
use crate::execute::{Origin, Outcome, Status};
use crate::schedule::{fields, maps::Name};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For people: only the digits that the error supports
    Table,
    /// The rows, with every digit
    Csv,
    /// One object with a `rows` array, with every digit
    Json,
    /// The main table alone, rounded as for people
    Markdown,
    /// The same as a tabular, for the booktabs package
    Latex,
}

/// A result that serialises to an object with a `rows` array.
pub(crate) trait Present {
    /// The text of `--format table`.
    fn table(&self) -> String;

    /// What goes into a paper.
    fn main_table(&self) -> Table;

    /// The lines without which the main table would mislead.
    fn caveats(&self) -> String {
        String::new()
    }

    fn origin(&self) -> Option<&Origin> {
        None
    }
}

impl<T> Outcome<T> {
    fn unfinished(&self) -> &'static str {
        match self.status {
            Status::Complete => "",
            _ => "The run is not finished: this rests on the work done so far.\n",
        }
    }
}

impl<T: Present> Present for Outcome<T> {
    fn table(&self) -> String {
        let effort = self.origin.as_ref().map(|origin| origin.history.effort.table());
        self.result.table() + self.unfinished() + &effort.unwrap_or_default()
    }

    fn main_table(&self) -> Table {
        self.result.main_table()
    }

    fn caveats(&self) -> String {
        self.result.caveats() + self.unfinished()
    }

    fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref()
    }
}

fn to_object(command: &str, result: &(impl Present + Serialize)) -> Map<String, Value> {
    let mut object = Map::new();
    object.insert("command".into(), command.into());
    object.insert("version".into(), env!("CARGO_PKG_VERSION").into());
    if let Value::Object(fields) = serde_json::to_value(result).expect("results are plain data") {
        object.extend(fields);
    }
    name_set_in_rows(&mut object);
    if let Some(origin) = result.origin() {
        object.insert("commands".into(), origin.commands().into());
        object.insert("hardware".into(), origin.distinct(|made| &made.hardware).into());
        object.insert("versions".into(), origin.distinct(|made| &made.version).into());
        object.extend(fields(&origin.history.effort));
    }
    object
}

/// CSV has only the rows, and those of another set must not pass for the Mandelbrot set's.
fn name_set_in_rows(object: &mut Map<String, Value>) {
    let name = Name::deserialize(&*object).ok().filter(|name| name.map() != Name::default().map());
    if let (Some(name), Some(Value::Array(rows))) = (name, object.get_mut("rows")) {
        rows.iter_mut().filter_map(Value::as_object_mut).for_each(|row| row.extend(fields(&name)));
    }
}

/// A spreadsheet would run text that starts like a formula.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if text.starts_with(['=', '+', '-', '@']) => format!("'{text}"),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// The rows as CSV, less their nested parts.
pub(crate) fn to_csv(rows: &[Value]) -> String {
    let nested = |value: &Value| value.is_array() || value.is_object();
    let first = rows.first().and_then(Value::as_object);
    let names = first.into_iter().flat_map(Map::keys);
    let names: Vec<&String> =
        names.filter(|&name| !rows.iter().any(|row| nested(&row[name]))).collect();
    let heading = first.map(|_| names.iter().map(|&name| name.clone()).collect());
    let cells = |row: &Value| names.iter().map(|&name| cell(&row[name])).collect();
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    for line in heading.into_iter().chain(rows.iter().map(cells)) {
        let line: Vec<String> = line;
        writer.write_record(line).expect("lines of equal length fit in memory");
    }
    drop(writer);
    String::from_utf8_lossy(&bytes).into_owned()
}

pub(crate) fn render(format: Format, command: &str, result: &(impl Present + Serialize)) -> String {
    match format {
        Format::Table => result.table(),
        Format::Markdown => Markup::Markdown.of(&result.main_table(), &result.caveats()),
        Format::Latex => Markup::Latex.of(&result.main_table(), &result.caveats()),
        Format::Json => format!("{:#}\n", Value::Object(to_object(command, result))),
        Format::Csv => match to_object(command, result).get("rows") {
            Some(Value::Array(rows)) => to_csv(rows),
            _ => String::new(),
        },
    }
}
