//! The answers of `point`, a row at a time.
//!
//! The rows are written here and not by serde, for two reasons: a list may be too long to hold,
//! and a parameter or a distance may have digits or an exponent that no double has. Every cell is
//! a number or a fixed phrase, so none needs quoting.

use super::text::grouped;
use crate::engines::point::MAX_BITS;
use crate::methods::point::{Parameter, Point, Reason, Verdict};
use crate::numerics::magnitude::Magnitude;

/// The keys of a row. Only the rows of a list have the last.
const KEYS: [&str; 10] = [
    "re",
    "im",
    "verdict",
    "iterations",
    "period",
    "distance",
    "max_iter",
    "reason",
    "advice",
    "line",
];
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
    match (point.reason, point.verdict) {
        (Reason::IterationLimit, _) => Some("raise --max-iter"),
        (Reason::PrecisionLimit, _) => Some("no option would help; try a point with fewer digits"),
        (Reason::Stopped, _) => Some("run it again"),
        (Reason::RealAxis, Verdict::Escaped) => Some("raise --max-iter to find the step"),
        _ => None,
    }
}

fn cells(c: &Parameter, point: &Point, line: Option<u64>) -> impl Iterator<Item = Cell> {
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
    cells.into_iter().chain(line.map(|line| count(Some(line))))
}

pub(crate) fn csv_heading(is_list: bool) -> String {
    KEYS[..KEYS.len() - usize::from(!is_list)].join(",") + "\n"
}

pub(crate) fn csv_row(c: &Parameter, point: &Point, line: Option<u64>) -> String {
    let mut row = String::new();
    for cell in cells(c, point, line) {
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

pub(crate) fn json_opening() -> String {
    let version = env!("CARGO_PKG_VERSION");
    format!("{{\n  \"command\": \"point\",\n  \"version\": \"{version}\",\n  \"rows\": [")
}

pub(crate) const JSON_CLOSING: &str = "\n  ]\n}\n";

/// An object on a line of its own, without the comma between two of them.
pub(crate) fn json_row(c: &Parameter, point: &Point, line: Option<u64>) -> String {
    let mut row = String::from("\n    {");
    for (key, cell) in KEYS.into_iter().zip(cells(c, point, line)) {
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

/// The table of a single point.
pub(crate) fn description(c: &Parameter, point: &Point) -> String {
    let distance = match point.clearance {
        None => String::new(),
        Some(Magnitude::ZERO) => "distance  0: it is on the boundary\n".into(),
        Some(bound) => {
            format!("distance  at least {} to the boundary\n", bound.truncated(FEW_DIGITS))
        }
    };
    format!("c         {c}\nverdict   {}\n{distance}", sentence(point))
}

/// The table of a list, whose columns must be laid out before its rows are known.
pub(crate) struct Columns {
    /// The characters in the longest real and the longest imaginary part.
    pub(crate) widths: [usize; 2],
}

impl Columns {
    fn line(&self, [re, im, distance, verdict]: [&str; 4]) -> String {
        // One very long number must not push all the other rows off the screen.
        let [left, right] = self.widths.map(|width| width.clamp(2, 40));
        format!("{re:>left$}  {im:>right$}  {distance:>10}  {verdict}\n")
    }

    pub(crate) fn heading(&self) -> String {
        self.line(["re", "im", "distance ≥", "verdict"])
    }

    pub(crate) fn row(&self, c: &Parameter, point: &Point) -> String {
        let distance = point.clearance.map_or("-".into(), |bound| bound.truncated(FEW_DIGITS));
        self.line([&c.0.re.to_string(), &c.0.im.to_string(), &distance, &sentence(point)])
    }
}
