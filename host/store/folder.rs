//! The directory that a process has opened. It may be moved during a run, and its name given to another.

use super::draft::Draft;
use crate::error::{Error, Result};
use same_file::Handle;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Folder {
    name: PathBuf,
    /// While it is open, no other directory can pass for this one.
    handle: Arc<Handle>,
}

/// The dot makes it fail on anything but a directory. Opening a pipe would wait for its writer.
fn open(path: &Path) -> std::io::Result<Handle> {
    Handle::from_path(path.join("."))
}

impl Folder {
    /// Opens the directory, after making it if need be.
    pub fn create(name: &Path) -> Result<Self> {
        let handle = std::fs::create_dir_all(name).and_then(|()| open(name));
        let handle = Arc::new(handle.map_err(Error::io("create the run directory", name))?);
        Ok(Self { name: name.to_owned(), handle })
    }

    /// Fails where [`Self::create`] or a write into the directory would, and leaves nothing behind.
    pub fn check(name: &Path) -> Result<()> {
        let exists = |path: &&Path| path.symlink_metadata().is_ok();
        let nearest = name.ancestors().find(exists).unwrap_or(Path::new("."));
        let too_long = name.metadata().err().filter(|it| it.kind() == ErrorKind::InvalidFilename);
        let tried = too_long.map_or_else(|| tempfile::tempfile_in(nearest).map(drop), Err);
        tried.map_err(Error::io("create the run directory", name))
    }

    /// Where it is now. Linux knows that of one that was moved within its file system.
    pub fn path(&self) -> Result<PathBuf> {
        let is_it = |place: &PathBuf| open(place).is_ok_and(|found| found == *self.handle);
        // The link is read only once the name has failed, or it might tell of the time before the move.
        Some(self.name.clone()).filter(is_it).or_else(|| self.linked().filter(is_it)).ok_or_else(
            || {
                let name = self.name.display();
                Error::Store(format!(
                    "cannot save in {name}: it was moved or removed during the run"
                ))
            },
        )
    }

    #[cfg(unix)]
    fn linked(&self) -> Option<PathBuf> {
        use std::os::fd::AsRawFd;
        std::fs::read_link(format!("/proc/self/fd/{}", self.handle.as_raw_fd())).ok()
    }

    #[cfg(not(unix))]
    fn linked(&self) -> Option<PathBuf> {
        None
    }

    /// Begins a file with `begin`, and has `fill` write and finish it. That is done once more if the directory was
    /// moved in the middle of it, or if another process removed the draft.
    pub(super) fn write<T>(
        &self,
        name: &str,
        begin: fn(&Path) -> Result<Draft>,
        fill: impl Fn(Draft, &Path) -> Result<T>,
    ) -> Result<T> {
        let attempt = |dir: &Path| {
            let draft = begin(&dir.join(name))?;
            // A draft that was begun in this directory can be renamed nowhere else, since its name is drawn.
            match self.path()? == dir {
                true => fill(draft, dir),
                false => Err(Error::io("write", dir)(ErrorKind::NotFound.into())),
            }
        };
        let dir = self.path()?;
        match attempt(&dir) {
            Err(Error::Io { source, .. }) if source.kind() == ErrorKind::NotFound => {
                attempt(&self.path()?)
            }
            Err(_) if self.path()? != dir => attempt(&self.path()?),
            written => written,
        }
    }

    pub fn replace(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write(name, Draft::new, |draft, _| draft.holding(bytes)?.finish())
    }
}
