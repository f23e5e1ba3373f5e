//! A list of points, which is whole before the first is examined, so that a bad last line of a file costs no work.
//!
//! The points wait in a temporary file, which keeps memory small for a pipe too.

use super::in_order::InOrder;
use super::{CutShort, Parameter, Point, Question, progress};
use crate::engines::point::{Stopped, Watch};
use crate::error::{Error, Result};
use crate::execute::Status;
use crate::execute::for_each;
use crate::execute::session::Session;
use crate::hardware::clock::Moment;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use tempfile::SpooledTempFile;

/// A list of up to this many bytes needs no temporary file.
const IN_MEMORY: usize = 4 << 20;
/// The text in a batch of points, for each thread. It bounds the rows that wait for a slow one.
const BATCH_BYTES: usize = 1 << 19;
/// The parts of a batch for each thread: enough to share slow points evenly, and so few that
/// quick ones are not written one by one.
const PARTS: usize = 512;

/// A point with the line that it came from, and what is proven about it.
pub(crate) struct Row {
    pub(crate) line: u64,
    pub(crate) c: Parameter,
    pub(crate) point: Point,
}

pub(crate) struct List {
    /// A line for each: its line in the file, and its two parts.
    spool: BufWriter<SpooledTempFile>,
    pub(crate) points: u64,
    /// The characters in the longest real and the longest imaginary part.
    pub(crate) widths: [usize; 2],
}

fn spool_error(source: std::io::Error) -> Error {
    Error::io("keep the points in", &std::env::temp_dir())(source)
}

impl List {
    pub(crate) fn new() -> Self {
        Self { spool: BufWriter::new(SpooledTempFile::new(IN_MEMORY)), points: 0, widths: [0; 2] }
    }

    pub(crate) fn push(&mut self, line: u64, Parameter(c): Parameter) -> Result<()> {
        let (re, im) = (c.re.to_string(), c.im.to_string());
        self.widths = [self.widths[0].max(re.len()), self.widths[1].max(im.len())];
        self.points += 1;
        writeln!(self.spool, "{line} {re} {im}").map_err(spool_error)
    }

    /// Examines the points, and hands `take` their rows in order until it breaks off. After a
    /// stop, the rows that were not finished are missing. `show` makes the text of a row on the
    /// thread that found it, since only one thread at a time can be in `take`.
    pub(crate) fn examine(
        mut self,
        question: Question,
        session: &Session,
        show: impl Fn(Row) -> String + Sync,
        take: impl FnMut(&[String]) -> Result<ControlFlow<()>> + Send,
    ) -> Result<Status> {
        question.validate()?;
        self.spool.rewind().map_err(spool_error)?;
        let mut entries = BufReader::new(self.spool.get_mut()).lines();
        let mut rows = InOrder::new(take);
        let (start, done, points) = (Moment::now(), 0.into(), self.points);
        let watch = OfList { session, start, done, points, is_unwanted: false.into() };
        let size = (BATCH_BYTES / (self.widths[0] + self.widths[1] + 64)).max(1);
        while watch.done.load(Relaxed) < self.points {
            let batch = entries.by_ref().take(size * session.threads());
            let batch: Vec<String> = batch.collect::<std::io::Result<_>>().map_err(spool_error)?;
            let parts = batch.chunks(batch.len().div_ceil(PARTS * session.threads()).max(1));
            for_each(session, parts.enumerate(), |(number, part)| {
                let found = part.iter().filter_map(|entry| watch.row(entry, question));
                if rows.add(number, found.map(&show).collect()).is_break() {
                    watch.is_unwanted.store(true, Relaxed);
                }
            })?;
            let ControlFlow::Continue(taken) = rows.end_batch()? else { break };
            if (&watch).carry_on().is_err() {
                return Ok(Status::Stopped);
            } else if taken < batch.len().max(1) {
                return Err(spool_error(std::io::ErrorKind::InvalidData.into()));
            }
        }
        Ok(Status::Complete)
    }
}

/// The progress through a list, which all its threads share.
struct OfList<'a> {
    session: &'a Session,
    start: Moment,
    done: AtomicU64,
    points: u64,
    /// The taker of the rows has broken off.
    is_unwanted: AtomicBool,
}

impl OfList<'_> {
    /// The row for a line of the spool, unless the work is stopped.
    fn row(mut self: &Self, entry: &str, question: Question) -> Option<Row> {
        let (line, parts) = entry.split_once(' ')?;
        let (re, im) = parts.split_once(' ')?;
        let (line, c) = (line.parse().ok()?, Parameter::new(re, im).ok()?);
        let point = question.answer(&c, &mut self);
        self.done.fetch_add(1, Relaxed);
        (point.cut_short != Some(CutShort::ByStop)).then_some(Row { line, c, point })
    }
}

impl Watch for &OfList<'_> {
    fn carry_on(&mut self) -> std::result::Result<(), Stopped> {
        if self.is_unwanted.load(Relaxed) {
            return Err(Stopped);
        }
        let done = self.done.load(Relaxed) as f64 / self.points as f64;
        progress::report(self.session, self.start, done);
        progress::carry_on(self.session)
    }
}
