//! Russian roulette, with weights that keep a sum unbiased and a way to tell its variance.
//!
//! Terms x_i, already weighted, hang from a tree of independent choices. The Horvitz–Thompson
//! estimate of the variance of their sum is Σ x_i x_j (1 − π_ij), where π_ij is the chance of
//! reaching the last common ancestor of i and j. That needs the sum of every subtree, which flat
//! lists of work do not have. So each choice adds ±√(π_before − π_after) to a `jitter` that its
//! descendants inherit. Over the random signs, the mean of (Σ x_i jitter_i)² is that same estimate.

use super::math::sqrt;
use crate::hash::{fraction, hash};

/// Terms with no random ancestor in common are independent, and are dealt into this many groups.
/// Each group gives one degree of freedom to the variance.
pub const GROUPS: usize = 32;

/// How a piece of work came to be chosen.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Draw {
    /// A hash of the seed and of the path from the root.
    pub key: u64,
    /// One over its inclusion probability: the chance that it and all its ancestors are chosen.
    pub weight: f64,
    /// The sum of the signed terms that the choices above it have added; see the module's text.
    pub jitter: f64,
    /// Which of the [`GROUPS`] its terms go to. The first random choice sets that, so where nothing
    /// is sampled a caller may use it to label the descendants of an item.
    pub group: u32,
    /// The probability that the rules asked for, before it was capped at 1. It grows with the work that
    /// descends from here, so a scheduler can tell large pieces from small ones.
    pub importance: f32,
}

impl Draw {
    /// Work that is done for certain.
    #[inline(always)]
    pub fn root(key: u64) -> Self {
        Self { key, weight: 1.0, jitter: 0.0, group: 0, importance: f32::INFINITY }
    }

    /// The child numbered `index`, with no choice to make.
    #[inline(always)]
    pub fn certain_child(&self, index: u64) -> Self {
        Self { key: hash(self.key, index), ..*self }
    }

    /// Chooses the child numbered `index` so that its inclusion probability is `importance`, or that of
    /// this draw if that is less.
    #[inline(always)]
    pub fn child(&self, index: u64, importance: f64) -> Option<Self> {
        let certain = Self { importance: importance as f32, ..self.certain_child(index) };
        let (key, chance) = (certain.key, self.weight * importance);
        if chance >= 1.0 {
            return Some(certain);
        }
        if fraction(key) < chance {
            // The choice used the top 53 bits of the key, which leaves the lowest ones fresh.
            let amplitude = sqrt((1.0 - chance) / self.weight);
            let jitter = self.jitter + if key & 1 == 0 { amplitude } else { -amplitude };
            let is_first = self.weight == 1.0;
            let group = if is_first { (key >> 1) as u32 % GROUPS as u32 } else { self.group };
            return Some(Self { weight: 1.0 / importance, jitter, group, ..certain });
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A binary tree of depth 4 with a term of 1 at each node. Gives Σ x and Σ x × jitter.
    fn sample(draw: Draw, depth: i32) -> [f64; 2] {
        let mut sums = [draw.weight, draw.weight * draw.jitter];
        for index in (0..2).filter(|_| depth < 4) {
            if let Some(child) = draw.child(index, 1.5 * 0.6_f64.powi(depth)) {
                let below = sample(child, depth + 1);
                sums = [sums[0] + below[0], sums[1] + below[1]];
            }
        }
        sums
    }

    #[test]
    fn the_sum_is_unbiased_and_the_jitter_tells_its_variance() {
        let runs: Vec<_> = (0..100_000).map(|key| sample(Draw::root(key), 0)).collect();
        let mean = |term: fn(&[f64; 2]) -> f64| runs.iter().map(term).sum::<f64>() / 1e5;
        let (variance, told) = (mean(|run| (run[0] - 31.0).powi(2)), mean(|run| run[1].powi(2)));
        assert!((mean(|run| run[0]) - 31.0).abs() < 4.0 * (variance / 1e5).sqrt());
        assert!(variance > 20.0 && (told / variance - 1.0).abs() < 0.03, "{told} {variance}");
    }
}
