//! Cuts the lines of a file into cells.

use super::parameter::{Parameter, real, without_unit};
use crate::engines::point::Decimal;
use crate::error::Result;
use csv::ByteRecord;

/// In the order in which they are tried: a comma beside any of the others is a decimal mark.
/// The space stands for any run of blanks.
pub(super) const DELIMITERS: [u8; 5] = *b"\t;|, ";

/// Between blanks, a record is the whole line: a CSV reader could not tell an empty text from more blanks.
pub(super) fn reader<R: std::io::Read>(source: R, delimiter: u8) -> csv::Reader<R> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).quoting(delimiter != b' ');
    builder.delimiter(if delimiter == b' ' { 0 } else { delimiter }).from_reader(source)
}

/// The cells, without their padding.
pub(super) fn of_record(record: &ByteRecord, delimiter: u8) -> Vec<String> {
    let is_padding = |c: char| c.is_whitespace() || "\"'\u{feff}\u{200b}\u{1a}".contains(c);
    let trimmed = |cell: &str| cell.trim_matches(is_padding).to_owned();
    match delimiter {
        b' ' => {
            words(&String::from_utf8_lossy(record.as_slice())).into_iter().map(trimmed).collect()
        }
        _ => record.iter().map(|cell| trimmed(&String::from_utf8_lossy(cell))).collect(),
    }
}

pub(super) fn of_line(line: &str, delimiter: u8) -> Vec<String> {
    let record = reader(line.as_bytes(), delimiter).into_byte_records().flatten().next();
    of_record(&record.unwrap_or_default(), delimiter)
}

/// The cells but for the empty ones at the end.
pub(super) fn filled(cells: &[String]) -> &[String] {
    &cells[..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
}

/// The characters of a line that lie within no quotes and no brackets, with their places.
pub(super) fn exposed(line: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut in_quotes, mut depth) = (false, 0_u32);
    line.char_indices().filter(move |&(_, c)| {
        match c {
            '"' => in_quotes = !in_quotes,
            '(' | '[' | '{' if !in_quotes => depth += 1,
            ')' | ']' | '}' if !in_quotes => depth = depth.saturating_sub(1),
            _ => {}
        }
        !in_quotes && depth == 0
    })
}

/// The words between blanks. A complex number with blanks in it, as in -0.75 + 0.1 I, stays one word.
fn words(line: &str) -> Vec<&str> {
    let blanks =
        exposed(line).filter(|it| it.1.is_whitespace()).map(|(at, c)| (at, at + c.len_utf8()));
    let (mut spans, mut start) = (Vec::<std::ops::Range<usize>>::new(), 0);
    for (end, next) in blanks.chain([(line.len(), 0)]) {
        let word = &line[start..end];
        let last = spans.last_mut().map(|span| (&line[span.clone()], span));
        match last.filter(|it| it.0.contains(|c: char| c.is_ascii_digit())) {
            _ if word.is_empty() => {}
            Some((before, span))
                if matches!(word, "+" | "-")
                    || before.ends_with(['+', '-'])
                    || (word == "I" && before.contains(" + ") | before.contains(" - ")) =>
            {
                span.end = end;
            }
            _ => spans.push(start..end),
        }
        start = next;
    }
    spans.into_iter().map(|span| &line[span]).collect()
}

/// A spreadsheet's errors, such as #N/A and #DIV/0!, start with # too, but stand where a number was.
pub(super) fn is_comment(line: &str) -> bool {
    let Some(rest) = line.strip_prefix('#') else { return is_footer(line) };
    let word = rest.split(|c: char| c.is_whitespace() || ";|,".contains(c)).next().unwrap_or(rest);
    let is_error = word.starts_with("N/") || word == "NV" || word.ends_with(['!', '?']);
    !is_error || word.contains(char::is_lowercase)
}

/// Whether it is what pandas prints under a single column.
pub(super) fn is_footer(line: &str) -> bool {
    line.starts_with("dtype: ") || line.starts_with("Name: ")
}

/// Within a cell of its own, a single comma is a decimal mark: no part of a point needs thousands.
pub(super) fn part(cell: &str) -> Result<Decimal> {
    real(cell).or_else(|cause| real(&cell.replace(',', ".")).or(Err(cause)))
}

/// What a cell holds. A column holds the last of these that any of its cells does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Content {
    Text,
    /// Or a mark where one is missing, so that the row is refused and not read from other columns.
    Real,
    Complex,
}

pub(super) fn content(cell: &str) -> Content {
    let is_point = |text: &str| text.parse::<Parameter>().is_ok();
    let is_missing =
        ["na", "nan", "inf", "-inf"].iter().any(|mark| cell.eq_ignore_ascii_case(mark));
    if is_missing
        || (cell.starts_with('#') && !is_comment(cell) && cell.len() > 2)
        || part(cell).is_ok()
    {
        Content::Real
    } else if without_unit(cell)
        .map_or(is_point(cell), |rest| !rest.is_empty() && is_point(&cell.replace(',', ".")))
    {
        Content::Complex
    } else {
        Content::Text
    }
}
