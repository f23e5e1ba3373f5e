//! Decides from its first lines how a file lists its points, and says what it had to choose.

use super::cells::{self, filled, is_comment, is_footer};
use super::columns::{Chosen, Columns, Table, are_known, are_numbered};
use super::head::{Head, Header, are_named, delimiter_of, is_plain};
use super::parameter::quoted;
use super::rows::Rows;
use crate::error::{Error, Result, Setting};

const COLUMNS: Setting = Setting("columns");

pub(super) struct Layout {
    /// The lines before the first row.
    pub(super) skipped: usize,
    pub(super) rows: Rows,
    /// What was chosen, if the file could be read in more than one way.
    pub(super) choice: Option<String>,
}

impl Layout {
    pub(super) fn of(text: &str, chosen: Option<&Chosen>) -> Result<Self> {
        let head = Head::new(text, chosen);
        let (header, skipped) = head.header();
        let first_row = head.row_from(skipped);
        if header.is_none() && first_row.is_empty() {
            return Err(Error::Invalid(
                "no point was found; give a row such as -0.75,0.1 for each".into(),
            ));
        }
        let delimiter = header.as_ref().map_or(delimiter_of(first_row), |header| header.delimiter);
        let rows = head.rows_from(skipped, delimiter);
        let width = rows.iter().map(|row| filled(row).len()).max().unwrap_or(0);
        let has_row_names = header.as_ref().is_some_and(|header| head.has_row_names(header, &rows));
        // Rows that are wider than known names are refused. Any other such line is only a title.
        let header = header.filter(|Header { names, unnamed, .. }| {
            has_row_names
                || names.len() + unnamed >= width
                || (names.len() > 1 && (chosen.is_some() || are_known(names)))
        });
        let (names, has_index) = match &header {
            Some(Header { names, .. }) if has_row_names => {
                ([&[String::new()], &names[..]].concat(), true)
            }
            Some(Header { names, unnamed, .. }) => {
                let mut names = names.clone();
                names.resize(width.clamp(names.len(), names.len() + unnamed), String::new());
                let has_index = names[0].is_empty();
                (names, has_index)
            }
            None => {
                // R quotes the names of rows and no numbers, and pandas ends a printed series with its type.
                let is_marked = (first_row.starts_with('"')
                    && !first_row.trim_end().ends_with('"'))
                    || head.lines.last().is_some_and(|line| is_footer(line));
                (vec![String::new(); width.max(1)], is_marked && width > 1 && are_named(&rows))
            }
        };
        let table =
            Table { names: &names, rows: &rows, has_index, has_decimal_commas: delimiter != b',' };
        if header.is_none() && !has_index && chosen.is_none() && has_whole_rows(&table, first_row) {
            let choice = choice_in_whole_rows(&head.lines[..skipped], &rows);
            return Ok(Self { skipped, rows: Rows::whole(delimiter), choice });
        }
        let (columns, choice) = match chosen {
            Some(chosen) => (table.find(chosen)?, None),
            None => {
                let (columns, is_plain) = table.choose()?;
                let remark =
                    header.and_then(|header| remark_on(&header, &head, has_row_names, width));
                let choice =
                    format!("{}, unless {COLUMNS} says otherwise", table.describe(columns));
                (
                    columns,
                    remark.map(|it| format!("{it}; {choice}")).or((!is_plain).then_some(choice)),
                )
            }
        };
        Ok(Self { skipped, rows: Rows::of_table(delimiter, columns, names), choice })
    }
}

/// Whether rows with no header hold nothing but their points. If nothing else fits either, each bad row is
/// then refused with its line.
fn has_whole_rows(table: &Table, first_row: &str) -> bool {
    let whole = Rows::whole(delimiter_of(first_row));
    let is_point = whole.point_in(filled(&cells::of_line(first_row, whole.delimiter))).is_ok();
    is_point
        || !matches!(
            (table.names.len(), table.choose()),
            (1, Ok((Columns::Real(_), _))) | (2, Ok((Columns::Whole(_), _))) | (3.., Ok(_))
        )
}

/// What was chosen in taking the line for a header.
fn remark_on(
    Header { line, names, .. }: &Header,
    head: &Head,
    has_row_names: bool,
    width: usize,
) -> Option<String> {
    let number = line + 1;
    if has_row_names {
        Some("the first cell of each row is its name".into())
    } else if width > names.len() {
        Some(format!("column {width} has no heading"))
    } else if names == &["0", "1"] {
        Some(format!(
            "line {number} is read as the labels of the columns, and {COLUMNS} 1,2 reads it as the point i"
        ))
    } else {
        is_comment(head.lines[*line])
            .then(|| format!("the comment in line {number} names the columns"))
    }
}

/// What may have been meant otherwise in a file whose rows are taken whole.
fn choice_in_whole_rows(skipped: &[&str], rows: &[Vec<String>]) -> Option<String> {
    let first = rows.first().map_or(&[][..], |row| filled(row));
    let is_title = |line: &&&str| is_plain(line) || are_known(&cells::of_line(line, b' '));
    let order = "the columns are read as re, then im";
    match (skipped.iter().find(is_title).map(|title| quoted(title)), first) {
        _ if first == ["0", "1"] => Some(format!(
            "line {} is read as the point i, and {COLUMNS} 0,1 reads it as the labels of the columns",
            skipped.len() + 1
        )),
        (Some(title), [_, _]) => {
            Some(format!("passed over {title}; {order}, unless {COLUMNS} says otherwise"))
        }
        (Some(title), _) => Some(format!("passed over {title}; each row is read as one point")),
        (None, [_, _]) if rows.len() > 2 && are_numbered(rows) => {
            Some(format!("{order}; if the first only counts the rows, give {COLUMNS} 2"))
        }
        (None, _) => None,
    }
}
