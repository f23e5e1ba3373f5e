//! The standard streams, which may stall for ever: a terminal under Ctrl-S, or a pipe that nobody reads.
//!
//! Standard error is written by a thread of its own, so no other waits for it. A result must not be lost
//! to a slow reader, so its writer does wait, but only until the program has been asked to stop.

use super::Exit;
use std::io::{ErrorKind, Read, Result, Write};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, LazyLock, Once, OnceLock};
use std::time::{Duration, Instant};

/// How long a stalled stream is waited for, when that holds up the end of the program.
const GRACE: Duration = Duration::from_millis(700);
const NAP: Duration = Duration::from_millis(1);
/// Beyond so many lines that wait for standard error, new ones are dropped.
const BACKLOG: usize = 4096;

/// Set when the program is to save and stop.
pub(super) static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static DEADLINE: OnceLock<Instant> = OnceLock::new();
/// The jobs that wait for standard error, and the writes of results that are under way.
static QUEUED: AtomicUsize = AtomicUsize::new(0);
static WRITING: AtomicUsize = AtomicUsize::new(0);

/// Waits where a stream that its parent has made non-blocking would fail.
pub(super) struct Blocking<T>(pub T);

fn patiently<T>(mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => std::thread::sleep(NAP),
            done => return done,
        }
    }
}

impl<T: Read> Read for Blocking<T> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize> {
        patiently(|| self.0.read(bytes))
    }
}

impl<T: Write> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        patiently(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> Result<()> {
        patiently(|| self.0.flush())
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> bool {
    std::thread::Builder::new().stack_size(1 << 18).spawn(work).is_ok()
}

type Job = Box<dyn FnOnce() + Send>;

/// Has a job that writes to standard error done in its turn. If no thread can be started, it is done at once.
pub(super) fn on_stderr(job: impl FnOnce() + Send + 'static) {
    static JOBS: LazyLock<Option<SyncSender<Job>>> = LazyLock::new(|| {
        let (sender, jobs) = mpsc::sync_channel::<Job>(BACKLOG);
        let serve = move || {
            for job in jobs {
                job();
                QUEUED.fetch_sub(1, Relaxed);
            }
        };
        spawn(serve).then_some(sender)
    });
    let Some(jobs) = &*JOBS else { return job() };
    QUEUED.fetch_add(1, Relaxed);
    if jobs.try_send(Box::new(job)).is_err() {
        QUEUED.fetch_sub(1, Relaxed);
    }
}

pub(super) fn is_stderr_idle() -> bool {
    QUEUED.load(Relaxed) == 0
}

/// Waits for standard error to take what is queued. One that has stalled is waited for only once.
pub(super) fn flush_stderr() {
    static HAS_STALLED: AtomicBool = AtomicBool::new(false);
    let start = Instant::now();
    while !is_stderr_idle() && !HAS_STALLED.fetch_or(start.elapsed() > GRACE, Relaxed) {
        std::thread::sleep(NAP / 10);
    }
}

/// Has the end of this time count as a stop.
pub(super) fn stop_writing_after(limit: Duration) {
    if let Some(end) = Instant::now().checked_add(limit) {
        DEADLINE.get_or_init(|| end);
    }
}

fn is_stopped() -> bool {
    STOP.load(Relaxed) || DEADLINE.get().is_some_and(|&end| Instant::now() > end)
}

/// Does a write that may stall. Once a stop has waited long for such writes, the program ends, so all must be saved before.
pub(super) fn unless_stopped<T>(write: impl FnOnce() -> T) -> T {
    static WATCH: Once = Once::new();
    WATCH.call_once(|| {
        spawn(|| {
            const LOOKS: u32 = 14;
            for _ in 0..LOOKS {
                std::thread::sleep(GRACE / LOOKS);
                while !is_stopped() || WRITING.load(Relaxed) == 0 {
                    std::thread::sleep(GRACE / LOOKS);
                }
            }
            signal_hook::low_level::exit(Exit::Stopped as i32)
        });
    });
    WRITING.fetch_add(1, Relaxed);
    let written = write();
    WRITING.fetch_sub(1, Relaxed);
    written
}
