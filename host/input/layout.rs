//! Decides from the first lines of a file how it lists its points, or refuses it if they leave that open.

use super::cells::Content::{Count, Empty, Fraction, Text};
use super::cells::{self, BLANKS, content, exposed, filled, is_comment, is_footer};
use super::columns::{Chosen, Columns, Table, is_among, is_known, is_made_up};
use super::header::{self, Line};
use super::rows::Rows;
use crate::error::Result;

/// The rows from which the contents of the columns are told.
const SAMPLE: usize = 1000;

/// How many lines of `text` stand before its rows, and how to read those.
pub(super) fn of(text: &str, chosen: Option<&Chosen>) -> Result<(usize, Rows)> {
    let (header, first) = header::find(text, chosen)?;
    let plain = header.as_ref().filter(|it| !it.is_comment);
    let delimiter = plain.filter(|it| it.delimiter != BLANKS).unwrap_or(&first).delimiter;
    let skipped = plain.map_or(first.place, |it| it.place + 1);
    let mut names = header.as_ref().map_or(Vec::new(), |it| it.cells.clone());
    let rest = String::from_iter(text.split_inclusive('\n').skip(skipped));
    let records = cells::reader(rest.as_bytes(), delimiter).into_byte_records().flatten();
    let rows = records.map(|record| cells::of_record(&record, delimiter));
    let is_row = |row: &Vec<String>| !(filled(row).is_empty() || is_comment(row) || is_footer(row));
    let rows = Vec::from_iter(rows.filter(is_row).filter(|row| *row != names).take(SAMPLE));

    let width = rows.iter().map(|row| filled(row).len()).max().unwrap_or(names.len());
    let holds =
        |column| rows.iter().filter_map(|row| row.get(column)).map(|it: &String| content(it)).max();
    let contents = Vec::from_iter(
        (0..=width.max(names.len()).max(first.cells.len())).map(|it| holds(it).unwrap_or(Empty)),
    );
    let counts = |from| rows.iter().zip(from..).all(|(row, n): (_, usize)| row[0] == n.to_string());
    let is_counted =
        rows.len() > 1 && (counts(0) || counts(1)) && contents.iter().any(|it| *it >= Fraction);
    let may_be_index =
        width > 1 && contents[0] <= Count && rows.iter().all(|it| !it[0].starts_with('-'));
    let has_footer =
        text.trim_end().lines().last().is_some_and(|it| is_footer(&cells::of_line(it, BLANKS)));
    let is_marked = has_quoted_name(&first, delimiter) || has_footer;
    let is_named_index = names.first().is_some_and(|it| is_among(it, " unnamed0 index id row"));
    let has_index = may_be_index && (is_marked || is_named_index || (is_counted && width > 2));
    let places = chosen.and_then(Chosen::places);
    // Numbers count the cells of a row, whatever its header has.
    if header.is_none() || (places.is_some() && names.len() != width) {
        names = vec![String::new(); if places.is_some() { width } else { first.cells.len() }];
    }
    let table = Table { names, contents: &contents, has_index };
    let columns_of = |table: &Table| match (&places, chosen) {
        (Some(places), _) => {
            Some(places.clone()).filter(|it| it.iter().all(|&it| it < table.names.len()))
        }
        (None, Some(chosen)) => chosen.among(&table.names),
        (None, None) => table.columns(),
    };

    // R and pandas give the column of the rows' names no heading, and so each name stands one column early.
    if let Some(header) =
        plain.filter(|_| may_be_index && places.is_none() && !table.names[0].is_empty())
    {
        let (named, start) = (filled(&table.names).len(), &table.names[0]);
        let is_padded = named < table.names.len();
        let is_wider = width > named || first.cells.len() > table.names.len();
        let indent = |line: &Line| line.text.len() - line.text.trim_start().len();
        let is_indented =
            delimiter == BLANKS && indent(header) >= indent(&first) + rows[0][0].len();
        let names = [&[String::new()], &table.names[..]].concat();
        let shifted = Table { names, contents: &contents, has_index: true };
        let fits = |columns: &Columns| columns.iter().all(|&it| contents[it] > Text);
        let is_open = is_wider || is_indented || (is_padded && is_counted && is_known(start));
        if let Some(columns) = columns_of(&shifted).filter(|it| is_open && fits(it)) {
            let is_no_part = contents[0] == Text || (is_counted && rows.len() > 2);
            let is_sure = (is_wider && (is_marked || is_indented))
                || (is_no_part && (is_known(start) || is_made_up(start) || named == 1));
            let cause = "one column has no heading, and it may be the first or the last";
            return match is_sure && !is_padded {
                true => Ok((skipped, Rows::new(delimiter, shifted, columns))),
                false => Err(shifted.refusal(cause, Some(columns))),
            };
        }
    }

    let is_bare_pair = header.is_none() && chosen.is_none() && !has_index && width == 2;
    let is_decimal = |row: &Vec<String>| row.concat().parse::<i128>().is_ok();
    let is_far = |row: &Vec<String>| {
        row[0] == "-0" || row.get(1).is_some_and(|it| it.len() > 1 || &**it > "2")
    };
    let cause = match columns_of(&table) {
        None if chosen.is_some() => "it has no such columns, or two of one name",
        None => "no header tells which columns hold the points",
        _ if header.as_ref().is_some_and(|it| it.is_comment) && table.names.len() != width => {
            "a comment speaks of the columns, but does not name each"
        }
        Some(pair) if is_bare_pair && is_counted && pair.len() == 2 => {
            "column 1 may count the rows"
        }
        _ if is_bare_pair
            && delimiter == b','
            && rows.iter().all(is_decimal)
            && rows.iter().any(is_far) =>
        {
            "if the comma is a decimal mark, write a point in its place"
        }
        Some(columns) => return Ok((skipped, Rows::new(delimiter, table, columns))),
    };
    Err(table.refusal(cause, None))
}

/// R quotes the name of a row and none of its numbers, and never ends it with a delimiter.
fn has_quoted_name(row: &Line, delimiter: u8) -> bool {
    row.text.starts_with('"')
        && !row.text.ends_with(char::from(delimiter))
        && exposed(row.text).any(|it| it.1.is_ascii_digit())
}
