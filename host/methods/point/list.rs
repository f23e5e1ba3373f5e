//! A file of points.
//!
//! The whole file is read and checked before the first point is examined, so a bad last line costs
//! no work. The points wait in a temporary file, which keeps memory small for a pipe too.

use super::in_order::InOrder;
use super::layout::Layout;
use super::{Chosen, CutShort, Parameter, Point, Question, cells, progress, text};
use crate::engines::point::{Stopped, Watch};
use crate::error::{Error, Result};
use crate::execute::Status;
use crate::execute::for_each;
use crate::execute::session::Session;
use crate::hardware::clock::Moment;
use std::io::{BufRead, BufReader, BufWriter, Cursor, Read, Seek, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use tempfile::SpooledTempFile;

/// The most bytes in a file.
pub(crate) const MAX_BYTES: u64 = 1 << 30;
/// The most bytes in a row, and those that are searched for a header.
const MAX_ROW: u64 = 1 << 20;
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

/// Points that were read without fault.
pub(crate) struct List {
    /// A line for each: its line in the file, and its two parts.
    spool: SpooledTempFile,
    pub(crate) points: u64,
    /// The characters in the longest real and the longest imaginary part.
    pub(crate) widths: [usize; 2],
    /// What was chosen, if the file could be read in more than one way.
    pub(crate) choice: Option<String>,
}

fn spool_error(source: std::io::Error) -> Error {
    Error::io("keep the points in", &std::env::temp_dir())(source)
}

impl List {
    /// Reads the points of `source`, which messages call `name`.
    pub(crate) fn read(source: impl Read, name: &Path, chosen: Option<&Chosen>) -> Result<Self> {
        let at = |place: String, cause: &dyn std::fmt::Display| {
            Error::Invalid(format!("{}{place}: {cause}", name.display()))
        };
        let mut source = text::plain(source).map_err(Error::io("read", name))?;
        let mut head = Vec::new();
        source.by_ref().take(MAX_ROW).read_to_end(&mut head).map_err(Error::io("read", name))?;
        if head.iter().take(1024).any(|&byte| byte == 0) {
            return Err(at(String::new(), &"this is not text; save it as CSV in UTF-8"));
        }
        let layout = Layout::of(&String::from_utf8_lossy(&head), chosen);
        let layout = layout.map_err(|cause| at(String::new(), &cause))?;
        let lines = head.split_inclusive(|&byte| byte == b'\n');
        let rows = head.split_off(lines.take(layout.skipped).map(<[u8]>::len).sum());
        let mut reader =
            cells::reader(Cursor::new(rows).chain(source).take(0), layout.rows.delimiter);

        let (spool, choice) = (SpooledTempFile::new(IN_MEMORY), layout.choice.clone());
        let mut list = Self { spool, points: 0, widths: [0; 2], choice };
        let (mut spool, mut record) = (BufWriter::new(&mut list.spool), csv::ByteRecord::new());
        let mut in_quotes = false;
        loop {
            reader.get_mut().set_limit(MAX_ROW);
            let more = reader.read_byte_record(&mut record);
            let more = more.map_err(|error| Error::io("read", name)(error.into()))?;
            let line = layout.skipped as u64 + reader.position().line() - 1;
            let here = |cause: &dyn std::fmt::Display| at(format!(", line {line}"), cause);
            if reader.get_ref().limit() == 0 {
                return Err(here(
                    &"a row is longer than 1 MiB; look for a quote that is not closed",
                ));
            } else if reader.position().byte() > MAX_BYTES {
                return Err(too_large(name));
            } else if !more && in_quotes {
                return Err(here(&"the file ends within quotes; look for one that is not closed"));
            } else if !more {
                break;
            }
            // The reader takes an open quote to run to the end of the file, line feed and all.
            in_quotes = record.as_slice().ends_with(b"\n");
            if let Some(Parameter(c)) = layout.rows.point(&record).map_err(|cause| here(&cause))? {
                let (re, im) = (c.re.to_string(), c.im.to_string());
                writeln!(spool, "{line} {re} {im}").map_err(spool_error)?;
                list.widths = [list.widths[0].max(re.len()), list.widths[1].max(im.len())];
                list.points += 1;
            }
        }
        spool.flush().map_err(spool_error)?;
        drop(spool);
        Ok(list)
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
        let mut entries = BufReader::new(self.spool).lines();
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

pub(crate) fn too_large(name: &Path) -> Error {
    Error::Invalid(format!("{} is larger than 1 GiB; split it into several files", name.display()))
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
