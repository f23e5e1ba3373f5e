//! The open orbits of one stratum, from doubling to doubling.
//!
//! Each orbit keeps one lot. It is followed through a doubling if the lot is within that doubling's chance,
//! and an escape there counts the inverse of the chance. An orbit that escapes in a doubling has not been seen
//! to do so before, so its own lot has had no say in its chance, and the weighted count is unbiased.

use super::chances::{Scores, odds};
use super::{Guided, PIPELINE_LIMIT};
use crate::engines::pixels::Counted;
use crate::store::{Counters, counters};
use gpu_kernels::Complex;
use gpu_kernels::hash::hash;
use gpu_kernels::pixels::counts::LEVELS;
use gpu_kernels::pixels::follow::Leg;
use gpu_kernels::pixels::orbit::is_bounded;

/// The level of the first doubling that is followed.
const FIRST: usize = PIPELINE_LIMIT.ilog2() as usize + 1;

counters! {
    /// The weights of the escapes that were followed.
    pub(crate) struct Weights {
        /// Over the open orbits of all thinned doublings: Σ odds of an escape, and Σ odds × weight. Their ratio
        /// is the mean weight to expect of an escape, whether or not any heavy one was seen.
        pub odds: u128,
        pub weighted_odds: u128,
        /// Σ weight and Σ weight², by level.
        levels: [[u128; 2]; LEVELS - FIRST],
    }
}

impl Weights {
    /// Whether some escapes could have given these sums.
    pub fn fit(&self) -> bool {
        self.odds <= self.weighted_odds
            && self.levels.iter().all(|&[sum, squares]| sum <= squares && squares < 1 << 100)
    }

    /// Σ weight and Σ weight² over the escapes of a level. `None` for a level of the pipeline.
    pub fn at(&self, level: usize) -> Option<[u128; 2]> {
        level.checked_sub(FIRST).map(|k| self.levels[k])
    }
}

/// What became of a stratum.
pub(crate) struct Followed {
    /// Its samples. Their escapes are those that were seen, and their undecided pixels those that were followed
    /// to the limit. The other open ones are dropped.
    pub samples: Vec<Counted>,
    /// For each sample, its points less its weighted escapes.
    pub unescaped: Vec<i64>,
    pub weights: Weights,
}

struct Open {
    c: Complex<f64>,
    z: Complex<f64>,
    n: u64,
    lot: u64,
    cell: (u32, u32),
    sample: usize,
    /// In the present doubling; zero if it sits that out.
    weight: u64,
}

pub(super) struct Stratum {
    guided: Guided,
    /// The present doubling ends at step 2^level.
    level: u32,
    open: Vec<Open>,
    scores: Scores,
    followed: Followed,
    /// The legs that have yet to come back.
    away: usize,
}

impl Stratum {
    /// From samples over the same square of cells, as the pipeline has left them.
    pub fn new(guided: Guided, mut samples: Vec<Counted>) -> Self {
        let mut open = Vec::new();
        for (sample, Counted { block, undecided, .. }) in samples.iter_mut().enumerate() {
            open.extend(std::mem::take(undecided).into_iter().map(|cell| {
                let c = block.point(cell.0, cell.1);
                let lot = hash(hash(guided.key, c.re.to_bits()), c.im.to_bits());
                Open { c, z: Complex::default(), n: 0, lot, cell, sample, weight: 0 }
            }));
        }
        let side = samples.first().filter(|_| !open.is_empty()).map_or(0, |it| it.block.width);
        let left = |it: &Counted| (it.counts.members + it.counts.undecided) as i64;
        let unescaped = samples.iter().map(left).collect();
        Self {
            guided,
            level: PIPELINE_LIMIT.ilog2(),
            open,
            scores: Scores::new(side),
            followed: Followed { samples, unescaped, weights: Weights::zero() },
            away: 0,
        }
    }

    /// Gives `send` the legs of the next doubling that has any, each with its number. False once the limit is
    /// reached.
    pub fn go_on(&mut self, mut send: impl FnMut(usize, Leg)) -> bool {
        let Guided { chances, limit, thin_from, .. } = self.guided;
        while self.away == 0 {
            self.count_escapes();
            if 1 << self.level >= limit {
                return false;
            }
            self.level += 1;
            let (end, Followed { samples, weights, .. }) = (1 << self.level, &mut self.followed);
            for (number, orbit) in self.open.iter_mut().enumerate() {
                let score = self.scores.at(orbit.cell);
                let weight = chances.weight(score, self.level);
                if end > thin_from {
                    weights.odds += u128::from(odds(score));
                    weights.weighted_odds += u128::from(odds(score) * weight);
                }
                orbit.weight = if orbit.lot & (weight - 1) == 0 { weight } else { 0 };
                if orbit.weight > 0 {
                    // One that has sat out some doublings first catches up, since an escape on that
                    // stretch belongs to a doubling that is counted already.
                    let until = if orbit.n > 0 && orbit.n < end / 2 { end / 2 } else { end };
                    samples[orbit.sample].counts.iterations += until - orbit.n;
                    send(number, Leg { c: orbit.c, z: orbit.z, left: until - orbit.n });
                    (orbit.n, self.away) = (until, self.away + 1);
                }
            }
        }
        true
    }

    /// Takes in the end of a leg. Gives the orbit's further leg in this doubling, if it has one.
    pub fn arrive(&mut self, number: usize, z: Complex<f64>) -> Option<Leg> {
        let (orbit, end) = (&mut self.open[number], 1 << self.level);
        orbit.z = z;
        if orbit.n < end {
            if is_bounded(z) {
                self.followed.samples[orbit.sample].counts.iterations += end / 2;
                orbit.n = end;
                return Some(Leg { c: orbit.c, z, left: end / 2 });
            }
            orbit.weight = 0;
        }
        self.away -= 1;
        None
    }

    fn count_escapes(&mut self) {
        let Self { open, scores, followed, level, .. } = self;
        let level = *level as usize;
        scores.fade();
        for orbit in open.extract_if(.., |orbit| !is_bounded(orbit.z)) {
            let (counts, weight) = (&mut followed.samples[orbit.sample].counts, orbit.weight);
            counts.undecided -= 1;
            if weight == 0 {
                counts.dropped += 1;
                continue;
            }
            counts.escaped[level] += 1;
            followed.unescaped[orbit.sample] -= weight as i64;
            let [sum, squares] = &mut followed.weights.levels[level - FIRST];
            (*sum, *squares) = (*sum + u128::from(weight), *squares + u128::from(weight * weight));
            scores.add(orbit.cell, weight);
        }
    }

    pub fn finish(mut self) -> Followed {
        for orbit in self.open.iter().filter(|orbit| orbit.weight == 0) {
            let counts = &mut self.followed.samples[orbit.sample].counts;
            (counts.undecided, counts.dropped) = (counts.undecided - 1, counts.dropped + 1);
        }
        self.followed
    }
}
