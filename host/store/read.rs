//! Reading a run directory. Files are replaced whole, so this is safe during a run.

use super::upgrade::{Renaming, claimed_as, upgrade};
use super::{
    AtWork, Effort, FORMAT_VERSION, Fields, Header, History, RUN_FILE, Record, Run, Shard, line,
};
use crate::error::{Error, Result};
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The run that a directory holds.
pub(crate) struct RunFile {
    /// From the run file or, if that is damaged or missing, from a shard's header.
    pub run: Option<Run>,
    pub damaged: bool,
}

impl RunFile {
    pub fn read(dir: &Path) -> Result<Self> {
        let path = dir.join(RUN_FILE);
        let bytes = match retried(|| fs::read(&path)) {
            Err(error) if is_absent(&error) => None,
            read => Some(read.map_err(Error::io("read", &path))?),
        };
        let mut run = decode(bytes.as_deref().unwrap_or_default(), &path)?.map(|it| it.0);
        let damaged = bytes.is_some() && run.is_none();
        if run.is_none() {
            for shard in shards_in(dir)? {
                if let Some(header) = Header::read(dir, shard)? {
                    run = Some(header.run);
                    break;
                }
            }
        }
        Ok(Self { run, damaged })
    }
}

impl Header {
    /// The first line of a shard's file, if that is there and sound.
    pub(super) fn read(dir: &Path, shard: Shard) -> Result<Option<Self>> {
        let path = dir.join(shard.file_name("state"));
        let first_line = || {
            let mut text = Vec::new();
            BufReader::new(File::open(&path)?).read_until(b'\n', &mut text).map(|_| text)
        };
        match retried(first_line) {
            Err(error) if is_absent(&error) => Ok(None),
            text => Ok(decode(&text.map_err(Error::io("read", &path))?, &path)?.map(|it| it.0)),
        }
    }
}

/// What is sound in one shard's file.
pub(crate) struct ShardFile {
    pub path: PathBuf,
    pub shard: Shard,
    pub header: Option<Header>,
    /// Their checksums are right. Whether they fit together is for the reader to find out.
    pub records: Vec<Record>,
    /// What was wrong with it, if anything.
    pub damage: Option<String>,
}

impl ShardFile {
    /// If the header is damaged, the records are checked against `run`.
    pub fn read(dir: &Path, shard: Shard, run: &Run) -> Result<Self> {
        let path = dir.join(shard.file_name("state"));
        let bytes = retried(|| fs::read(&path)).map_err(Error::io("read", &path))?;
        let mut lines = line::split(&bytes);
        let (header, renaming) = decode::<Header>(lines.next().unwrap_or(&[]), &path)?.unzip();
        let id = header.as_ref().map_or(run.id, |header| header.run.id);
        let found: Vec<Option<Record>> = lines.map(|text| line::decode(id, text)).collect();
        let lines = found.len();
        let mut records: Vec<Record> = found.into_iter().flatten().collect();
        for record in &mut records {
            if let Some(name) = renaming.as_ref().and_then(|rename| rename(&record.group)) {
                record.group = name;
            }
            if shard == Shard::WHOLE {
                record.at_work = AtWork::Alone;
            }
        }
        let sound = records.len();
        let damage = match header.as_ref().map(|header| header.records) {
            None => Some(format!("the header is damaged; {sound} records are sound")),
            Some(stated) if sound < stated => {
                Some(format!("{} of {stated} records are damaged or missing", stated - sound))
            }
            Some(stated) if lines > stated => {
                Some(format!("it is damaged by {} lines that were added to it", lines - stated))
            }
            Some(_) => None,
        };
        Ok(Self { path, shard, header, records, damage })
    }

    /// The processes that have worked on it, in order.
    pub fn history(&self) -> History {
        let processes = self.header.iter().flat_map(|it| it.earlier.iter().chain([&it.last]));
        let untold = if self.records.is_empty() { Effort::NONE } else { Effort::UNKNOWN };
        let effort = self.header.as_ref().and_then(|header| header.effort.clone());
        History { processes: processes.cloned().collect(), effort: effort.unwrap_or(untold) }
    }

    /// Whether the shard has work left for the last plan of `run`, as far as the first line of its file tells.
    pub fn is_unfinished(dir: &Path, shard: Shard, run: &Run) -> Result<bool> {
        Ok(match Header::read(dir, shard)? {
            Some(header) => !header.finished && header.run.plans.last() == run.plans.last(),
            None => true,
        })
    }
}

/// Which shard has taken on the whole of a group, by the name of the file that says so.
#[derive(Default)]
pub(crate) struct Claims(HashMap<String, u32>);

impl Claims {
    pub(super) fn file_name(group: &str, shards: u32) -> String {
        format!("{:08x}-of-{shards}.claim", crc32fast::hash(group.as_bytes()))
    }

    pub fn read(dir: &Path) -> Result<Self> {
        let mut claims = HashMap::new();
        for name in names_in(dir)?.into_iter().filter(|name| name.ends_with(".claim")) {
            let path = dir.join(&name);
            let text = retried(|| fs::read(&path)).map_err(Error::io("read", &path))?;
            // Every shard reads a damaged claim as that of shard 0, so the group still has one owner.
            claims.insert(name, String::from_utf8_lossy(&text).trim().parse().unwrap_or(0));
        }
        Ok(Self(claims))
    }

    /// The owner of a group among so many shards, if it has one.
    pub fn owner(&self, group: &str, shards: u32) -> Option<Shard> {
        let claim = |name| self.0.get(&Self::file_name(name, shards));
        let index = claim(group).or_else(|| claim(claimed_as(group)))?;
        Some(Shard { index: index % shards, count: shards })
    }
}

/// The shards that have saved work in `dir`, in order.
pub(crate) fn shards_in(dir: &Path) -> Result<Vec<Shard>> {
    shards_with(dir, "state")
}

pub(super) fn shards_with(dir: &Path, extension: &str) -> Result<Vec<Shard>> {
    let shard = |name: &String| Shard::from_file_name(name, extension);
    let mut shards: Vec<Shard> = names_in(dir)?.iter().filter_map(shard).collect();
    shards.sort();
    shards.dedup();
    Ok(shards)
}

fn names_in(dir: &Path) -> Result<Vec<String>> {
    let name = |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into());
    retried(|| fs::read_dir(dir)?.map(name).collect())
        .map_err(Error::io("read the run directory", dir))
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// On a network file system a read fails with `ESTALE` if another node replaces the file meanwhile.
/// Opening it again finds the new one.
pub(super) fn retried<T>(mut read: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    for milliseconds in [0, 10, 100] {
        match read() {
            Err(error) if !is_absent(&error) => {
                std::thread::sleep(Duration::from_millis(milliseconds));
            }
            done => return done,
        }
    }
    read()
}

/// The line of a run or a header, in today's format. A sound one from a later release is refused, never
/// taken for damage and set aside.
fn decode<T: DeserializeOwned>(text: &[u8], path: &Path) -> Result<Option<(T, Renaming)>> {
    let Some(mut line) = line::decode::<Fields>(0, text) else { return Ok(None) };
    let format = line.get("format").and_then(|format| format.as_u64());
    if let Some(format) = format.filter(|&format| format > FORMAT_VERSION.into()) {
        return Err(Error::Store(format!(
            "{} has format version {format}, and this release reads up to {FORMAT_VERSION}; use a \
             newer mandelarea",
            path.display()
        )));
    }
    let renaming = upgrade(&mut line);
    Ok(format.and_then(|_| serde_json::from_value(line.into()).ok()).map(|it| (it, renaming)))
}
