//! Reads the point of each row, once the layout is known.

use super::cells::{self, BLANKS, Content, filled, is_comment, is_footer, is_number};
use super::columns::{Columns, Table};
use crate::error::{Error, Result};
use crate::methods::point::{Parameter, quoted, without_unit};

pub(super) struct Rows {
    pub(super) delimiter: u8,
    /// One for each column. It is empty where there is no heading.
    names: Vec<String>,
    columns: Columns,
    /// The fewest cells in a row.
    least: usize,
}

impl Rows {
    pub(super) fn new(delimiter: u8, table: Table, columns: Columns) -> Self {
        // Between blanks an empty cell leaves no trace, so only notes right after the point may be missing.
        let end = usize::from(table.has_index) + columns.len();
        let has_only_notes = columns.iter().all(|&column| column < end)
            && table.contents.iter().skip(end).all(|it| *it <= Content::Text);
        let least = if delimiter == BLANKS && !has_only_notes { table.names.len() } else { 0 };
        Self { delimiter, names: table.names, columns, least }
    }

    /// The point of a row. An empty row, a comment and a repeated header have none.
    pub(super) fn point(&self, record: &csv::ByteRecord) -> Result<Option<Parameter>> {
        let cells = cells::of_record(record, self.delimiter);
        let (cells, names) = (filled(&cells), filled(&self.names));
        let is_header = names.strip_suffix(cells).is_some_and(|rest| filled(rest).is_empty());
        let lines = || cells.join(&char::from(self.delimiter).to_string());
        if cells.is_empty()
            || is_footer(cells)
            || (is_header && !cells.iter().all(|it| is_number(it)))
        {
            return Ok(None);
        } else if record.as_slice().contains(&b'\n')
            && lines().lines().filter(|it| self.is_row(it)).count() > 1
        {
            return Err(Error::Invalid("stray quotes join it to a row above; remove them".into()));
        }
        let is_remark = is_comment(if self.columns.contains(&0) { &cells[..1] } else { cells });
        let is_bare =
            names.is_empty() && self.names.len() == self.columns.len() && self.columns.is_sorted();
        match self.point_in(cells) {
            // "# 1" may be a label too, but a # that is a word of its own moves the other words.
            Ok(point) if !(is_remark && self.delimiter == BLANKS) => Ok(Some(point)),
            // A list that is typed may spell each point in another way.
            Err(cause) if !is_remark && is_bare => lines().parse().map(Some).or(Err(cause)),
            Err(cause) if !is_remark => Err(cause),
            _ => Ok(None),
        }
    }

    /// Whether a line within quotes would have a meaning of its own without them.
    fn is_row(&self, line: &str) -> bool {
        let cells = Vec::from_iter(line.split(char::from(self.delimiter)));
        let has_part = |&column: &usize| cells.get(column).is_some_and(|it| self.whole(it).is_ok());
        line.starts_with('#') || self.columns.iter().any(has_part)
    }

    pub(super) fn point_in(&self, cells: &[String]) -> Result<Parameter> {
        let refusal = |cause| Err(Error::Invalid(cause));
        let under = |name| cells.get(self.names.iter().position(|it| it == name)?);
        let (found, wanted) = (cells.len(), self.names.len());
        if !(self.least..=wanted).contains(&found) {
            let advice = "name every column, fill every cell, and write decimals with a point";
            return refusal(format!("it has {found} cells for {wanted} columns; {advice}"));
        } else if let Some((map, degree)) = under("map").zip(under("degree"))
            && (map != "multibrot" || degree != "2")
        {
            let set = quoted(&format!("{map} of degree {degree}"));
            return refusal(format!("its map is {set}, and `point` knows only z² + c"));
        }
        let cell = |column: usize| {
            let empty = || Error::Invalid(format!("column {} is empty", column + 1));
            cells.get(column).filter(|it| !it.is_empty()).ok_or_else(empty)
        };
        match self.columns[..] {
            [re, im] => Parameter::new(&with_point(cell(re)?), &with_point(cell(im)?)),
            _ => self.whole(cell(self.columns[0])?),
        }
    }

    /// Mathematica leaves out an imaginary part that is 0, so one column may hold real and complex numbers.
    fn whole(&self, cell: &str) -> Result<Parameter> {
        let is_sum = without_unit(cell).is_some();
        match cell.contains(',') && !cell.contains(['.', '(', '[', '{', ';']) {
            true if is_sum => with_point(cell).parse(),
            // Beside commas as delimiters, "-1,5" may be either one number or two.
            true if self.delimiter == b',' => Parameter::new(cell, "0"),
            _ => Parameter::new(&with_point(cell), "0").or_else(|_| cell.parse()),
        }
    }
}

/// Within a number, a comma is the decimal mark: no part of a point needs thousands.
fn with_point(cell: &str) -> std::borrow::Cow<'_, str> {
    if cell.contains(',') { cell.replace(',', ".").into() } else { cell.into() }
}
