//! An output file that takes so long to write that a stop must not lose it.

use super::draft::{Draft, with_suffix};
use super::{Folder, line};
use crate::error::{Error, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::{self, File, TryLockError};
use std::io::{BufRead, BufReader, Seek, Write};
use std::path::PathBuf;

/// The start of the file, kept in the run directory. A second file marks how much of it is sound, with
/// a value that tells its writer where to go on.
pub(crate) struct Partial {
    file: File,
    folder: Folder,
    name: String,
    /// Where it was opened, for messages.
    path: PathBuf,
}

impl Partial {
    /// Gives the value of the last mark too, unless it starts afresh. What came after that is dropped.
    pub fn open<T: DeserializeOwned>(folder: Folder, name: &str) -> Result<(Self, Option<T>)> {
        let name = format!("{name}.partial");
        let path = folder.path()?.join(&name);
        let file = File::options().read(true).append(true).create(true).open(&path);
        let file = file.map_err(Error::io("write", &path))?;
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            let path = path.display();
            return Err(Error::Store(format!(
                "another process is writing {path}; wait for it or stop it"
            )));
        }
        let mark = fs::read(with_suffix(&path, ".mark")).unwrap_or_default();
        let mark = line::decode::<(u64, T)>(0, &mark);
        let mark = mark.filter(|mark| file.metadata().is_ok_and(|found| found.len() >= mark.0));
        if mark.is_none() {
            let _ = fs::remove_file(with_suffix(&path, ".mark"));
        }
        file.set_len(mark.as_ref().map_or(0, |mark| mark.0)).map_err(Error::io("write", &path))?;
        Ok((Self { file, folder, name, path }, mark.map(|mark| mark.1)))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(Error::io("write", &self.path))
    }

    pub fn mark(&self, value: &impl Serialize) -> Result<()> {
        let synced = self.file.sync_all().and_then(|()| self.file.metadata());
        let mut bytes = Vec::new();
        line::encode(
            0,
            &(synced.map_err(Error::io("write", &self.path))?.len(), value),
            &mut bytes,
        );
        self.folder.replace(&format!("{}.mark", self.name), &bytes)
    }

    pub fn copy_to(&mut self, draft: &mut Draft) -> Result<()> {
        self.file.rewind().map_err(Error::io("read", &self.path))?;
        let mut reader = BufReader::new(&self.file);
        while let bytes @ [_, ..] = reader.fill_buf().map_err(Error::io("read", &self.path))? {
            draft.write(bytes)?;
            let length = bytes.len();
            reader.consume(length);
        }
        Ok(())
    }

    pub fn remove(self) {
        let Ok(path) = self.folder.path().map(|dir| dir.join(&self.name)) else { return };
        for path in [with_suffix(&path, ".mark"), path] {
            let _ = fs::remove_file(path);
        }
    }
}
