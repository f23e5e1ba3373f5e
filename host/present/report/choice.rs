//! Which of several results to lead with. The narrowest interval is often the luckiest one, and so covers the
//! truth less often than it says.

use super::Run;
use super::findings::Estimate;
use crate::methods::enclose;
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The share of true errors that may lie beyond either end of [`plausible`].
const IMPLAUSIBLE: f64 = 0.005;

/// The least and the most that an interval of this half-width would have been, had its variance been known.
fn plausible(ci95: f64, degrees_of_freedom: f64) -> [f64; 2] {
    // Beyond this the two differ too little to matter.
    let freedom = degrees_of_freedom.clamp(1.0, 200.0).round();
    [1.0 - IMPLAUSIBLE, IMPLAUSIBLE].map(|share| {
        ChiSquared::new(freedom).map_or(ci95, |it| ci95 * (freedom / it.inverse_cdf(share)).sqrt())
    })
}

/// Of the estimates that may be the most precise, the one with the most work behind it: luck has no say in that.
/// `error` gives the half-width by which they are compared.
pub(super) fn most_precise<'a, T>(
    estimates: impl Iterator<Item = (T, &'a Estimate)>,
    error: impl Fn(&Estimate) -> Option<f64>,
) -> Option<(T, &'a Estimate)> {
    let range = |one: &Estimate| {
        error(one).map_or([f64::INFINITY; 2], |ci95| plausible(ci95, one.degrees_of_freedom))
    };
    let all = Vec::from_iter(estimates.map(|it| (range(it.1), it)));
    let surely = all.iter().map(|it| it.0[1]).fold(f64::INFINITY, f64::min);
    let contenders = all.into_iter().filter(|it| it.0[0] <= surely).map(|it| it.1);
    contenders.max_by_key(|it| it.1.iterations)
}

/// An enclosure, and the risk that comes with it as it was chosen.
pub(super) struct Chosen<'a> {
    pub row: &'a enclose::Row,
    pub risk: f64,
    pub among: usize,
}

/// The narrowest of the enclosures that were asked to be about the narrowest. It fails if any of those does, so
/// their risks add.
pub(super) fn narrowest_enclosure(runs: &[Run]) -> Option<Chosen<'_>> {
    let all =
        runs.iter().filter_map(|run| Some((run.findings.width, run.findings.enclosure.as_ref()?)));
    let mut all = Vec::from_iter(all);
    all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.risk.total_cmp(&b.1.risk)));
    let &(width, first) = all.first()?;
    let (mut chosen, mut seen) = (Chosen { row: first, risk: 0.0, among: 0 }, Vec::new());
    for (_, row) in all.into_iter().filter(|it| it.0 <= 2.0 * width && it.1.risk <= first.risk) {
        // A run that was done twice with one seed fails or holds as one.
        let work = (row.points, row.iterations, row.risk);
        if seen.contains(&work) || chosen.risk + row.risk > 0.99 {
            continue;
        }
        seen.push(work);
        let is_narrower = row.upper - row.lower < chosen.row.upper - chosen.row.lower;
        let narrowest = if is_narrower { row } else { chosen.row };
        chosen = Chosen { row: narrowest, risk: chosen.risk + row.risk, among: seen.len() };
    }
    Some(chosen)
}
