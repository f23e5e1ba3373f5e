//! Cells under headings, and their layout in a terminal.

use std::fmt::{Display, Formatter, Result};

#[derive(Clone)]
pub(crate) struct Table {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// The headings of the columns that hold words or names. The others hold numbers.
    pub worded: &'static [&'static str],
}

impl Table {
    pub fn new(headings: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            headings: headings.iter().map(|heading| heading.as_ref().to_owned()).collect(),
            rows: rows.into_iter().collect(),
            worded: &[],
        }
    }

    pub fn with_words_in(self, worded: &'static [&'static str]) -> Self {
        Self { worded, ..self }
    }

    pub fn is_worded(&self, column: usize) -> bool {
        self.worded.contains(&self.headings[column].as_str())
    }

    /// Drops each column that has only dashes.
    pub fn without_blank_columns(mut self) -> Self {
        for column in (0..self.headings.len()).rev() {
            if !self.rows.is_empty() && self.rows.iter().all(|row| row[column] == "-") {
                self.headings.remove(column);
                self.rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    /// A line for each of these headings that the table has, with what it means.
    pub fn legend(&self, meanings: &[(&str, &str)]) -> String {
        let is_shown = |(word, _): &&(&str, &str)| self.headings.iter().any(|it| it == word);
        let shown = meanings.iter().filter(|_| !self.rows.is_empty()).filter(is_shown);
        shown.map(|(word, meaning)| format!("{word}: {meaning}\n")).collect()
    }
}

/// With no rows it shows nothing.
impl Display for Table {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let lines = || self.rows.first().map(|_| &self.headings).into_iter().chain(&self.rows);
        let width = |column: usize| {
            let cells = lines().filter_map(|line| line.get(column));
            cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        for line in lines() {
            let pad = |(cell, &width): (&String, &usize)| format!("{cell:>width$}");
            let cells: Vec<String> = line.iter().zip(&widths).map(pad).collect();
            writeln!(f, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}
