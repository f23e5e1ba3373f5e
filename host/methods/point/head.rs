//! Finds the header and the first rows among the first lines of a file.

use super::cells::{self, Content, DELIMITERS, content, exposed, filled, is_comment};
use super::columns::{Chosen, are_known, are_numbered};
use csv::ByteRecord;

/// The rows from which the columns are told.
const SAMPLE: usize = 32;

/// A line that names the columns.
pub(super) struct Header {
    /// Its place among the lines.
    pub(super) line: usize,
    pub(super) names: Vec<String>,
    /// The empty cells after the last name.
    pub(super) unnamed: usize,
    /// That of the rows under it.
    pub(super) delimiter: u8,
}

impl Header {
    /// Whether an empty cell at the end heads a column. A spreadsheet also pads R's short header with
    /// one, and then the first name is needed for the point.
    fn has_empty_heading(&self) -> bool {
        self.unnamed > 0 && (!are_known(&self.names) || are_known(&self.names[1..]))
    }
}

/// The start of a file.
pub(super) struct Head<'a> {
    text: &'a str,
    pub(super) lines: Vec<&'a str>,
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
pub(super) fn delimiter_of(row: &str) -> u8 {
    let is_in_row = |mark: &u8| exposed(row.trim()).any(|it| it.1 == char::from(*mark));
    DELIMITERS.into_iter().find(is_in_row).unwrap_or(b',')
}

/// Whether the first cells can be the names of the rows: all different, and texts or counts.
pub(super) fn are_named(rows: &[Vec<String>]) -> bool {
    let is_name = |(place, row): (usize, &Vec<String>)| {
        (row[0].parse::<u64>().is_ok() || content(&row[0]) == Content::Text)
            && rows[..place].iter().all(|other| other[0] != row[0])
    };
    rows.iter().enumerate().all(is_name)
}

/// Whether rows with a cell more than the header has names owe it to a name, and not to a decimal comma
/// or to c in two parts.
fn is_extra_cell_a_name(header: &Header, rows: &[Vec<String>]) -> bool {
    let is_value = |cell: &String| cell.contains('.') || content(cell) == Content::Complex;
    match (header.names.len(), header.delimiter) {
        (1, b',') => false,
        (1, _) | (_, b',') => rows.iter().any(|row| row[1..].iter().any(is_value)),
        _ => true,
    }
}

/// Whether the line is neither empty nor a comment.
pub(super) fn is_plain(line: &str) -> bool {
    !is_comment(line) && line.contains(char::is_alphanumeric)
}

impl<'a> Head<'a> {
    pub(super) fn new(text: &'a str, chosen: Option<&'a Chosen>) -> Self {
        Self { text, lines: text.lines().collect(), chosen }
    }

    /// The first line from this one on that may be a row, or an empty one.
    pub(super) fn row_from(&self, line: usize) -> &str {
        self.lines[line..].iter().take(1000).find(|line| is_plain(line)).map_or("", |line| line)
    }

    pub(super) fn rows_from(&self, line: usize, delimiter: u8) -> Vec<Vec<String>> {
        let start: usize = self.text.split_inclusive('\n').take(line).map(str::len).sum();
        let records =
            cells::reader(&self.text.as_bytes()[start..], delimiter).into_byte_records().flatten();
        let is_row = |record: &ByteRecord| !is_comment(&String::from_utf8_lossy(&record[0]));
        let rows = records.filter(is_row).map(|record| cells::of_record(&record, delimiter));
        rows.filter(|row| !filled(row).is_empty()).take(SAMPLE).collect()
    }

    /// The line as a header whose names are cut at `mark`, if they fit the row under it.
    fn header_at(&self, line: usize, mark: u8) -> Option<Header> {
        let (is_plain, row) = (is_plain(self.lines[line]), self.row_from(line + 1));
        let text =
            if is_plain { self.lines[line] } else { self.lines[line].trim_start_matches('#') };
        let mut names = cells::of_line(text, mark);
        let unnamed = names.split_off(filled(&names).len()).len();
        if !is_plain && names.first().is_some_and(|label| label.ends_with(':')) {
            names.remove(0);
        }
        let (is_spaced, is_single) = (mark == b' ', names.len() == 1);
        if names.is_empty()
            || (is_single && !is_spaced)
            || (!is_single && is_spaced && delimiter_of(text) != b' ')
        {
            return None;
        }
        // numpy writes a comment as it is given, whatever the delimiter of the rows.
        let is_shared = !is_single && (is_plain || (!is_spaced && row.as_bytes().contains(&mark)));
        let delimiter = if is_shared { mark } else { delimiter_of(row) };
        let cells = cells::of_line(row, delimiter);
        let fits = row.is_empty()
            || (names.len() <= cells.len() && filled(&cells).len() <= names.len() + unnamed.max(1));
        // A sentence has spaces too, and may well speak of the real and the imaginary part.
        let is_sure =
            is_shared && are_known(&names) && (!is_spaced || names.iter().any(|it| it == "re"));
        (fits || is_sure).then_some(Header { line, names, unnamed, delimiter })
    }

    fn headers_at(&self, line: usize) -> impl Iterator<Item = Header> {
        DELIMITERS.into_iter().filter_map(move |mark| self.header_at(line, mark))
    }

    /// The line as a header, if it has the names that are looked for.
    fn known_header_at(&self, line: usize) -> Option<Header> {
        // A row may have the label c.
        let is_value = |cell: &String| cell.contains('.') && content(cell) > Content::Text;
        self.headers_at(line).find(|Header { names, .. }| {
            match self.chosen.filter(|it| it.places().is_none()) {
                Some(chosen) => chosen.are_in(names),
                None => are_known(names) && !names.iter().any(is_value),
            }
        })
    }

    /// Whether the line is 0, 1, …, as pandas labels columns that have no names. Just 0,1 is rather the
    /// point i, unless both numbers under it are written as pandas writes floats.
    fn has_labels(&self, line: usize) -> bool {
        let (text, row) = (self.lines[line], self.row_from(line + 1));
        let cells = cells::of_line(text, delimiter_of(text));
        let cells = filled(&cells);
        let labels = cells.strip_prefix(&[String::new()]).unwrap_or(cells);
        let is_of_float = |c| ".e".contains(c) || (c == ',' && delimiter_of(text) != b',');
        let is_numbered = self.chosen.is_some_and(|chosen| chosen.places().is_some());
        let is_bare_pair = cells == ["0", "1"] && !text.starts_with([' ', '"']);
        labels.iter().zip(0..).all(|(label, number): (_, u32)| *label == number.to_string())
            && !(row.is_empty() || labels.is_empty())
            && !(is_bare_pair && (is_numbered || row.matches(is_of_float).count() < 2))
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

    /// Whether a line with numbers in it, such as a date, has words too and stands over a header.
    fn is_title(&self, line: usize) -> bool {
        let is_word = |c: char| c.is_alphabetic() && !"eEiIjJ".contains(c);
        let mut below = (line + 1..self.lines.len()).take(8);
        self.lines[line].contains(is_word) && below.any(|line| self.known_header_at(line).is_some())
    }

    /// The header, if any, and the first line that may be a row.
    pub(super) fn header(&self) -> (Option<Header>, usize) {
        let mut in_comment = None;
        for (line, text) in self.lines.iter().enumerate() {
            let is_row = || may_be_data(text) || self.has_named_row(line);
            match self.known_header_at(line) {
                // A commented header counts, unless a plain one follows it.
                Some(header) if is_comment(text) => in_comment = Some(header),
                Some(header) => return (Some(header), line + 1),
                None if self.has_labels(line) => return (self.headers_at(line).next(), line + 1),
                None if is_row() && (in_comment.is_some() || !self.is_title(line)) => {
                    let above = || self.lines[..line].iter().rposition(|text| is_plain(text));
                    return (in_comment.or_else(|| self.headers_at(above()?).next()), line);
                }
                None => {}
            }
        }
        (in_comment, self.lines.len())
    }

    /// Whether each row starts with a name of its own, which has no heading.
    pub(super) fn has_row_names(&self, header: &Header, rows: &[Vec<String>]) -> bool {
        if header.names[0].is_empty() || rows.is_empty() || !are_named(rows) {
            return false;
        }
        let (width, first_row) = (header.names.len(), self.row_from(header.line + 1));
        let is_quoted = first_row.starts_with('"');
        let is_wider =
            rows.iter().any(|row| (width..=width + header.unnamed).contains(&(row.len() - 1)));
        if rows.iter().any(|row| filled(row).len() > width) {
            return is_wider && (is_quoted || is_extra_cell_a_name(header, rows));
        }
        // With no cell to spare, the rows can have names only if their last column is blank.
        if width <= 2 || header.has_empty_heading() {
            false
        } else if header.delimiter == b' ' && !is_quoted {
            self.has_blank_over(header, &rows[0][0])
        } else {
            is_wider && (is_quoted || (rows.len() > 1 && are_numbered(rows)))
        }
    }

    /// Whether the header starts to the right of this cell of the first row, as in a printed table.
    fn has_blank_over(&self, header: &Header, cell: &str) -> bool {
        let text = self.lines[header.line];
        let indent = text.len() - text.trim_start().len();
        self.row_from(header.line + 1).find(cell).is_some_and(|at| at + cell.len() <= indent)
    }
}
