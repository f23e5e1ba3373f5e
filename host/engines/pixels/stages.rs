//! What goes into a pipeline's stages, and what comes out.

use crate::execute::StageTimes;
use gpu_kernels::pixels::counts::Counts;
use gpu_kernels::pixels::orbit::Tag;

/// How much work suits one pipeline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Capacity {
    /// One load holds at most this many blocks, and ends once it has this many points.
    pub blocks: usize,
    pub points: u64,
    /// Add until the list holds over so many orbits, then shift until it holds under [`Self::DRAIN`].
    pub fill: usize,
}

impl Capacity {
    /// The thresholds of Förstemann (2016).
    pub const FILL: usize = 500_000;
    pub const DRAIN: usize = 2_000;
}

/// What a back end has settled since it was last asked.
#[derive(Default)]
pub(crate) struct Settled {
    /// By ticket. A ticket may come more than once.
    pub counts: Vec<(u64, Counts)>,
    /// Only when the rules ask for them, and never later than their counts.
    pub undecided: Vec<Tag>,
    pub times: StageTimes,
}
