//! Finds the header and the first row among the first lines of a file.

use super::cells::{self, BLANKS, delimiter_of, filled, is_comment, is_number};
use super::columns::{Chosen, is_known};
use crate::error::{Error, Result, Setting};

/// A line, cut at its own delimiter. Its `place` counts from 0.
#[derive(Clone, Default)]
pub(super) struct Line<'a> {
    pub(super) place: usize,
    pub(super) text: &'a str,
    pub(super) delimiter: u8,
    pub(super) cells: Vec<String>,
    pub(super) is_comment: bool,
}

impl<'a> Line<'a> {
    fn new((place, text): (usize, &'a str)) -> Option<Self> {
        let delimiter = delimiter_of(text);
        let is_comment = is_comment(&cells::of_line(text, delimiter));
        let bare = text.split_once(": ").or(text.split_once('#')).filter(|_| is_comment);
        let cells = cells::of_line(bare.map_or(text, |it| it.1), delimiter);
        // Excel puts a line such as "sep=;" first.
        let is_empty = filled(&cells).is_empty() || text.starts_with("sep=");
        (!is_empty).then_some(Self { place, text, delimiter, cells, is_comment })
    }

    fn numbers(&self) -> usize {
        let is_part = |cell: &&String| is_number(cell) || matches!(self.text.trim(), "i" | "-i");
        if self.is_comment { 0 } else { self.cells.iter().filter(is_part).count() }
    }

    fn names_points(&self, chosen: Option<&Chosen>) -> bool {
        let known = self.cells.iter().filter(|it| is_known(it)).count();
        let is_chosen =
            chosen.is_some_and(|it| it.among(&self.cells).is_some() && it.places().is_none());
        is_chosen || known > self.numbers()
    }

    /// Whether it is 0, 1, …, as pandas labels columns that have no names. Such a line can be a point too.
    fn has_labels(&self, row: &Line, chosen: Option<&Chosen>) -> Result<bool> {
        let cells = filled(&self.cells);
        let labels = cells.strip_prefix(&[String::new()]).unwrap_or(cells);
        let is_run = labels.iter().zip(0..).all(|(it, n): (_, u32)| *it == n.to_string());
        let is_sure = labels.len() < filled(&row.cells).len() || row.text.ends_with("j)");
        if !is_run || is_sure || chosen.is_some() {
            return Ok(is_run && is_sure);
        }
        let [names, places] = if labels.len() == 1 { ["0", "1"] } else { ["0,1", "1,2"] };
        let (line, option) = (self.place + 1, Setting("columns"));
        Err(Error::Invalid(format!(
            "line {line} may be a point or the labels of the columns; give {option} {places} for a point, or {option} {names} for labels"
        )))
    }
}

/// The header, if there is one, and the first row, which has no cells if there is none.
pub(super) fn find<'a>(
    text: &'a str,
    chosen: Option<&Chosen>,
) -> Result<(Option<Line<'a>>, Line<'a>)> {
    let lines = Vec::from_iter(text.lines().enumerate().filter_map(Line::new).take(1000));
    let is_named = |line: &Line| line.names_points(chosen);
    // A title may hold a date or a setting, but is not mostly numbers.
    let mut titles =
        lines.iter().take_while(|it| is_named(it) || 2 * it.numbers() <= filled(&it.cells).len());
    let start = titles.position(|it| is_named(it) && !it.is_comment).map_or(0, |at| at + 1);
    let first = (start..lines.len()).find(|&at| lines[at].numbers() > 0).unwrap_or(lines.len());
    let (above, rows) = lines.split_at(first);
    let row = rows.first().cloned().unwrap_or(Line { place: usize::MAX, ..Line::default() });
    if let Some(next) = rows.iter().skip(1).find(|it| !it.is_comment && start == 0)
        && row.has_labels(next, chosen)?
    {
        return Ok((Some(row), next.clone()));
    }
    // Cut at commas into a name for each cell, a comment is a header whatever it says. `# my points` is none.
    let fits = |it: &Line| it.delimiter != BLANKS && it.cells.len() == row.cells.len();
    let may_head = |it: &&Line| !it.is_comment || is_named(it) || fits(it);
    let header = above.iter().filter(may_head).max_by_key(|it| (!it.is_comment, is_named(it)));
    match header.is_some_and(is_named) || !rows.is_empty() {
        true => Ok((header.cloned(), row)),
        false => Err(Error::Invalid("no point was found; give rows such as -0.75,0.1".into())),
    }
}
