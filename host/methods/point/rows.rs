//! Reads the point of each row, once the layout is known.

use super::cells::{self, Content, content, filled, is_comment, part};
use super::columns::{Columns, column};
use super::parameter::{Parameter, quoted, without_unit};
use crate::engines::point::{self as engine, Decimal};
use crate::error::{Error, Result, Setting};
use csv::ByteRecord;

pub(super) struct Rows {
    pub(super) delimiter: u8,
    /// `None` if a row holds a point and nothing else, in any spelling.
    columns: Option<Columns>,
    /// One for each column. It is empty where there is no heading.
    names: Vec<String>,
    /// The columns `map` and `degree`, which a file of another set's pixels has.
    of_set: Option<(usize, usize)>,
}

fn of_parts(re: Decimal, im: Decimal) -> Parameter {
    Parameter(engine::Parameter { re, im })
}

impl Rows {
    /// Rows that each hold just a point. Blanks may then also stand within it, or group its digits.
    pub(super) fn whole(delimiter: u8) -> Self {
        let delimiter = if delimiter == b' ' { b',' } else { delimiter };
        Self { delimiter, columns: None, names: Vec::new(), of_set: None }
    }

    pub(super) fn of_table(delimiter: u8, columns: Columns, names: Vec<String>) -> Self {
        let [map, degree] = ["map", "degree"].map(|name| column(&names, &[name]).ok().flatten());
        Self { delimiter, columns: Some(columns), of_set: map.zip(degree), names }
    }

    /// The point of a row. An empty row, a comment and a repeated header have none.
    pub(super) fn point(&self, record: &ByteRecord) -> Result<Option<Parameter>> {
        let is_comment =
            record.get(0).is_some_and(|cell| is_comment(&String::from_utf8_lossy(cell)));
        let cells = cells::of_record(record, self.delimiter);
        let cells = filled(&cells);
        let names = filled(&self.names);
        let is_full =
            [names.len(), self.names.len()].contains(&cells.len()) && self.delimiter != b' ';
        let is_header =
            cells == names || names.first().is_some_and(String::is_empty) && *cells == names[1..];
        if cells.is_empty() || is_header && cells.iter().any(|cell| content(cell) == Content::Text)
        {
            return Ok(None);
        }
        let found = self.point_in(cells);
        // A label such as "#1" in the first column does not make a full row a comment.
        match is_comment && !(is_full && found.is_ok()) {
            true => Ok(None),
            false => found.map(Some),
        }
    }

    pub(super) fn point_in(&self, cells: &[String]) -> Result<Parameter> {
        let refusal =
            |advice: &str| Error::Invalid(format!("it has {} cells; {advice}", cells.len()));
        let Some(columns) = self.columns else {
            return match cells {
                [whole] => self.complex(whole),
                [re, im] if self.delimiter == b',' && !(re.contains(',') || im.contains(',')) => {
                    format!("{re},{im}").parse()
                }
                [re, im] => Ok(of_parts(part(re)?, part(im)?)),
                _ => Err(refusal(&format!(
                    "name two columns re and im in a header or give {}, and write decimals with a point",
                    Setting("columns")
                ))),
            };
        };
        self.check_set(cells)?;
        let cell = |column: usize| match cells.get(column).filter(|cell| !cell.is_empty()) {
            Some(cell) => Ok(cell.as_str()),
            None if self.names[column].is_empty() => {
                Err(Error::Invalid(format!("column {} is empty", column + 1)))
            }
            None => Err(Error::Invalid(format!("{} is empty", quoted(&self.names[column])))),
        };
        let real = |cell: &str| Ok(of_parts(part(cell)?, Decimal::ZERO));
        match columns {
            Columns::Whole(0) if self.names.len() == 1 && cells.len() > 1 => {
                cells.join(",").parse()
            }
            _ if cells.len() > self.names.len() => Err(refusal(
                "the header has fewer. Name every column, and write decimals with a point",
            )),
            _ if cells.len() < self.names.len() && self.may_move(columns) => {
                Err(refusal("the header has more. Fill every cell"))
            }
            Columns::Parts(re, im) => Ok(of_parts(part(cell(re)?)?, part(cell(im)?)?)),
            // Mathematica leaves out an imaginary part that is 0, so one column may hold both kinds.
            Columns::Real(re) => {
                real(cell(re)?).or_else(|cause: Error| self.complex(cell(re)?).or(Err(cause)))
            }
            Columns::Whole(c) if self.delimiter == b',' && cell(c)?.contains(',') => {
                self.complex(cell(c)?)
            }
            Columns::Whole(c) => real(cell(c)?).or_else(|_: Error| self.complex(cell(c)?)),
        }
    }

    /// Beside another delimiter, the commas of a sum such as -0,75+0,1i are decimal marks.
    fn complex(&self, cell: &str) -> Result<Parameter> {
        match self.delimiter != b',' && without_unit(cell).is_some() {
            true => cell.replace(',', ".").parse(),
            false => cell.parse(),
        }
    }

    /// Between blanks an empty cell leaves no trace, so the columns after it would move up.
    fn may_move(&self, columns: Columns) -> bool {
        let (last, used) = match columns {
            Columns::Parts(re, im) => (re.max(im), 2),
            Columns::Whole(column) | Columns::Real(column) => (column, 1),
        };
        self.delimiter == b' '
            && self.names[..=last].iter().filter(|name| !name.is_empty()).count() > used
    }

    fn check_set(&self, cells: &[String]) -> Result<()> {
        match self.of_set.and_then(|(map, degree)| cells.get(map).zip(cells.get(degree))) {
            Some((map, degree)) if map != "multibrot" || degree != "2" => {
                Err(Error::Invalid(format!(
                    "its map is {} of degree {}, and `point` knows only z² + c",
                    quoted(map),
                    quoted(degree)
                )))
            }
            _ => Ok(()),
        }
    }
}
