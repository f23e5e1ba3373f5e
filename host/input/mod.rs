//! Reads a file of points where it has one meaning, and otherwise refuses it with the cause.

mod cells;
mod columns;
mod header;
mod layout;
mod rows;

pub(crate) use columns::Chosen;

use crate::error::{Error, Result};
use crate::methods::point::Parameter;
use std::io::{Cursor, Read};
use std::path::Path;

/// The most bytes in a file.
const MAX_BYTES: u64 = 1 << 30;
/// The most bytes in a row, and those that are searched for a header.
const MAX_ROW: u64 = 1 << 20;

pub(crate) fn check_size(name: &Path, bytes: u64) -> Result<()> {
    let cause = || format!("{} is larger than 1 GiB; split it into several files", name.display());
    if bytes > MAX_BYTES { Err(Error::Invalid(cause())) } else { Ok(()) }
}

/// Hands `take` each point of `source` with its line. Messages call the source `name`.
pub(crate) fn read_points(
    source: impl Read,
    name: &Path,
    chosen: Option<&Chosen>,
    mut take: impl FnMut(u64, Parameter) -> Result<()>,
) -> Result<()> {
    let refusal =
        |cause: &dyn std::fmt::Display| Error::Invalid(format!("{}: {cause}", name.display()));
    let at = |line: u64, cause: &dyn std::fmt::Display| {
        Error::Invalid(format!("{}, line {line}: {cause}", name.display()))
    };
    let text = encoding_rs_io::DecodeReaderBytes::new(source);
    let (mut source, mut head) = (LineFeeds { text, last: 0 }.chain(&b"\n"[..]), Vec::new());
    source.by_ref().take(MAX_ROW).read_to_end(&mut head).map_err(Error::io("read", name))?;
    if head.contains(&0) {
        return Err(refusal(&"this is not text; save it as CSV in UTF-8"));
    }
    let text = String::from_utf8_lossy(&head);
    let (skipped, rows) = layout::of(&text, chosen).map_err(|cause| refusal(&cause))?;
    for (title, line) in text.lines().take(skipped.saturating_sub(1)).zip(1..) {
        let cells = cells::of_line(title, rows.delimiter);
        if !cells::is_comment(&cells) && rows.point_in(cells::filled(&cells)).is_ok() {
            return Err(at(line, &"a row stands above the header; move it, or start it with #"));
        }
    }
    let start = head.split_inclusive(|&byte| byte == b'\n').take(skipped).map(<[u8]>::len).sum();
    let source = Cursor::new(head.split_off(start)).chain(source);
    let (mut reader, mut record) =
        (cells::reader(source.take(0), rows.delimiter), csv::ByteRecord::new());
    loop {
        reader.get_mut().set_limit(MAX_ROW);
        let more = reader.read_byte_record(&mut record);
        let more = more.map_err(|error| Error::io("read", name)(error.into()))?;
        let line = skipped as u64 + reader.position().line() - 1;
        check_size(name, reader.position().byte())?;
        if reader.get_ref().limit() == 0 {
            return Err(at(
                line + 1,
                &"a row is longer than 1 MiB; look for a quote that is not closed",
            ));
        } else if !more {
            return Ok(());
        } else if let Some(point) = rows.point(&record).map_err(|cause| at(line, &cause))? {
            take(line, point)?;
        }
    }
}

/// Ends each line with one line feed, since the CSV reader numbers lines by those alone.
struct LineFeeds<R> {
    text: R,
    last: u8,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let (count, mut kept) = (self.text.read(buffer)?, 0);
        for at in 0..count {
            let before = std::mem::replace(&mut self.last, buffer[at]);
            buffer[kept] = if self.last == b'\r' { b'\n' } else { self.last };
            kept += usize::from([before, self.last] != *b"\r\n");
        }
        if kept == 0 && count > 0 { self.read(buffer) } else { Ok(kept) }
    }
}
