//! The run directory. docs/run-format.md describes its files. Only `upgrade` knows of methods.

mod activity;
mod draft;
mod effort;
mod elapsed;
mod folder;
mod line;
mod lock;
pub(crate) mod numbers;
mod partial;
mod read;
mod record;
mod shard;
mod tally;
mod tenant;
#[cfg(test)]
mod tests;
mod upgrade;
mod write;

pub(crate) use activity::{Activity, Timing};
pub(crate) use draft::{Draft, replace_file};
pub(crate) use effort::{CpuClock, Effort, Labour};
pub(crate) use elapsed::{AtWork, Elapsed};
pub(crate) use folder::Folder;
pub(crate) use lock::shards_at_work;
pub(crate) use partial::Partial;
pub(crate) use read::{Claims, RunFile, ShardFile, shards_in};
pub(crate) use record::{Begun, Record};
pub use shard::Shard;
pub(crate) use tally::{Counters, Overflow, Retired, Tally, counters};
pub(crate) use tenant::Tenant;
pub(crate) use write::{Save, Store};

use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// The version of the files' syntax. What their numbers mean is told by [`Versions`].
pub(crate) const FORMAT_VERSION: u32 = 3;
const RUN_FILE: &str = "run.conf";
const RUN_LOCK: &str = "run.lock";
pub(crate) const RESULT_FILES: [&str; 2] = ["results.json", "results.csv"];

/// Whether a run has been started in `dir`.
pub(crate) fn holds_run(dir: &Path) -> bool {
    dir.join(RUN_FILE).exists() || shards_in(dir).is_ok_and(|shards| !shards.is_empty())
}

/// The directory in which a shard keeps a long pilot, until that has planned the run in `dir`.
pub(crate) fn pilot_in(dir: &Path, shard: Shard) -> PathBuf {
    dir.join(shard.file_name("pilot"))
}

/// Whether some shard is running such a pilot.
pub(crate) fn has_pilot_at_work(dir: &Path) -> bool {
    let is_at_work = |shard| shards_at_work(&pilot_in(dir, shard)).is_ok_and(|it| !it.is_empty());
    read::shards_with(dir, "pilot").is_ok_and(|shards| shards.into_iter().any(is_at_work))
}

/// Whether a run in the same folder may keep a file of its own under this name.
pub(crate) fn is_reserved(name: &str) -> bool {
    // Some file systems take names that differ only in case for the same file.
    let name = name.to_lowercase();
    let of_shard = |kind| Shard::from_file_name(&name, kind).is_some();
    [RUN_FILE, RUN_LOCK].contains(&name.as_str())
        || RESULT_FILES.contains(&name.as_str())
        || ["state", "lock", "draft", "pilot"].into_iter().any(of_shard)
        || [".claim", ".damaged", ".table", ".table.draft", ".partial", ".partial.mark"]
            .iter()
            .any(|end| name.ends_with(end))
}

/// Which code gives a run its counts. A run keeps the versions that it began with, so an engine can
/// improve without spoiling the runs that are under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Versions {
    /// Of the engine's rules: what becomes of each point or tile.
    pub rules: u32,
    /// Of the cut: which points or tiles make a unit, and which units go to a shard.
    pub cut: u32,
}

impl Default for Versions {
    fn default() -> Self {
        Self { rules: 1, cut: 1 }
    }
}

pub(crate) type Fields = serde_json::Map<String, serde_json::Value>;

/// What is being computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    pub format: u32,
    pub method: String,
    #[serde(flatten)]
    pub versions: Versions,
    /// A checksum of the versions, and of the settings that all requests share. It seeds the
    /// records' checksums, so that a record never passes for one of another run.
    pub id: u32,
    pub config: Fields,
    /// For each request, the groups of work that it needs. The last is the one that was made last.
    pub plans: Vec<Fields>,
    /// The number of shards that the run was last started with. Format 1 does not say.
    pub shards: Option<u32>,
}

/// Who computed it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    pub version: String,
    pub command: String,
    pub hardware: String,
}

impl Provenance {
    /// Adds this to the end of a history, which names each release and hardware once.
    pub fn join(self, history: &mut Vec<Self>) {
        history.retain(|old| {
            !old.hardware.is_empty()
                && (&old.version, &old.hardware) != (&self.version, &self.hardware)
        });
        history.push(self);
    }
}

/// Who has computed some work, and what it has cost them.
#[derive(Clone, Debug)]
pub(crate) struct History {
    pub processes: Vec<Provenance>,
    pub effort: Effort,
}

impl Default for History {
    fn default() -> Self {
        Self { processes: Vec::new(), effort: Effort::NONE }
    }
}

/// The first line of a shard's file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    #[serde(flatten)]
    pub run: Run,
    #[serde(flatten)]
    last: Provenance,
    /// The processes before the last, where their release or hardware was another.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    earlier: Vec<Provenance>,
    /// Whether the shard had done its share of the last plan.
    pub finished: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub begun: Vec<Begun>,
    /// Earlier releases do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub activity: Option<Activity>,
    /// Of all the processes that have worked on this file. Releases before 0.1.3 do not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    effort: Option<Effort>,
    /// How many lines follow, so that a file cut at the end of a line is noticed.
    records: usize,
}

impl Header {
    /// The hardware of its last process, and the pace there. Another release may weigh the work otherwise.
    pub fn timing(&self) -> Option<(String, Timing)> {
        let activity = self.activity.filter(|_| self.last.version == env!("CARGO_PKG_VERSION"))?;
        Some((self.last.hardware.clone(), activity.timing))
    }
}
