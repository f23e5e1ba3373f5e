//! Writes results to standard output and to files.

pub(crate) use crate::present::format::{Format, Present};

use super::progress::say;
use super::streams::{Blocking, flush_stderr, unless_stopped};
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::present::format::render;
use crate::store::{self, RESULT_FILES};
use serde::Serialize;
use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::path::{Component, Path, PathBuf};

/// Prints the result of `command` on standard output.
pub(crate) fn print(
    format: Format,
    command: &str,
    result: &(impl Present + Serialize),
) -> Result<()> {
    let text = render(format, command, result);
    if text.is_empty() && format == Format::Csv {
        say(format!("there are no rows to print\n{}", result.caveats()).trim_end());
    }
    print_bytes(text.as_bytes())
}

pub(crate) fn print_bytes(bytes: &[u8]) -> Result<()> {
    // Both streams may be one terminal, on which the notes come first.
    flush_stderr();
    print_part(bytes).map(drop)
}

/// Breaks at a closed pipe, which is no error: the reader has what it wanted.
pub(crate) fn print_part(bytes: &[u8]) -> Result<ControlFlow<()>> {
    let mut out = Blocking(std::io::stdout().lock());
    match unless_stopped(|| out.write_all(bytes).and_then(|()| out.flush())) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        Err(error) => Err(Error::io("write to", Path::new("standard output"))(error)),
        Ok(()) => Ok(ControlFlow::Continue(())),
    }
}

/// Writes the result into the session's run directory, if it has one.
pub(crate) fn store(
    session: &Session,
    command: &str,
    result: &(impl Present + Serialize),
) -> Result<()> {
    let Some(folder) = session.folder()? else { return Ok(()) };
    for (name, format) in RESULT_FILES.into_iter().zip([Format::Json, Format::Csv]) {
        folder.replace(name, render(format, command, result).as_bytes())?;
    }
    Ok(())
}

/// Has a further file written where it is by now. It may be a pipe that stalls.
pub(crate) fn side_file<T>(
    path: &Path,
    session: &Session,
    write: impl FnOnce(&Path) -> Result<T>,
) -> Result<T> {
    let path = session.located(path)?;
    match path.metadata().is_ok_and(|found| !found.is_file()) {
        true => unless_stopped(|| write(&path)),
        false => write(&path),
    }
}

/// Refuses a file that a run keeps its work in, by whatever path or link it is named. `out` is the
/// directory of a run that may not have started yet.
pub(crate) fn check_not_of_a_run(path: &Path, out: Option<&Path>) -> Result<()> {
    let target = resolved(path);
    let (Some(dir), Some(name)) = (target.parent(), target.file_name()) else { return Ok(()) };
    let is_run = store::holds_run(dir) || out.is_some_and(|out| resolved(out) == dir);
    if is_run && store::is_reserved(&name.to_string_lossy()) {
        return Err(Error::Invalid(format!(
            "{} is one of a run's own files, and would be overwritten; give another name",
            path.display()
        )));
    }
    Ok(())
}

/// The path with links and `..` followed, though its last parts may not exist yet.
fn resolved(path: &Path) -> PathBuf {
    fn follow(mut at: PathBuf, path: &Path, links: u32) -> PathBuf {
        for part in path.components() {
            match part {
                Component::CurDir => {}
                Component::ParentDir => drop(at.pop()),
                part => match at.join(part).read_link() {
                    Ok(target) if links > 0 => at = follow(at, &target, links - 1),
                    _ => at.push(part),
                },
            }
        }
        at
    }
    follow(std::env::current_dir().unwrap_or_default(), path, 8)
}

/// Warns of a name that promises another format than the one that is written, which is `format`.
/// Such a name is not refused, because scripts may use it.
pub(crate) fn warn_of_extension(path: &Path, format: &str) {
    const KNOWN: &str = "avif bmp csv docx eps gif gz heic html ico jpeg jpg json jxl md npy ods \
                         parquet pdf png ppm svg tif tiff tsv webp xls xlsx xml xz zip zst";
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if extension != format && KNOWN.split(' ').any(|known| known == extension) {
        say(&format!(
            "warning: {} will hold {}, the only format that is written here; better name it {}",
            path.display(),
            format.to_uppercase(),
            path.with_extension(format).display()
        ));
    }
}

/// Fails now, rather than after the work, if `path` cannot or must not be written.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    check_not_of_a_run(path, None)?;
    let existed = path.symlink_metadata().is_ok();
    // Opening and closing a pipe would end its reader.
    if path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        return Ok(());
    }
    let opened = std::fs::File::options().append(true).create(true).open(path);
    opened.map_err(Error::io("write", path))?;
    if !existed {
        std::fs::remove_file(path).map_err(Error::io("write", path))?;
    }
    Ok(())
}
