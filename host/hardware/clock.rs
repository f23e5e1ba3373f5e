//! The processor time of this process, and a clock that stands still while the process is suspended.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A process that waits for its GPUs reads the clock far more often than this.
const LONGEST_SILENCE: Duration = Duration::from_millis(500);

/// In seconds, over all its threads. `None` where the system does not tell.
#[cfg(unix)]
pub(crate) fn cpu_seconds() -> Option<f64> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it writes only to `time`.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    (status == 0).then_some(time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64)
}

#[cfg(not(unix))]
pub(crate) fn cpu_seconds() -> Option<f64> {
    None
}

/// A moment of the process's running time.
///
/// No signal tells of a frozen control group, and none comes before the threads go on. So a suspension is
/// known by its traces: a long time in which nothing has read the clock, and which took less processor time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub real: Instant,
    /// For how long the process had been suspended by then.
    pub suspended: Duration,
}

/// The last reading that has looked at the processor time, and that time.
static LAST: Mutex<Option<(Moment, f64)>> = Mutex::new(None);

impl Moment {
    pub fn now() -> Self {
        let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
        let real = Instant::now();
        match *last {
            // Asking for the processor time is a call to the system, too slow to make for each unit.
            Some((then, _)) if real - then.real < LONGEST_SILENCE / 50 => Self { real, ..then },
            _ => {
                let Some(cpu) = cpu_seconds() else {
                    return Self { real, suspended: Duration::ZERO };
                };
                let now =
                    last.map_or(Self { real, suspended: Duration::ZERO }, |(then, before)| {
                        then.followed_by(real, Duration::from_secs_f64((cpu - before).max(0.0)))
                    });
                last.insert((now, cpu)).0
            }
        }
    }

    fn followed_by(self, real: Instant, cpu: Duration) -> Self {
        let idle = (real - self.real).saturating_sub(cpu);
        let suspended = if idle > LONGEST_SILENCE { idle } else { Duration::ZERO };
        Self { real, suspended: self.suspended + suspended }
    }

    pub fn elapsed(self) -> Duration {
        Self::now() - self
    }

    /// This moment, put off by so much time that is not to count, but not beyond now.
    pub fn later_by(self, time: Duration) -> Self {
        let now = Self::now();
        Self { real: now.real - (now - self).saturating_sub(time), ..now }
    }
}

impl std::ops::Sub for Moment {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        (self.real - earlier.real).saturating_sub(self.suspended.saturating_sub(earlier.suspended))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_silence_without_processor_time_is_left_out() {
        let start = Moment { real: Instant::now(), suspended: Duration::from_secs(5) };
        for (gap, cpu, counted) in [(36_000, 20, 20), (400, 0, 400), (9000, 17_000, 9000)] {
            let [gap, cpu, counted] = [gap, cpu, counted].map(Duration::from_millis);
            assert_eq!(start.followed_by(start.real + gap, cpu) - start, counted);
        }
    }
}
