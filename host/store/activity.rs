//! What a shard's process says of itself with each save, for `status` and for the time left.

use serde::{Deserialize, Serialize};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// Some work, by the costs of its groups, and the time that it took.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Timing {
    pub cost: f64,
    pub seconds: f64,
}

impl Timing {
    /// The seconds that so much work takes at this pace. `None` if no work has been timed.
    pub fn seconds_for(self, cost: f64) -> Option<f64> {
        Some(self.seconds * cost / self.cost).filter(|seconds| seconds.is_finite())
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Activity {
    /// In seconds since 1970, by the clock of its own machine.
    pub(super) saved_at: f64,
    /// The seconds to the next save. The last save of a process has none.
    pub next_save: Option<f64>,
    /// A checksum of the machine's name.
    machine: u32,
    /// A checksum of what gives processes their numbers, and its number there. Releases before 0.1.3 do not say.
    process: Option<[u32; 2]>,
    /// Of the processes that have worked on the shard since its hardware or the release last changed.
    pub timing: Timing,
}

fn this_machine() -> u32 {
    crc32fast::hash(&std::fs::read("/proc/sys/kernel/hostname").unwrap_or_default())
}

/// Numbers are given anew in each container, and after each boot.
fn this_process() -> [u32; 2] {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let space = std::fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    [crc32fast::hash(format!("{boot}{}", space.display()).as_bytes()), std::process::id()]
}

impl Activity {
    pub fn now(next_save: Option<Duration>, timing: Timing) -> Self {
        let saved_at = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let next_save = next_save.map(|time| time.as_secs_f64());
        Self { saved_at, next_save, machine: this_machine(), process: Some(this_process()), timing }
    }

    pub fn saved_at(&self) -> SystemTime {
        // Any later date could not be printed.
        UNIX_EPOCH + Duration::from_secs_f64(self.saved_at.clamp(0.0, 2e11))
    }

    pub(super) fn is_of_this_process(&self) -> bool {
        (self.machine, self.process) == (this_machine(), Some(this_process()))
    }

    /// Whether its process still has this file open, if that can be seen from here.
    pub(super) fn has_open(&self, file: &Path) -> Option<bool> {
        let Some([space, number]) = self.process.filter(|_| self.machine == this_machine()) else {
            return (self.machine == this_machine()).then_some(false);
        };
        if space != this_process()[0] {
            return None;
        }
        let open = match std::fs::read_dir(format!("/proc/{number}/fd")) {
            Ok(open) if !self.is_of_this_process() => open,
            Err(error) if error.kind() != ErrorKind::NotFound => return None,
            _ => return Some(false),
        };
        // Linux adds a word to the name of a file that has been removed.
        let file = file.parent()?.canonicalize().ok()?.join(file.file_name()?);
        let is_it = |it: PathBuf| it.to_string_lossy().starts_with(&*file.to_string_lossy());
        Some(open.flatten().filter_map(|entry| entry.path().read_link().ok()).any(is_it))
    }
}
