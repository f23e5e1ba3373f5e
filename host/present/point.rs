//! The answers of `point`, a row at a time.
//!
//! The rows are written here and not by serde, for two reasons: a list may be too long to hold,
//! and a parameter or a distance may have digits or an exponent that no double has. Every cell is
//! a number or a fixed phrase, so none needs quoting.

use super::format::Format;
use super::markup::Markup;
use super::table::Table;
use super::text::grouped;
use crate::engines::point::{Component, MAX_BITS, Shape};
use crate::methods::point::{CutShort, Parameter, Point, Reason, Verdict};
use crate::numerics::magnitude::Magnitude;
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::pixels::rules::MAX_LIMIT;

const KEYS: [&str; 9] =
    ["re", "im", "verdict", "iterations", "period", "distance", "max_iter", "reason", "advice"];
const COMPONENT_KEYS: [&str; 7] =
    ["nucleus_re", "nucleus_im", "multiplier_re", "multiplier_im", "kind", "area", "proven"];
const HEADINGS: [&str; 4] = ["re", "im", "distance ≥", "verdict"];
const AREA_DIGITS: usize = 10;
/// The digits of a distance in CSV and JSON, and in a table.
const ALL_DIGITS: usize = 15;
const FEW_DIGITS: usize = 3;

enum Cell {
    Null,
    Number(String),
    Phrase(&'static str),
}

fn verdict(point: &Point) -> &'static str {
    match point.verdict {
        Verdict::Member => "member",
        Verdict::Escaped => "escaped",
        Verdict::Undecided => "undecided",
    }
}

fn reason(point: &Point) -> &'static str {
    match point.reason {
        Reason::Orbit => "orbit",
        Reason::RealAxis => "real_axis",
        Reason::AttractingCycle => "attracting_cycle",
        Reason::NeutralCycle => "neutral_cycle",
        Reason::Preperiodic => "preperiodic",
        Reason::IterationLimit => "iteration_limit",
        Reason::PrecisionLimit => "precision_limit",
        Reason::Stopped => "stopped",
    }
}

/// What would help to prove more.
fn advice(point: &Point) -> Option<&'static str> {
    match (point.cut_short, point.verdict) {
        (Some(CutShort::ByStop), _) => Some("run it again"),
        (Some(_), _) if point.max_iter == MAX_LIMIT => Some("no option would help"),
        (Some(_), Verdict::Undecided) => Some("raise --max-iter"),
        (Some(_), Verdict::Escaped) => Some("raise --max-iter to find the step"),
        (Some(_), Verdict::Member) => Some("raise --max-iter to look further for a cycle"),
        (None, Verdict::Undecided) => Some("no option would help"),
        (None, _) => None,
    }
}

fn kind(shape: Shape) -> &'static str {
    if shape.kind == Kind::Cardioid { "cardioid" } else { "disc" }
}

/// Which keys a row has beside the usual ones.
#[derive(Clone, Copy)]
pub(crate) struct Keys {
    pub(crate) with_line: bool,
    pub(crate) with_component: bool,
}

fn component_cells(component: Option<&Component>) -> [Cell; 7] {
    let Some(Component { nucleus, multiplier, shape }) = component else {
        return [const { Cell::Null }; 7];
    };
    let [a, b, c, d] = [&nucleus.re, &nucleus.im, &multiplier.re, &multiplier.im]
        .map(|it| Cell::Number(it.to_string()));
    let area = shape.map_or(Cell::Null, |it| Cell::Number(it.area.rounded(AREA_DIGITS)));
    [
        a,
        b,
        c,
        d,
        shape.map(kind).map_or(Cell::Null, Cell::Phrase),
        area,
        Cell::Phrase("nucleus multiplier"),
    ]
}

impl Keys {
    fn names(self) -> impl Iterator<Item = &'static str> {
        let of_component = self.with_component.then_some(COMPONENT_KEYS).into_iter().flatten();
        KEYS.into_iter().chain(self.with_line.then_some("line")).chain(of_component)
    }

    fn cells(self, c: &Parameter, point: &Point, line: u64) -> impl Iterator<Item = Cell> {
        let count = |count: Option<u64>| count.map_or(Cell::Null, |n| Cell::Number(n.to_string()));
        let cells = [
            Cell::Number(c.0.re.to_string()),
            Cell::Number(c.0.im.to_string()),
            Cell::Phrase(verdict(point)),
            count(point.iterations),
            count(point.period),
            point.clearance.map_or(Cell::Null, |bound| Cell::Number(bound.truncated(ALL_DIGITS))),
            count(Some(point.max_iter)),
            Cell::Phrase(reason(point)),
            advice(point).map_or(Cell::Null, Cell::Phrase),
        ];
        let of_component = self.with_component.then(|| component_cells(point.component.as_deref()));
        let line = self.with_line.then(|| count(Some(line)));
        cells.into_iter().chain(line).chain(of_component.into_iter().flatten())
    }

    fn csv_heading(self) -> String {
        Vec::from_iter(self.names()).join(",") + "\n"
    }

    fn csv_row(self, c: &Parameter, point: &Point, line: u64) -> String {
        let mut row = String::new();
        for cell in self.cells(c, point, line) {
            row += match &cell {
                Cell::Null => "",
                Cell::Number(digits) => digits,
                Cell::Phrase(phrase) => phrase,
            };
            row.push(',');
        }
        row.pop();
        row + "\n"
    }

    /// An object on a line of its own, without the comma between two of them.
    fn json_row(self, c: &Parameter, point: &Point, line: u64) -> String {
        let mut row = String::from("\n    {");
        for (key, cell) in self.names().zip(self.cells(c, point, line)) {
            row.extend(["\"", key, "\": "]);
            match &cell {
                Cell::Null => row += "null",
                Cell::Number(digits) => row += digits,
                Cell::Phrase(phrase) => row.extend(["\"", phrase, "\""]),
            }
            row += ", ";
        }
        row.truncate(row.len() - 2);
        row + "}"
    }
}

fn json_opening() -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!("{{\n  \"command\": \"point\",\n  \"version\": \"{version}\",\n  \"rows\": [")
}

/// The verdict with all that is known of it, in words.
fn sentence(point: &Point) -> String {
    let count = |count: Option<u64>| grouped(count.unwrap_or(0));
    let (step, period, limit) =
        (count(point.iterations), count(point.period), grouped(point.max_iter));
    let finding = match (point.reason, point.verdict) {
        (Reason::Orbit, _) => format!("escaped at step {step}"),
        (Reason::AttractingCycle, _) => format!("member, period {period}"),
        (Reason::Preperiodic, _) => {
            format!("member, lands on a repelling cycle of period {period}")
        }
        (Reason::NeutralCycle, _) => "member, with a neutral cycle".into(),
        (Reason::RealAxis, Verdict::Member) => {
            "member, being real and in [-2, 1/4]; no attracting cycle was found".into()
        }
        (Reason::RealAxis, _) => "escaped, being real and above 1/4".into(),
        (Reason::IterationLimit, _) => format!("undecided after {limit} steps"),
        (Reason::PrecisionLimit, _) => format!("undecided with {} bits", grouped(MAX_BITS as u64)),
        (Reason::Stopped, _) => "undecided when stopped".into(),
    };
    advice(point).into_iter().fold(finding, |finding, advice| finding + "; " + advice)
}

/// Each fact with its name.
fn component_facts(
    Component { nucleus, multiplier, shape }: &Component,
) -> Vec<(&'static str, String)> {
    let proven = |value: &crate::engines::point::Parameter| {
        format!("{}  (proven)", Parameter(value.clone()))
    };
    let measured = shape.map(|it| {
        (
            "component",
            format!(
                "a {} of area {}  (measured, not proven)",
                kind(it),
                it.area.rounded(AREA_DIGITS)
            ),
        )
    });
    [("nucleus", proven(nucleus)), ("multiplier", proven(multiplier))]
        .into_iter()
        .chain(measured)
        .collect()
}

/// The table of a single point.
pub(crate) fn description(c: &Parameter, point: &Point, with_component: bool) -> String {
    let mut facts = vec![("c", c.to_string()), ("verdict", sentence(point))];
    facts.extend(point.clearance.map(|bound| match bound {
        Magnitude::ZERO => ("distance", "0: it is on the boundary".into()),
        _ => ("distance", format!("at least {} to the boundary", bound.truncated(FEW_DIGITS))),
    }));
    match &point.component {
        Some(component) => facts.extend(component_facts(component)),
        None if !with_component => {}
        None if point.cut_short == Some(CutShort::ByStop) => {
            facts.push(("component", "not known: the search was stopped".into()));
        }
        None => facts.push(("component", "none was found".into())),
    }
    let width = if with_component { 12 } else { 10 };
    facts.into_iter().map(|(name, fact)| format!("{name:width$}{fact}\n")).collect()
}

/// Points in any format. Its columns are laid out before its rows are known.
pub(crate) struct Listing {
    format: Format,
    keys: Keys,
    /// The characters in the longest real and the longest imaginary part.
    widths: [usize; 2],
    /// The headings, with no rows.
    table: Table,
}

impl Listing {
    pub(crate) fn new(format: Format, keys: Keys, widths: [usize; 2]) -> Self {
        let table = Table::new(&HEADINGS, []).with_words_in(&["verdict"]);
        Self { format, keys, widths, table }
    }

    fn line(&self, [re, im, distance, verdict]: [&str; 4]) -> String {
        // One very long number must not push all the other rows off the screen.
        let [left, right] = self.widths.map(|width| width.clamp(2, 40));
        format!("{re:>left$}  {im:>right$}  {distance:>10}  {verdict}\n")
    }

    pub(crate) fn opening(&self) -> String {
        match self.format {
            Format::Table => self.line(HEADINGS),
            Format::Csv => self.keys.csv_heading(),
            Format::Json => json_opening(),
            Format::Markdown => Markup::Markdown.opening(&self.table),
            Format::Latex => Markup::Latex.opening(&self.table),
        }
    }

    pub(crate) fn row(&self, c: &Parameter, point: &Point, line: u64) -> String {
        match self.format {
            Format::Table => self.line(for_people(c, point).each_ref().map(String::as_str)),
            Format::Csv => self.keys.csv_row(c, point, line),
            Format::Json => self.keys.json_row(c, point, line),
            Format::Markdown => Markup::Markdown.row(&self.table, &for_people(c, point)),
            Format::Latex => Markup::Latex.row(&self.table, &for_people(c, point)),
        }
    }

    pub(crate) fn between_rows(&self) -> &'static str {
        if self.format == Format::Json { "," } else { "" }
    }

    pub(crate) fn closing(&self) -> &'static str {
        match self.format {
            Format::Json => "\n  ]\n}\n",
            Format::Latex => Markup::Latex.closing(),
            Format::Table | Format::Csv | Format::Markdown => "",
        }
    }
}

fn for_people(c: &Parameter, point: &Point) -> [String; 4] {
    let distance = point.clearance.map_or("-".into(), |bound| bound.truncated(FEW_DIGITS));
    let facts = point.component.iter().flat_map(|component| component_facts(component));
    let verdict =
        facts.fold(sentence(point), |text, (name, fact)| format!("{text}; {name}: {fact}"));
    [c.0.re.to_string(), c.0.im.to_string(), distance, verdict]
}
