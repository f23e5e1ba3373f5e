//! When work was done, so that the time of shards that ran side by side is counted once.

use rangemap::RangeSet;
use serde::{Deserialize, Serialize};

/// When a record's process was at work on it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum AtWork {
    /// A span for each process and each suspension of it, in nanoseconds since 1970.
    During(Vec<[u64; 2]>),
    /// It is of an unsharded run, beside which nothing ran.
    #[serde(skip)]
    Alone,
    /// It was begun by a shard that stored no spans.
    #[default]
    #[serde(skip)]
    Unknown,
}

impl AtWork {
    pub(super) fn has_no_spans(&self) -> bool {
        !matches!(self, Self::During(_))
    }

    /// Notes work within this span. The last span is drawn out if the work has gone on without a break.
    pub fn note(&mut self, [start, end]: [u64; 2], is_unbroken: bool) {
        let Self::During(spans) = self else { return };
        match spans.last_mut() {
            Some(last) if is_unbroken => last[1] = end,
            _ => spans.push([start, end]),
        }
    }
}

/// The time in which any process was at work on some records.
#[derive(Clone, Debug, Default)]
pub(crate) struct Elapsed {
    alone: f64,
    spans: RangeSet<u64>,
    is_unknown: bool,
}

impl Elapsed {
    /// Adds a record that took so many seconds.
    pub fn include(&mut self, at_work: &AtWork, seconds: f64) {
        match at_work {
            AtWork::During(spans) => {
                self.spans.extend(spans.iter().map(|it| it[0]..it[1]).filter(|it| !it.is_empty()));
            }
            AtWork::Alone => self.alone += seconds,
            AtWork::Unknown => self.is_unknown = true,
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.alone += other.alone;
        self.spans.extend(other.spans.iter().cloned());
        self.is_unknown |= other.is_unknown;
    }

    pub fn seconds(&self) -> Option<f64> {
        let spanned: u64 = self.spans.iter().map(|span| span.end - span.start).sum();
        (!self.is_unknown).then_some(self.alone + spanned as f64 * 1e-9)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_that_shards_share_counts_once_and_their_pauses_not_at_all() {
        let during = |spans: &[[u64; 2]]| {
            AtWork::During(spans.iter().map(|span| span.map(|at| at * 1_000_000_000)).collect())
        };
        let mut elapsed = Elapsed::default();
        elapsed.include(&during(&[[10, 14], [100, 101]]), 5.0);
        elapsed.include(&during(&[[12, 17], [9, 9], [8, 7]]), 5.0);
        elapsed.include(&AtWork::Alone, 0.5);
        assert_eq!(elapsed.seconds(), Some(8.5));
        elapsed.include(&AtWork::Unknown, 1.0);
        assert_eq!(elapsed.seconds(), None);
    }
}
