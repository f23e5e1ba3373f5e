//! One of the two computations of the coefficients, with its file in the run directory.
//!
//! The state is the recurrence's whole table, since it cannot be made again from the coefficients
//! without losing digits. So it does not go through units and tallies as other methods' work does.

use crate::engines::series::laurent::Table;
use crate::error::Result;
use crate::execute::session::Session;
use crate::hardware::clock::Moment;
use crate::store::numbers::{self, Damaged, Reader};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Columns between two looks at the clock.
const STRIDE: usize = 4096;
/// A large table takes seconds to write, so the work between two saves is at least this many times
/// as long as the last.
const WORK_FOR_A_SAVE: u32 = 10;

pub(super) struct Computation<'a> {
    pub(super) columns: usize,
    pub(super) base_side: usize,
    pub(super) session: &'a Session,
    /// When the session's time limit began to run.
    pub(super) start: Instant,
}

/// The coefficients that were reached, and the seconds that earlier processes spent on them.
pub(super) struct Reached {
    pub(super) coefficients: Vec<f64>,
    pub(super) earlier_seconds: f64,
}

impl Computation<'_> {
    fn name(&self) -> String {
        format!("side-{}.table", self.base_side)
    }

    fn path(&self) -> Result<Option<PathBuf>> {
        Ok(self.session.dir()?.map(|dir| dir.join(self.name())))
    }

    /// Goes on from the stored table to the end or a stop. `report` hears of the columns filled, and
    /// `beside` saves what goes with the table, or fails if the directory is no longer this process's.
    pub(super) fn run(
        &self,
        beside: impl Fn() -> Result<()>,
        report: impl Fn(usize),
    ) -> Result<Reached> {
        let began = Moment::now();
        let (mut table, earlier_seconds) = self.load(true)?;
        let (mut saved, mut next_save) = (table.filled(), self.session.save_every);
        let mut is_over = table.filled() == self.columns;
        while !is_over {
            table.fill_to((table.filled() + STRIDE).min(self.columns));
            report(table.filled());
            is_over = table.filled() == self.columns
                || self.session.is_stopped()
                || self.session.time_limit.is_some_and(|limit| self.start.elapsed() >= limit);
            if is_over || began.elapsed() >= next_save {
                let saving = Moment::now();
                match beside().and_then(|()| {
                    self.save(&table, earlier_seconds + began.elapsed().as_secs_f64())
                }) {
                    Ok(()) => saved = table.filled(),
                    // Only after a stop is there no later chance, and no result to give instead.
                    Err(error) if is_over && table.filled() < self.columns => return Err(error),
                    Err(error) => self.session.warn(format!("{error}; {saved} terms are saved")),
                }
                let pause: Duration = saving.elapsed() * WORK_FOR_A_SAVE;
                next_save = began.elapsed().saturating_add(self.session.save_every.max(pause));
            }
        }
        report(table.filled());
        Ok(Reached { coefficients: table.into_coefficients(), earlier_seconds })
    }

    /// The file's first list is a header. Of a full table only the first row is kept.
    fn save(&self, table: &Table, seconds: f64) -> Result<()> {
        let Some(folder) = self.session.folder()? else { return Ok(()) };
        let header = [self.columns as f64, self.base_side as f64, table.filled() as f64, seconds];
        let rows = || table.rows().take(self.rows_kept(table.filled()));
        numbers::write(&folder, &self.name(), || [&header[..]].into_iter().chain(rows()))
    }

    fn rows_kept(&self, filled: usize) -> usize {
        if filled == self.columns { 1 } else { usize::MAX }
    }

    /// The columns that the stored table says it has.
    pub(super) fn stored_columns(&self) -> Result<usize> {
        let (path, mut header) = (self.path()?, [0.0; 4]);
        if let Some(mut reader) = path.as_deref().map(Reader::open).transpose()?.flatten() {
            reader.fill(&mut header)?;
        }
        Ok((header[2] as usize).min(self.columns))
    }

    /// What the stored table has reached. A damaged one has reached nothing, and is left where it is.
    pub(super) fn stored(&self) -> Result<Reached> {
        let (table, earlier_seconds) = self.load(false)?;
        Ok(Reached { coefficients: table.into_coefficients(), earlier_seconds })
    }

    fn load(&self, resumes: bool) -> Result<(Table, f64)> {
        let afresh = || Ok((Table::new(self.columns, self.base_side, 0), 0.0));
        let Some(path) = self.path()? else { return afresh() };
        let Some(mut reader) = Reader::open(&path)? else { return afresh() };
        let mut header = [0.0; 4];
        reader.fill(&mut header)?;
        let [columns, base_side, filled, seconds] = header.map(|number| number.max(0.0));
        let filled = (filled as usize).min(self.columns);
        let mut table = Table::new(self.columns, self.base_side, filled);
        // Rows that are left unread spoil the checksum, so a file of another run counts as damaged.
        if (columns as usize, base_side as usize) == (self.columns, self.base_side) {
            table.rows_mut().take(self.rows_kept(filled)).try_for_each(|row| reader.fill(row))?;
        }
        if let Err(Damaged) = reader.finish(resumes)? {
            let fate = if resumes {
                "it is set aside, and its work is done again"
            } else {
                "resuming the run mends it"
            };
            self.session.warn(format!("{} is damaged; {fate}", path.display()));
            drop(table);
            return afresh();
        }
        if resumes {
            self.session.note(format!("resuming {} after {filled} terms", path.display()));
        }
        Ok((table, seconds))
    }
}
