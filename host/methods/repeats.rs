//! From the independent repeats of `estimate` or `sample` to the area at an infinite limit.

use super::regions::Measurand;
use super::statistics::Mean;
use super::tail::{Account, Noisy, Seen, tail_level};
use crate::engines::pixels::census::Census;

/// Picks a count from a census.
pub(super) type Count<'a> = &'a dyn Fn(&Census) -> u128;

/// The area of the set.
#[derive(Clone, Copy)]
pub(super) struct Extrapolated {
    pub area: f64,
    /// One repeat gives none.
    pub ci95: Option<f64>,
    /// What was taken off the area that is left.
    pub tail: f64,
}

/// `sum` adds a count over all repeats, and `mean` gives its mean area. `None` if the limit is too low to tell.
pub(super) fn extrapolate(
    measurand: Measurand,
    limit: u64,
    sum: impl Fn(Count) -> u128,
    mean: impl Fn(Count) -> Mean,
) -> Option<Extrapolated> {
    let level = tail_level(limit, |level| sum(&|census| census.escapes_after(level)))?;
    let noisy = |count: Count| {
        let Mean { mean, ci95, .. } = mean(count);
        Noisy { area: mean, noise: ci95.unwrap_or(0.0) / 2.0 }
    };
    let (undecided, late) = (noisy(&|it| it.undecided), noisy(&|it| it.escapes_after(level)));
    let account = Account::new(measurand, &[(1.0, Seen { limit, undecided, late, level })]);
    let left = mean(&Census::hits);
    Some(Extrapolated {
        area: (left.mean - account.tail).max(0.0),
        ci95: left.ci95.map(|ci95| account.ci95(ci95)),
        tail: account.tail,
    })
}

/// Adds each of the `others` that has a new key, or more `work` than the row with its key. False if none has.
pub(super) fn add_better<T, K: PartialEq>(
    rows: &mut Vec<T>,
    others: Vec<T>,
    key: impl Fn(&T) -> K,
    work: impl Fn(&T) -> f64,
) -> bool {
    let mut has_added = false;
    for other in others {
        match rows.iter_mut().find(|row| key(row) == key(&other)) {
            Some(row) if work(row) >= work(&other) => continue,
            Some(row) => *row = other,
            None => rows.push(other),
        }
        has_added = true;
    }
    has_added
}
