//! Where the time of the pixel pipelines goes, for the benchmark.

use std::time::Duration;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StageTimes {
    pub tile: Duration,
    pub add: Duration,
    pub cycle: Duration,
    pub shift: Duration,
    pub post: Duration,
}

impl StageTimes {
    pub fn add(&mut self, other: &Self) {
        self.tile += other.tile;
        self.add += other.add;
        self.cycle += other.cycle;
        self.shift += other.shift;
        self.post += other.post;
    }
}
