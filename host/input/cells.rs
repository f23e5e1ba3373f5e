//! Cuts lines into cells, and tells what a cell holds.

use crate::methods::point::without_unit;

/// As a delimiter, it stands for any run of blanks.
pub(super) const BLANKS: u8 = b' ';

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

/// The comma comes late, because beside any other delimiter it is a decimal mark.
pub(super) fn delimiter_of(line: &str) -> u8 {
    let is_in_line = |mark: &u8| exposed(line.trim()).any(|it| it.1 == char::from(*mark));
    b"\t;|,".iter().copied().find(is_in_line).unwrap_or(BLANKS)
}

/// Between blanks, a record is the whole line: a CSV reader could not tell an empty text from more blanks.
pub(super) fn reader<R: std::io::Read>(source: R, delimiter: u8) -> csv::Reader<R> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).quoting(delimiter != BLANKS);
    builder.delimiter(if delimiter == BLANKS { 0 } else { delimiter }).from_reader(source)
}

/// The cells, without their padding.
pub(super) fn of_record(record: &csv::ByteRecord, delimiter: u8) -> Vec<String> {
    let is_padding = |c: char| c.is_whitespace() || "\"'\u{feff}\u{200b}\u{1a}".contains(c);
    let trimmed = |cell: &str| cell.trim_matches(is_padding).to_owned();
    match delimiter {
        BLANKS => words(&String::from_utf8_lossy(record.as_slice())).map(trimmed).collect(),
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

/// The words between blanks. A complex number with blanks in it, as in -0.75 + 0.1 I, stays one word.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let blanks = exposed(line).filter(|it| it.1.is_whitespace());
    let (mut spans, mut start) = (Vec::<std::ops::Range<usize>>::new(), 0);
    for (end, blank) in blanks.chain([(line.len(), ' ')]) {
        let (word, before) = (&line[start..end], spans.last().map_or("", |it| &line[it.clone()]));
        let is_in_sum = matches!(word, "+" | "-")
            || before.ends_with(['+', '-'])
            || (word == "I" && before.contains(' '));
        match spans.last_mut() {
            _ if word.is_empty() => {}
            Some(span) if is_in_sum && content(before) > Content::Text => span.end = end,
            _ => spans.push(start..end),
        }
        start = end + blank.len_utf8();
    }
    spans.into_iter().map(|span| &line[span])
}

/// What a cell holds. A column holds the last of these that any of its cells does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Content {
    Empty,
    Text,
    Integer,
    /// A whole number above 2, which is no part of any member.
    Count,
    Fraction,
    Complex,
}

/// A spoilt or missing number counts as a number, so that its row is refused and never taken for a title.
pub(super) fn content(cell: &str) -> Content {
    let bare = cell.trim_start_matches(|c: char| c.is_whitespace() || "([{+-−–.".contains(c));
    let is_missing = ["na", "nan", "inf"].iter().any(|mark| bare.eq_ignore_ascii_case(mark));
    let is_pair = cell.starts_with(['(', '[', '{']) && cell.contains([',', ';']);
    match cell.parse::<f64>() {
        _ if cell.is_empty() => Content::Empty,
        _ if is_missing || is_error(cell) => Content::Integer,
        // R prints [1,] before the first row of a matrix.
        _ if !bare.starts_with(|c: char| c.is_ascii_digit()) || cell.ends_with(",]") => {
            Content::Text
        }
        Ok(number) if number.fract() == 0.0 && number > 2.0 => Content::Count,
        Ok(number) if number.fract() == 0.0 => Content::Integer,
        _ if is_pair || without_unit(cell.trim_end_matches(')')).is_some() => Content::Complex,
        _ => Content::Fraction,
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    content(cell) > Content::Text
}

/// Whether it is a spreadsheet's error, such as #N/A or #DIV/0!.
fn is_error(cell: &str) -> bool {
    let word = cell.strip_prefix('#').filter(|word| !word.contains(char::is_lowercase));
    word.is_some_and(|word| word.starts_with("N/") || word == "NV" || word.ends_with(['!', '?']))
}

/// Whether the cells are a comment. A label such as #1 or #neck before numbers starts none.
pub(super) fn is_comment(cells: &[String]) -> bool {
    let Some((first, others)) = cells.split_first() else { return false };
    first.strip_prefix('#').is_some_and(|label| {
        let is_label = label.starts_with(|c: char| c.is_ascii_digit())
            || (label.starts_with(char::is_alphabetic) && others.iter().any(|it| is_number(it)));
        !is_error(first) && (others.is_empty() || !is_label)
    })
}

/// Whether the cells are what pandas prints under a single column.
pub(super) fn is_footer(cells: &[String]) -> bool {
    matches!(cells, [.., label, _] if label == "dtype:")
}
