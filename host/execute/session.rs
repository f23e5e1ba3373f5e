//! Where and how a method runs. Nothing here changes its counts.

use super::stage_times::StageTimes;
use crate::error::{Error, Result, Setting, check_range};
use crate::hardware::simd::Simd;
use crate::store::{Effort, Folder, Provenance, Shard, Store};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

const MAX_THREADS: usize = 4096;
const MAX_PIPELINES: usize = 64;
const MUCH_MEMORY: u64 = 200_000_000;

/// The kind of processor that does the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Backend {
    /// NVIDIA GPUs if there are any, or else the CPU.
    #[default]
    Auto,
    /// NVIDIA GPUs; it is an error if none can be used.
    Cuda,
    /// The CPU's vector units.
    Cpu,
}

/// News from a running method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// Something worth knowing, such as the back end that was chosen.
    Note(String),
    /// Something went wrong, and the run goes on.
    Warning(String),
    /// Sent a few times a second.
    #[non_exhaustive]
    Progress {
        /// The share of the work that is done, from 0 to 1.
        done: f64,
        /// The expected time to the end, once it can be told.
        left: Option<Duration>,
    },
}

/// The resources, storage and controls of a run. Start from `Session::default()`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Session {
    /// GPU or CPU.
    pub backend: Backend,
    /// The GPUs to use, by their CUDA numbers. All by default.
    pub devices: Option<Vec<u32>>,
    /// CPU threads. One for each core by default.
    pub threads: Option<usize>,
    /// GPU pipelines in all. Three for each device by default, and at least one.
    pub pipelines: Option<usize>,
    /// The CPU's vector path. The widest by default.
    pub simd: Option<Simd>,
    /// The run directory: work is stored there, and resumed from there.
    pub out: Option<PathBuf>,
    /// The share of the work to do. A share needs a run directory.
    pub shard: Shard,
    /// Stop after this long.
    pub time_limit: Option<Duration>,
    /// The time between two saves to the run directory.
    pub save_every: Duration,
    /// Set this from any thread to stop the run and save it.
    pub stop: Arc<AtomicBool>,
    /// Called with each event, from any thread. The work and its saves wait for it to return.
    pub observer: Arc<dyn Fn(Event) + Send + Sync>,
    /// The run directory once it is open, for work of several steps that must all write into the same.
    pub(crate) held: Option<Arc<OnceLock<Folder>>>,
    /// This task's rank among those on its node, and their number: they share out the GPUs.
    pub(crate) on_node: Option<Shard>,
    /// The command line, for the run directory's records.
    pub(crate) command: String,
    /// Work on the side is not meant to be resumed, however long it is.
    pub(crate) is_aside: bool,
    /// Where runs on the side add their effort, if the run that follows is to have it.
    pub(crate) pilots: Option<Arc<Mutex<Effort>>>,
    /// Where the pixel pipelines add the times of their stages.
    pub(crate) stage_times: Arc<Mutex<StageTimes>>,
    /// A dry run writes nothing, and keeps its pilots short.
    pub(crate) is_dry: bool,
    /// Ends the process, if work does not return soon after a stop. All that it has finished is saved.
    pub(crate) abandon: Option<fn() -> !>,
}

impl Default for Session {
    fn default() -> Self {
        Self {
            backend: Backend::Auto,
            devices: None,
            threads: None,
            pipelines: None,
            simd: None,
            out: None,
            shard: Shard::WHOLE,
            time_limit: None,
            save_every: Duration::from_secs(10),
            stop: Arc::default(),
            observer: Arc::new(|_| {}),
            held: None,
            on_node: None,
            command: String::new(),
            is_aside: false,
            pilots: None,
            stage_times: Arc::default(),
            is_dry: false,
            abandon: None,
        }
    }
}

/// Those that this process may use.
pub(super) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Session {
    pub(crate) fn validate(&self) -> Result<()> {
        check_range(Setting("threads"), self.threads(), 1..=MAX_THREADS)?;
        let pipelines = self.pipelines.unwrap_or(1);
        check_range(Setting("pipelines"), pipelines, 1..=MAX_PIPELINES)?;
        if !self.simd().is_available() {
            return Err(Error::Invalid(format!(
                "this CPU has no {}; leave out {} to use {}",
                self.simd(),
                Setting("simd"),
                Simd::best()
            )));
        }
        if self.shard != Shard::WHOLE && self.out.is_none() && !self.is_dry {
            return Err(Error::Invalid(format!(
                "a shard's work is only of use when it is stored; name a directory with {}",
                Setting("out")
            )));
        }
        Ok(())
    }

    /// The session with `spent` taken off its time limit.
    pub(crate) fn after(&self, spent: Duration) -> Self {
        Self {
            time_limit: self.time_limit.map(|limit| limit.saturating_sub(spent)),
            ..self.clone()
        }
    }

    /// The same hardware and stop flag for work on the side: nothing is stored, and no notes or
    /// progress are reported.
    pub(crate) fn aside(&self) -> Self {
        let observer = Arc::clone(&self.observer);
        Self {
            out: None,
            held: None,
            shard: Shard::WHOLE,
            is_aside: true,
            observer: Arc::new(move |event| {
                if matches!(event, Event::Warning(_)) {
                    observer(event);
                }
            }),
            ..self.clone()
        }
    }

    /// The session, keeping to the run directory that it first opens.
    pub(crate) fn holding(&self) -> Self {
        Self { held: Some(self.held.clone().unwrap_or_default()), ..self.clone() }
    }

    /// Opens the run directory, if there is to be one.
    pub(crate) fn folder(&self) -> Result<Option<Folder>> {
        let Some(out) = &self.out else { return Ok(None) };
        let held = self.held.clone().unwrap_or_default();
        let folder = held.get().cloned().map_or_else(|| Folder::create(out), Ok)?;
        Ok(Some(held.get_or_init(|| folder).clone()))
    }

    /// Where the run directory is now.
    pub(crate) fn dir(&self) -> Result<Option<PathBuf>> {
        let held = self.held.as_ref().and_then(|held| held.get());
        held.map_or_else(|| Ok(self.out.clone()), |folder| folder.path().map(Some))
    }

    /// Where a file is now, if it was named as one in the run directory.
    pub(crate) fn located(&self, file: &Path) -> Result<PathBuf> {
        match self.out.as_ref().and_then(|out| file.strip_prefix(out).ok()) {
            Some(name) => Ok(self.dir()?.unwrap_or_default().join(name)),
            None => Ok(file.to_owned()),
        }
    }

    /// Takes the session's shard of its run directory. `Ok(None)` without one, or if a stop came first.
    pub(crate) fn store(&self) -> Result<Option<Store>> {
        let Some(folder) = self.folder()? else { return Ok(None) };
        let (start, limit) = (Instant::now(), self.time_limit.unwrap_or(Duration::MAX));
        let go_on = || !self.is_stopped() && start.elapsed() < limit;
        Store::open(folder, self.shard, go_on, |text| self.warn(text))
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.unwrap_or_else(cores)
    }

    /// With three on a GPU, one can be on the host while another fills the tails of the third's
    /// launches.
    pub(crate) fn pipelines(&self, gpus: usize) -> usize {
        self.pipelines.unwrap_or(3 * gpus).max(gpus)
    }

    pub(crate) fn simd(&self) -> Simd {
        self.simd.unwrap_or_else(Simd::best)
    }

    /// The CPU as this session uses it, for example "AMD EPYC 9R14, 2 threads, AVX-512".
    pub(crate) fn describe_cpu(&self) -> String {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = info
            .lines()
            .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
            .map_or(std::env::consts::ARCH, |(_, name)| name.trim());
        let plural = if self.threads() == 1 { "" } else { "s" };
        format!("{model}, {} thread{plural}, {}", self.threads(), self.simd())
    }

    /// Its name among the workers.
    pub(crate) fn name_cpu(&self) -> String {
        format!("CPU ({})", self.describe_cpu())
    }

    /// This process, for a run's history.
    pub(crate) fn provenance(&self, hardware: String) -> Provenance {
        Provenance {
            version: env!("CARGO_PKG_VERSION").into(),
            command: self.command.clone(),
            hardware,
        }
    }

    /// Says how much memory the work needs if that is much, and refuses if it cannot be had.
    pub(crate) fn require_memory(&self, bytes: u64, advice: impl std::fmt::Display) -> Result<()> {
        // The program itself and its small buffers come on top.
        let megabytes = (bytes / 1_000_000 + 16).next_multiple_of(10);
        if !crate::hardware::memory::can_have(bytes + 4_000_000) {
            return Err(Error::Memory(format!(
                "this needs up to {megabytes} MB of memory, which this process cannot have; raise \
                 its limit, or {advice}"
            )));
        } else if bytes > MUCH_MEMORY {
            self.note(format!("this needs up to {megabytes} MB of memory"));
        }
        Ok(())
    }

    /// Reports the share that is `done`, of which the part `fresh` has taken so long.
    pub(crate) fn report(&self, done: f64, fresh: f64, time: Duration) {
        let left = Duration::try_from_secs_f64(time.as_secs_f64() * (1.0 - done) / fresh).ok();
        (self.observer)(Event::Progress { done, left });
    }

    pub(crate) fn note(&self, text: impl Into<String>) {
        (self.observer)(Event::Note(text.into()));
    }

    pub(crate) fn warn(&self, text: impl Into<String>) {
        (self.observer)(Event::Warning(text.into()));
    }
}
