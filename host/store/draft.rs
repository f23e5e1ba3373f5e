//! Writing a file so that a crash or a full disk leaves its last good contents: it is written under
//! another name, synced, and then renamed.
//!
//! A kill leaves such a draft behind. Its writer holds a lock on it, so a later process can tell
//! that nobody is writing it any more, and remove it.

use crate::error::{Error, Result};
use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// New contents for a file. Dropped unfinished, it leaves the file as it was.
pub(crate) struct Draft {
    file: BufWriter<File>,
    /// Where the contents wait. A device or a pipe is written to directly, and has no such place.
    waiting: Option<PathBuf>,
    target: PathBuf,
}

impl Draft {
    /// Also removes the drafts of this file that killed processes have left.
    pub fn new(path: &Path) -> Result<Self> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        sweep(folder_of(&target), |draft| target_of(draft) == Some(&name));
        Self::beside(path)
    }

    /// Its name is drawn, since process numbers repeat across nodes, and locks may not reach them.
    pub(super) fn beside(path: &Path) -> Result<Self> {
        // A link keeps pointing at its file.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file());
        let drawn = || with_suffix(&target, &format!(".{:08x}.draft", rand::random::<u32>()));
        loop {
            let waiting = (!is_special).then(drawn);
            let place = waiting.as_deref().unwrap_or(path);
            let file = File::create(place).map_err(Error::io("write", path))?;
            // Until it is locked, a new draft looks abandoned, and another process may remove it.
            let is_swept = !is_special
                && (matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !place.exists());
            if !is_swept {
                return Ok(Self { file: BufWriter::new(file), waiting, target });
            }
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| Error::io("write", &self.target)(error))
    }

    pub(super) fn holding(mut self, bytes: &[u8]) -> Result<Self> {
        self.write(bytes).map(|()| self)
    }

    pub fn finish(self) -> Result<()> {
        self.place(|draft, target| fs::rename(draft, target))
    }

    /// Leaves the file as it is if it exists. A hard link does that atomically, on NFS too.
    pub(super) fn finish_if_absent(self) -> Result<()> {
        self.place(|draft, target| match fs::hard_link(draft, target) {
            Err(_) if !target.exists() => fs::rename(draft, target),
            // A draft that cannot be removed does no harm.
            _ => fs::remove_file(draft).or(Ok(())),
        })
    }

    /// `put` must take the draft's name away.
    fn place(mut self, put: fn(&Path, &Path) -> io::Result<()>) -> Result<()> {
        let placed = self.file.flush().and_then(|()| {
            let Some(waiting) = &self.waiting else { return Ok(()) };
            self.file.get_ref().sync_all()?;
            put(waiting, &self.target)?;
            // Whatever has that name from now on is not this draft, and must not be removed with it.
            self.waiting = None;
            // This makes the new name durable, on systems that can sync a folder.
            let Ok(folder) = File::open(folder_of(&self.target)) else { return Ok(()) };
            folder.sync_all().or_else(|error| match error.kind() {
                ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
                _ => Err(error),
            })
        });
        placed.map_err(Error::io("write", &self.target))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = self.waiting.as_ref().map(fs::remove_file);
    }
}

/// Gives `path` these contents or, on an error, leaves it as it was.
pub(crate) fn replace_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || Draft::new(path)?.holding(bytes)?.finish();
    match write() {
        // Where locks do not reach across nodes, a writer of the same file may remove this draft.
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::NotFound => write(),
        written => written,
    }
}

/// Copies a damaged file to a name made from its contents.
pub(super) fn set_aside(path: &Path) -> Result<PathBuf> {
    let bytes = fs::read(path).map_err(Error::io("read", path))?;
    let copy = with_suffix(path, &format!(".{:08x}.damaged", crc32fast::hash(&bytes)));
    replace_file(&copy, &bytes).map(|()| copy)
}

/// Removes the drafts in `dir` that have such a name and no writer. One that cannot be removed does
/// no harm, and is left.
pub(super) fn sweep(dir: &Path, is_draft: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(dir).into_iter().flatten().flatten() {
        if is_draft(&entry.file_name().to_string_lossy())
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(draft) = File::open(entry.path())
            && draft.try_lock_shared().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// The name of the file that a draft with a drawn name is for.
pub(super) fn target_of(draft: &str) -> Option<&str> {
    let (target, drawn) = draft.strip_suffix(".draft")?.rsplit_once('.')?;
    (drawn.len() == 8 && drawn.bytes().all(|digit| digit.is_ascii_hexdigit())).then_some(target)
}

pub(super) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
