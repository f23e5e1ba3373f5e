//! One case on one set of processors.

use super::cases::Measured;
use super::config::Case;
use super::gpus::Shares;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The error of `refine` falls as its work to this power.
const REFINE_ORDER: f64 = 0.7;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Row {
    pub backend: String,
    pub case: Case,
    pub size: Option<u64>,
    pub ci95: Option<f64>,
    pub seconds: f64,
    pub pixels_per_second: Option<f64>,
    pub iterations_per_second: f64,
    /// `iterations_per_second` over the bare loop's.
    pub share_of_bare_loop: f64,
    /// What the bare loop would have done in the same time, and that for each pixel.
    pub bare_iterations: f64,
    pub bare_iterations_per_pixel: Option<f64>,
    /// `pixels_per_second` over that of the paper's algorithm.
    pub speedup_over_paper: Option<f64>,
    /// The time that `refine` would take to this `ci95`, over this time.
    pub speedup_over_refine: Option<f64>,
    /// Shares of the time that the pipelines and the pool spent working.
    pub tile_share: Option<f64>,
    pub add_share: Option<f64>,
    pub cycle_share: Option<f64>,
    pub shift_share: Option<f64>,
    pub post_share: Option<f64>,
    /// The share of the time in which a GPU had nothing queued, on average.
    pub idle_share: Option<f64>,
    /// Each kernel's share of the time that the GPUs' warps ran.
    pub kernel_shares: Option<BTreeMap<String, f64>>,
    pub max_iter: Option<u64>,
    /// The GPUs that it used, by CUDA's numbers, and the CPU's threads.
    pub devices: Vec<u32>,
    pub threads: usize,
    /// The same in words, since CSV has no lists.
    pub processors: String,
    /// In a study of scaling, its rate over that of the first GPU or of one thread.
    pub speedup: Option<f64>,
}

impl Row {
    pub(super) fn new(
        case: Case,
        (devices, threads): (Vec<u32>, usize),
        run: &Measured,
        shares: Option<Shares>,
        bare_rate: f64,
    ) -> Self {
        let pixels_per_second = run.pixels.map(|pixels| pixels / run.seconds);
        let stages = run.times.map(|t| [t.tile, t.add, t.cycle, t.shift, t.post]);
        // A guided round has no such stages.
        let stages = stages.filter(|stages| stages.iter().any(|time| !time.is_zero()));
        let share = |k: usize| stages.map(|stages| stages[k].div_duration_f64(stages.iter().sum()));
        Self {
            backend: if devices.is_empty() { "cpu" } else { "cuda" }.into(),
            case,
            size: run.size,
            ci95: run.ci95,
            seconds: run.seconds,
            pixels_per_second,
            iterations_per_second: run.iterations / run.seconds,
            share_of_bare_loop: run.iterations / run.seconds / bare_rate,
            bare_iterations: bare_rate * run.seconds,
            bare_iterations_per_pixel: pixels_per_second.map(|rate| bare_rate / rate),
            speedup_over_paper: None,
            speedup_over_refine: None,
            tile_share: share(0),
            add_share: share(1),
            cycle_share: share(2),
            shift_share: share(3),
            post_share: share(4),
            idle_share: shares.as_ref().map(|shares| shares.idle),
            kernel_shares: shares.map(|shares| shares.kernels),
            max_iter: run.max_iter,
            processors: match (devices.len(), threads) {
                (0, 1) => "1 thread".into(),
                (0, _) => format!("{threads} threads"),
                _ => {
                    format!("GPU {}", Vec::from_iter(devices.iter().map(u32::to_string)).join("+"))
                }
            },
            devices,
            threads,
            speedup: None,
        }
    }

    /// Its GPUs or, if it has none, its threads.
    pub fn count(&self) -> usize {
        if self.devices.is_empty() { self.threads } else { self.devices.len() }
    }

    /// What `count` counts.
    pub fn counted(&self) -> &'static str {
        if self.devices.is_empty() { "threads" } else { "GPUs" }
    }

    /// Fills in the ratios to the other rows.
    pub(super) fn compare(&mut self, rows: &[Self], is_scaling: bool) {
        let paper =
            rows.iter().find(|row| row.case == Case::Paper).and_then(|row| row.pixels_per_second);
        self.speedup_over_paper =
            self.pixels_per_second.zip(paper).map(|(rate, paper)| rate / paper);
        let refine =
            rows.iter().find(|row| row.case == Case::Refine && row.processors == self.processors);
        self.speedup_over_refine =
            refine.filter(|_| self.case == Case::Components).and_then(|refine| {
                let more_work = (refine.ci95? / self.ci95?).powf(1.0 / REFINE_ORDER);
                Some(refine.bare_iterations * more_work / self.bare_iterations)
            });
        let first = rows.iter().find(|row| is_scaling && row.case == self.case);
        self.speedup = first.map(|first| self.iterations_per_second / first.iterations_per_second);
    }
}
