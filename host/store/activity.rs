//! What a shard's process says of itself with each save, for `status` and for the time left.

use serde::{Deserialize, Serialize};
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
    /// In seconds since 1970.
    saved_at: f64,
    /// The seconds to the next save. The last save of a process has none.
    next_save: Option<f64>,
    /// A checksum of the machine's name.
    machine: u32,
    /// Of the processes that have worked on the shard since its hardware or the release last changed.
    pub timing: Timing,
}

fn this_machine() -> u32 {
    crc32fast::hash(&std::fs::read("/proc/sys/kernel/hostname").unwrap_or_default())
}

impl Activity {
    pub fn now(next_save: Option<Duration>, timing: Timing) -> Self {
        let saved_at = UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let next_save = next_save.map(|time| time.as_secs_f64());
        Self { saved_at, next_save, machine: this_machine(), timing }
    }

    pub fn saved_at(&self) -> SystemTime {
        // Any later date could not be printed.
        UNIX_EPOCH + Duration::from_secs_f64(self.saved_at.clamp(0.0, 2e11))
    }

    /// The seconds since then.
    pub fn age(&self) -> f64 {
        self.saved_at().elapsed().unwrap_or_default().as_secs_f64()
    }

    /// Whether the process meant to go on.
    pub fn is_open(&self) -> bool {
        self.next_save.is_some()
    }

    /// Whether another machine is saving on time. Some network file systems do not show its lock here.
    pub fn is_alive_elsewhere(&self) -> bool {
        const CLOCKS_APART: f64 = 30.0;
        self.machine != this_machine()
            && self.next_save.is_some_and(|next| self.age() < 3.0 * next + CLOCKS_APART)
    }
}
