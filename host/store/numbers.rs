//! A file of many doubles, for work whose state is no tally. A checksum ends it.
//!
//! It is a list of lists. Each is its length and then its numbers, all in eight bytes with the
//! least first. The last four bytes are the CRC-32 of all before them.

use super::{Draft, Folder};
use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::Path;

/// Numbers that pass through memory at a time.
const CHUNK: usize = 1 << 13;

/// Replaces the file of this name.
pub(crate) fn write<'a, I: Iterator<Item = &'a [f64]>>(
    folder: &Folder,
    name: &str,
    lists: impl Fn() -> I,
) -> Result<()> {
    folder.write(name, Draft::new, |draft, _| fill(draft, lists()))
}

fn fill<'a>(mut draft: Draft, lists: impl Iterator<Item = &'a [f64]>) -> Result<()> {
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: &[u8]| {
        checksum.update(bytes);
        draft.write(bytes)
    };
    for list in lists {
        // A list is read into zeros, so those at its end need not be kept.
        let used = list.iter().rposition(|number| number.to_bits() != 0).map_or(0, |last| last + 1);
        put(&(used as u64).to_le_bytes())?;
        for chunk in list[..used].chunks(CHUNK) {
            put(chunk
                .iter()
                .map(|number| number.to_le_bytes())
                .collect::<Vec<_>>()
                .as_flattened())?;
        }
    }
    draft.write(&checksum.finalize().to_le_bytes())?;
    draft.finish()
}

/// The file is not what [`write`] left.
pub(crate) struct Damaged;

/// Reads the lists of a file in turn. None may be used before [`Reader::finish`] has passed.
pub(crate) struct Reader<'a> {
    path: &'a Path,
    file: BufReader<File>,
    checksum: crc32fast::Hasher,
    is_damaged: bool,
}

impl<'a> Reader<'a> {
    /// `None` if there is no such file.
    pub fn open(path: &'a Path) -> Result<Option<Self>> {
        let file = match File::open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => BufReader::new(opened.map_err(Error::io("read", path))?),
        };
        Ok(Some(Self { path, file, checksum: crc32fast::Hasher::new(), is_damaged: false }))
    }

    fn take(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        match self.file.read_exact(bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => self.is_damaged = true,
            read => read?,
        }
        self.checksum.update(bytes);
        Ok(())
    }

    /// Reads the next list into `list`, which must hold zeros.
    pub fn fill(&mut self, list: &mut [f64]) -> Result<()> {
        let (mut length, mut bytes) = ([0; 8], vec![[0; 8]; CHUNK]);
        self.take(&mut length).map_err(Error::io("read", self.path))?;
        let used = usize::try_from(u64::from_le_bytes(length)).unwrap_or(usize::MAX);
        self.is_damaged |= used > list.len();
        for chunk in list[..if self.is_damaged { 0 } else { used }].chunks_mut(CHUNK) {
            let bytes = &mut bytes[..chunk.len()];
            self.take(bytes.as_flattened_mut()).map_err(Error::io("read", self.path))?;
            chunk
                .iter_mut()
                .zip(bytes)
                .for_each(|(number, bytes)| *number = f64::from_le_bytes(*bytes));
        }
        Ok(())
    }

    /// Checks the sum, and may move a file that fails it to a name that ends in `.damaged`.
    pub fn finish(mut self, sets_aside: bool) -> Result<std::result::Result<(), Damaged>> {
        let (expected, mut found) = (self.checksum.clone().finalize(), [0; 4]);
        self.take(&mut found).map_err(Error::io("read", self.path))?;
        if !self.is_damaged && u32::from_le_bytes(found) == expected {
            return Ok(Ok(()));
        }
        if sets_aside {
            let aside = self.path.with_extension("table.damaged");
            fs::rename(self.path, aside).map_err(Error::io("set aside", self.path))?;
        }
        Ok(Err(Damaged))
    }
}
