//! What each processor has done for a run.

use crate::hardware::clock::cpu_seconds;
use serde::{Deserialize, Serialize};

/// The finished work of one GPU, or of the CPU.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Labour {
    pub name: String,
    /// `None` if the method does not count them.
    pub iterations: Option<u64>,
    /// By the clock, from when it began to the end of its last unit.
    pub seconds: f64,
    /// Those that it began. The CPU also finishes the deepest orbits of the GPUs' units.
    pub units: u64,
}

impl Labour {
    pub fn idle(name: String) -> Self {
        Self { name, iterations: None, seconds: 0.0, units: 0 }
    }

    pub fn add(&mut self, iterations: Option<u64>, seconds: f64, units: u64) {
        self.iterations = self.iterations.into_iter().chain(iterations).reduce(u64::saturating_add);
        (self.seconds, self.units) = (self.seconds + seconds, self.units.saturating_add(units));
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    /// Those of the same name are summed, over processes and shards.
    pub workers: Vec<Labour>,
    /// `None` if some of the work was not timed.
    pub cpu_seconds: Option<f64>,
}

impl Effort {
    pub const NONE: Self = Self { workers: Vec::new(), cpu_seconds: Some(0.0) };
    pub const UNKNOWN: Self = Self { workers: Vec::new(), cpu_seconds: None };

    pub fn plus(mut self, other: &Self) -> Self {
        for more in &other.workers {
            match self.workers.iter_mut().find(|own| own.name == more.name) {
                Some(own) => own.add(more.iterations, more.seconds, more.units),
                None => self.workers.push(more.clone()),
            }
        }
        Self { cpu_seconds: self.cpu_seconds.zip(other.cpu_seconds).map(|(a, b)| a + b), ..self }
    }

    pub fn total<'a>(efforts: impl IntoIterator<Item = &'a Self>) -> Self {
        efforts.into_iter().fold(Self::NONE, Self::plus)
    }
}

/// Measures the processor time from when it was made.
#[derive(Clone, Copy)]
pub(crate) struct CpuClock(Option<f64>);

impl CpuClock {
    pub fn start() -> Self {
        Self(cpu_seconds())
    }

    pub fn effort(self, workers: Vec<Labour>) -> Effort {
        Effort { workers, cpu_seconds: cpu_seconds().zip(self.0).map(|(now, then)| now - then) }
    }
}
