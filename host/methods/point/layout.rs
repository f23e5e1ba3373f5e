//! Finds out from its first lines how a file lists its points, and says what it had to choose.

use super::cells::{
    self, Content, DELIMITERS, content, exposed, filled, is_comment, is_footer, part,
};
use super::columns::{Chosen, Columns, Table, are_known, are_numbered, column};
use super::parameter::{Parameter, quoted};
use crate::engines::point::{self as engine, Decimal};
use crate::error::{Error, Result, Setting};
use csv::ByteRecord;

/// The rows from which the columns are told.
const SAMPLE: usize = 32;

pub(super) struct Layout {
    pub(super) delimiter: u8,
    /// The lines before the first row.
    pub(super) skipped: usize,
    /// What was chosen, if the file could be read in more than one way.
    pub(super) choice: Option<String>,
    /// `None` if a row holds a point and nothing else, in any spelling.
    columns: Option<Columns>,
    /// One for each column. It is empty where there is no heading.
    names: Vec<String>,
    /// The columns `map` and `degree`, which a file of another set's pixels has.
    of_set: Option<(usize, usize)>,
}

/// A line that names the columns.
struct Header {
    /// Its place among the lines.
    line: usize,
    names: Vec<String>,
    /// That of the rows under it.
    delimiter: u8,
}

/// The start of a file.
struct Head<'a> {
    text: &'a str,
    lines: Vec<&'a str>,
    chosen: Option<&'a Chosen>,
}

/// Whether a cell of the line starts as a number does. Such a line is never passed over.
fn may_be_data(line: &str) -> bool {
    let is_number = |cell: &str| {
        let bare =
            cell.trim_start_matches(|c: char| c.is_whitespace() || "\"'([{+-−–.".contains(c));
        bare.starts_with(|c: char| c.is_ascii_digit()) || matches!(bare, "i" | "j")
    };
    // R prints the headings of a matrix as [,1] [,2].
    !is_comment(line)
        && !line.trim_start().starts_with("[,")
        && line.split(['\t', ';', '|', ',']).any(is_number)
}

/// The delimiter of a row that no header tells of.
fn delimiter_of(row: &str) -> u8 {
    let is_in_row = |mark: &u8| exposed(row.trim()).any(|it| it.1 == char::from(*mark));
    DELIMITERS.into_iter().find(is_in_row).unwrap_or(b',')
}

/// Whether the first cells can be the names of the rows: all different, and texts or counts.
fn are_named(rows: &[Vec<String>]) -> bool {
    let is_name = |(place, row): (usize, &Vec<String>)| {
        (row[0].parse::<u64>().is_ok() || content(&row[0]) == Content::Text)
            && rows[..place].iter().all(|other| other[0] != row[0])
    };
    rows.iter().enumerate().all(is_name)
}

impl Head<'_> {
    /// The first line from this one on that may be a row, or none.
    fn row_from(&self, line: usize) -> &str {
        let is_row = |line: &&&str| !is_comment(line) && line.contains(char::is_alphanumeric);
        self.lines[line..].iter().take(1000).find(is_row).map_or("", |line| line)
    }

    fn rows_from(&self, line: usize, delimiter: u8) -> Vec<Vec<String>> {
        let start: usize = self.text.split_inclusive('\n').take(line).map(str::len).sum();
        let records =
            cells::reader(&self.text.as_bytes()[start..], delimiter).into_byte_records().flatten();
        let is_row = |record: &ByteRecord| !is_comment(&String::from_utf8_lossy(&record[0]));
        let rows = records.filter(is_row).map(|record| cells::of_record(&record, delimiter));
        rows.filter(|row| !filled(row).is_empty()).take(SAMPLE).collect()
    }

    /// The ways to take a line for a header. Its names must be as many as the cells of a row, or one fewer.
    fn headers_at(&self, line: usize) -> impl Iterator<Item = Header> {
        let (text, row) = (self.lines[line], self.row_from(line + 1));
        let is_plain = !is_comment(text);
        DELIMITERS.into_iter().filter_map(move |mark| {
            let bare = if is_plain { text } else { text.trim_start_matches(['#', ' ', '\t']) };
            let mut names = filled(&cells::of_line(bare, mark)).to_vec();
            if !is_plain && names.first().is_some_and(|label| label.ends_with(':')) {
                names.remove(0);
            }
            if names.len() < 2 && (mark != b' ' || names.is_empty())
                || mark == b' ' && delimiter_of(bare) != b' ' && names.len() > 1
            {
                return None;
            }
            let is_in_row = mark != b' ' && row.as_bytes().contains(&mark);
            let delimiter =
                if names.len() > 1 && (is_plain || is_in_row) { mark } else { delimiter_of(row) };
            let cells = cells::of_line(row, delimiter);
            let fits = names.len() <= cells.len() && filled(&cells).len() <= names.len() + 1;
            // A sentence has spaces too, and may well speak of the real and the imaginary part.
            let is_sure = are_known(&names)
                && (mark != b' ' && (is_plain || is_in_row)
                    || is_plain && names.iter().any(|it| it == "re"));
            (fits || is_sure || row.is_empty()).then_some(Header { line, names, delimiter })
        })
    }

    /// The line as a header, if it has the names that are looked for.
    fn known_header_at(&self, line: usize) -> Option<Header> {
        let named = self.chosen.filter(|chosen| chosen.places().is_none());
        self.headers_at(line).find(|header| match named {
            Some(chosen) => chosen.are_in(&header.names),
            None => {
                are_known(&header.names)
                    && !header
                        .names
                        .iter()
                        .any(|it| it.contains('.') && content(it) > Content::Text)
            }
        })
    }

    /// Whether the line is 0, 1, …, as pandas labels columns that have no names. Just 0,1 may be the point i,
    /// but pandas would then not have written the row under it with decimal points and this one without.
    fn has_labels(&self, line: usize) -> bool {
        let (text, row) = (self.lines[line], self.row_from(line + 1));
        let cells = cells::of_line(text, delimiter_of(text));
        let labels = cells.strip_prefix(&[String::new()]).unwrap_or(&cells);
        let is_numbered = self.chosen.is_some_and(|chosen| chosen.places().is_some());
        let is_bare_pair = cells == ["0", "1"] && !text.starts_with([' ', '"']);
        labels.iter().zip(0..).all(|(label, number): (_, u32)| *label == number.to_string())
            && !(row.is_empty() || labels.is_empty())
            && !(is_bare_pair && (is_numbered || row.matches(['.', 'e']).count() < 2))
    }

    /// Whether the line and the next are alike, each with a name and then numbers between blanks.
    fn has_named_row(&self, line: usize) -> bool {
        let contents = |text| {
            Vec::from_iter(cells::of_line(text, b' ').iter().map(|it| content(it) > Content::Text))
        };
        let (own, next) = (contents(self.lines[line]), self.row_from(line + 1));
        line > 0
            && !is_comment(self.lines[line])
            && own.contains(&true)
            && (next.is_empty() || own == contents(next))
    }

    /// The header, if any, and the first line that may be a row.
    fn header(&self) -> (Option<Header>, usize) {
        let mut in_comment = None;
        for (line, text) in self.lines.iter().enumerate() {
            // A line with numbers in it, such as a date, is a title if it has words too and stands over a header.
            let is_title = || {
                let is_word = |c: char| c.is_alphabetic() && !"eEiIjJ".contains(c);
                let mut below = (line + 1..self.lines.len()).take(8);
                text.contains(is_word) && below.any(|line| self.known_header_at(line).is_some())
            };
            match self.known_header_at(line) {
                // A commented header counts, unless a plain one follows it.
                Some(header) if is_comment(text) => in_comment = Some(header),
                Some(header) => return (Some(header), line + 1),
                None if self.has_labels(line) => return (self.headers_at(line).next(), line + 1),
                None if (may_be_data(text) || self.has_named_row(line))
                    && (in_comment.is_some() || !is_title()) =>
                {
                    let is_plain = |&above: &usize| {
                        !is_comment(self.lines[above])
                            && self.lines[above].contains(char::is_alphanumeric)
                    };
                    let unknown = || self.headers_at((0..line).rfind(is_plain)?).next();
                    return (in_comment.or_else(unknown), line);
                }
                None => {}
            }
        }
        (in_comment, self.lines.len())
    }

    /// Whether the rows have one cell more than the header has names, and that cell names them.
    fn has_row_names(&self, header: &Header, rows: &[Vec<String>]) -> bool {
        let (width, is_quoted) =
            (header.names.len(), self.row_from(header.line + 1).starts_with('"'));
        let has_point = rows.iter().any(|row| {
            row[1..].iter().any(|it| it.contains('.') || content(it) == Content::Complex)
        });
        // The extra cell may also come of a delimiter at the end, of a decimal comma, or of c in two parts.
        let is_sure = match rows.iter().any(|row| filled(row).len() > width) {
            false => width > 2 && (is_quoted || rows.len() > 1 && are_numbered(rows)),
            true if width == 1 && header.delimiter == b',' => is_quoted,
            true => is_quoted || has_point || width > 1 && header.delimiter != b',',
        };
        is_sure && rows.iter().any(|row| row.len() == width + 1) && are_named(rows)
    }
}

impl Layout {
    pub(super) fn of(text: &str, chosen: Option<&Chosen>) -> Result<Self> {
        let head = Head { text, lines: text.lines().collect(), chosen };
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
        let header = header.filter(|it| {
            has_row_names
                || it.names.len() > 1 && are_known(&it.names)
                || it.names.len() >= width
                || chosen.is_some() && it.names.len() > 1
        });

        let (mut names, has_index) = match &header {
            Some(header) => (header.names.clone(), has_row_names || header.names[0].is_empty()),
            None => {
                let is_labelled = first_row.starts_with('"')
                    && !first_row.trim_end().ends_with('"')
                    || head.lines.last().is_some_and(|it| is_footer(it));
                (vec![String::new(); width], is_labelled && width > 1 && are_named(&rows))
            }
        };
        names.splice(0..0, has_row_names.then(String::new));
        let table =
            Table { names: &names, rows: &rows, has_index, has_decimal_commas: delimiter != b',' };
        let of_set =
            column(&names, &["map"]).ok().flatten().zip(column(&names, &["degree"]).ok().flatten());
        let mut layout =
            Self { delimiter, skipped, choice: None, columns: None, names: names.clone(), of_set };
        let mut choices = Vec::new();

        let is_whole_rows = header.is_none() && !has_index;
        if is_whole_rows && chosen.is_none() {
            // Blanks may also stand within a point, or group its digits.
            let delimiter = if delimiter == b' ' { b',' } else { delimiter };
            let whole = Self { delimiter, names: Vec::new(), choice: None, ..layout };
            let is_point = whole.point_in(filled(&cells::of_line(first_row, delimiter))).is_ok();
            // A bad first row is refused with its line when it is read.
            if is_point
                || table.choose().is_err() && width < 3
                || width == 2
                    && rows
                        .iter()
                        .any(|row| content(&row[0]) == Content::Real && row[0].contains('.'))
                || width == 1 && rows.iter().any(|row| content(&row[0]) == Content::Text)
            {
                return Ok(Self { choice: head.choice_in_whole_rows(skipped, &rows), ..whole });
            }
        }
        let (columns, is_plain) =
            chosen.map_or_else(|| table.choose(), |it| Ok((table.find(it)?, true)))?;
        if let Some(Header { line, names, .. }) = header.as_ref().filter(|_| chosen.is_none()) {
            if names == &["0", "1"] && !has_row_names {
                choices.push(format!("line {} is read as the labels of the columns; if it is the point i, give {} 1,2", line + 1, Setting("columns")));
            } else if is_comment(head.lines[*line]) {
                choices.push(format!("the comment in line {} names the columns", line + 1));
            }
        }
        choices.extend(
            (has_row_names && chosen.is_none())
                .then(|| "the first cell of each row is its name".into()),
        );
        if !is_plain || !choices.is_empty() {
            choices.push(format!(
                "{}, unless {} says otherwise",
                table.describe(columns),
                Setting("columns")
            ));
        }
        (layout.columns, layout.choice) =
            (Some(columns), Some(choices.join("; ")).filter(|it| !it.is_empty()));
        Ok(layout)
    }

    /// The point of a row. An empty row, a comment and a repeated header have none.
    pub(super) fn point(&self, record: &ByteRecord) -> Result<Option<Parameter>> {
        let is_comment =
            record.get(0).is_some_and(|cell| is_comment(&String::from_utf8_lossy(cell)));
        let cells = cells::of_record(record, self.delimiter);
        let cells = filled(&cells);
        let is_full = cells.len() == self.names.len() && self.delimiter != b' ';
        let is_header = cells == self.names
            || self.names.first().is_some_and(String::is_empty) && *cells == self.names[1..];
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

    fn point_in(&self, cells: &[String]) -> Result<Parameter> {
        let refusal =
            |advice: &str| Error::Invalid(format!("it has {} cells; {advice}", cells.len()));
        let cell = |column: usize| match cells.get(column).filter(|cell| !cell.is_empty()) {
            Some(cell) => Ok(cell.as_str()),
            None if self.names[column].is_empty() => {
                Err(Error::Invalid(format!("column {} is empty", column + 1)))
            }
            None => Err(Error::Invalid(format!("{} is empty", quoted(&self.names[column])))),
        };
        let of_parts = |re, im| Ok(Parameter(engine::Parameter { re, im }));
        if let Some((map, degree)) = self.of_set.and_then(|it| cells.get(it.0).zip(cells.get(it.1)))
            && (map != "multibrot" || degree != "2")
        {
            return Err(Error::Invalid(format!(
                "its map is {} of degree {}, and `point` knows only z² + c",
                quoted(map),
                quoted(degree)
            )));
        }
        let Some(columns) = self.columns else {
            return match cells {
                [whole] => whole.parse(),
                [re, im] if self.delimiter == b',' && !(re.contains(',') || im.contains(',')) => {
                    format!("{re},{im}").parse()
                }
                [re, im] => of_parts(part(re)?, part(im)?),
                _ => Err(refusal(
                    "name two columns re and im in a header, and write decimals with a point",
                )),
            };
        };
        let (Columns::Parts(first, _) | Columns::Whole(first) | Columns::Real(first)) = columns;
        let first = if let Columns::Parts(_, im) = columns { first.min(im) } else { first };
        // Between blanks an empty cell leaves no trace, so those after it would move up.
        let may_have_moved =
            self.delimiter == b' ' && self.names[..first].iter().any(|name| !name.is_empty());
        match columns {
            Columns::Whole(0) if self.names.len() == 1 && cells.len() > 1 => {
                cells.join(",").parse()
            }
            _ if cells.len() > self.names.len() => Err(refusal(
                "the header has fewer. Name every column, and write decimals with a point",
            )),
            _ if cells.len() < self.names.len() && may_have_moved => {
                Err(refusal("the header has more. Fill every cell"))
            }
            Columns::Parts(re, im) => of_parts(part(cell(re)?)?, part(cell(im)?)?),
            Columns::Real(re) | Columns::Whole(re) => {
                let (cell, is_real) = (cell(re)?, columns == Columns::Real(re));
                let as_real = || of_parts(part(cell)?, Decimal::ZERO);
                match is_real {
                    true => as_real().or_else(|cause| cell.parse().or(Err(cause))),
                    false => cell.parse().or_else(|cause| {
                        if cell.contains(',') { Err(cause) } else { as_real().or(Err(cause)) }
                    }),
                }
            }
        }
    }
}

impl Head<'_> {
    /// What may have been meant otherwise in a file whose rows are taken whole.
    fn choice_in_whole_rows(&self, skipped: usize, rows: &[Vec<String>]) -> Option<String> {
        let columns = Setting("columns");
        let is_pair = rows.first().is_some_and(|row| filled(row).len() == 2);
        let is_title = |line: &&&str| match is_comment(line) {
            true => are_known(&cells::of_line(line, b' ')),
            false => line.contains(char::is_alphanumeric),
        };
        match self.lines[..skipped].iter().find(is_title) {
            _ if rows.first().is_some_and(|row| filled(row) == ["0", "1"]) => Some(format!(
                "line {} is read as the point i; if it holds the labels of the columns, give {columns} 0,1",
                skipped + 1
            )),
            Some(title) if is_pair => Some(format!(
                "passed over {}; the columns are read as re, then im, unless {columns} says otherwise",
                quoted(title)
            )),
            Some(title) => {
                Some(format!("passed over {}; each row is read as one point", quoted(title)))
            }
            None if is_pair && rows.len() > 2 && are_numbered(rows) => Some(format!(
                "the columns are read as re, then im; if the first only counts the rows, give {columns} 2"
            )),
            None => None,
        }
    }
}
