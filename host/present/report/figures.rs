//! The plots that put the runs of several methods side by side.

use super::choice::most_precise;
use super::findings::{Bounds, Estimate};
use super::fit::{Measured, fitted};
use super::plot::{Interval, Plot, Point, Series};
use super::scale::Kind;
use super::{Figure, Run, is_published, map_of};
use crate::BoundKind;
use crate::present::published::ESTIMATES;
use crate::present::text::rough;
use gpu_kernels::Facts;
use std::collections::{BTreeMap, HashSet};

/// A run's most precise estimate of the whole set. A run over only a part of it has none.
pub(super) fn best(run: &Run) -> Option<&Estimate> {
    if run.findings.part.is_some() {
        return None;
    }
    let estimates = run.findings.estimates.iter().map(|one| ((), one));
    most_precise(estimates, |one| one.ci95).map(|it| it.1)
}

/// Those of the runs whose best estimate is not that of an earlier one, which had the same seed.
fn distinct(runs: &[Run]) -> impl Iterator<Item = &Run> {
    let mut seen = HashSet::new();
    runs.iter().filter(move |run| {
        best(run).is_some_and(|one| seen.insert((one.area.to_bits(), one.iterations)))
    })
}

pub(super) fn beside_published(runs: &[Run]) -> Option<Figure> {
    let (_, origin, _) = is_published(runs).then_some(ESTIMATES[0])?;
    let around = |name: &str, area: f64, error: f64, is_ours| {
        let label = format!("{name}, ± {}", rough(error));
        Interval { label, ends: [area - error, area + error], centre: Some(area), is_ours }
    };
    let estimated = |run: &Run| {
        let one = best(run)?;
        Some(around(
            &format!("{}: {}", run.name, one.label_with_limit()),
            one.area,
            one.ci95?,
            true,
        ))
    };
    let bounded = |run: &Run| {
        let proven = run.findings.bounds.last().filter(|last| last.kind == BoundKind::Guaranteed);
        let (kind, ends) = match &run.findings.enclosure {
            Some(row) => ("probable", [row.lower, row.upper]),
            None => ("proven", [proven?.lower?, proven?.upper?]),
        };
        let label = format!("{}: {kind} bounds", run.name);
        Some(Interval { label, ends, centre: None, is_ours: true })
    };
    let mut all =
        Vec::from_iter(distinct(runs).filter_map(estimated).chain(runs.iter().filter_map(bounded)));
    all.first()?;
    all.extend(ESTIMATES.map(|(source, area, error)| around(source, area, error, false)));
    Some(Plot::Intervals { origin, intervals: all }.figure(
        "estimates",
        "Results beside the published ones",
        "The best of each run over the whole set, and published results in grey. Bars are 95 % \
         intervals, bounds, or the errors that the sources state. Each panel has a linear \
         scale of its own, with the most precise published area at 0. A low limit adds area.",
    ))
}

pub(super) fn error_against_work(runs: &[Run]) -> Option<Figure> {
    let mut families: BTreeMap<&str, Vec<Measured>> = BTreeMap::new();
    // A part of the set has other errors for the same work.
    let whole = runs.iter().filter(|run| run.findings.part.is_none());
    for one in whole.flat_map(|run| &run.findings.estimates) {
        let Estimate { iterations, degrees_of_freedom, .. } = *one;
        let measured =
            one.ci95.map(|error| Measured { work: iterations as f64, error, degrees_of_freedom });
        families.entry(&one.family).or_default().extend(measured);
    }
    let series =
        Vec::from_iter(families.into_iter().filter_map(|(name, points)| fitted(name, points)));
    let across = Kind::Log.axis("iterations", "iterations");
    Some(Plot::curves(across, Kind::Log.axis("ci95", "95 % half-width of the area"), series)?.figure(
        "error-against-work",
        "Error against work",
        "Runs over the whole set. A line is fitted where a method's work spans a factor of two, \
         and its exponent has a 95 % interval. More repeats of one size would give −0.5.",
    ))
}

pub(super) fn area_against_limit(runs: &[Run]) -> Option<Figure> {
    let curve = |run: &Run| {
        let one = best(run)?;
        let doublings =
            one.limits.windows(2).filter(|pair| pair[1].max_iter == 2 * pair[0].max_iter);
        let lost = doublings.map(|pair| (pair[0].max_iter as f64, pair[0].area - pair[1].area));
        Series::joined(format!("{}: {}", run.name, one.label), lost)
    };
    let mut series = Vec::from_iter(distinct(runs).filter_map(curve));
    let longest = &series.iter().max_by_key(|one| one.points.len())?.points;
    let Point { x, y, .. } = longest[longest.len() / 3];
    // It is drawn a little above the points, which it would otherwise hide.
    let order = Facts::of(map_of(runs)).tail.order;
    let halving = [longest[0].x, longest[longest.len() - 1].x]
        .map(|limit| (limit, 3.0 * y * (x / limit).powf(order)));
    let label = match order {
        1.0 => "the slope of halving with each doubling".into(),
        _ => format!("the slope of the limit to the power −{order}"),
    };
    series.push(Series::law(label, halving.into()));
    let across = Kind::Log.axis("max_iter", "iteration limit");
    let up = Kind::Log.axis("area_lost", "area lost by doubling the limit");
    Some(Plot::curves(across, up, series)?.figure(
        "area-against-limit",
        "Area against iteration limit",
        "The area that escapes between a limit and twice that. The grey line has the slope of the law \
         by which the later escapes are extrapolated.",
    ))
}

pub(super) fn gap_against_depth(runs: &[Run]) -> Option<Figure> {
    let (_, published, _) = is_published(runs).then_some(ESTIMATES[0])?;
    let curves_of = |run: &Run| {
        let curve = |what: &str, upper: &dyn Fn(&Bounds) -> Option<f64>| {
            let gap = |row: &Bounds| Some((f64::from(row.depth), upper(row)? - row.lower?));
            Series::joined(
                format!("{}: {what}", run.name),
                run.findings.bounds.iter().filter_map(gap),
            )
        };
        [
            curve("upper − lower", &|row| row.upper),
            curve("published area − lower", &|_| Some(published)),
        ]
    };
    let series: Vec<Series> = runs.iter().flat_map(curves_of).flatten().collect();
    let (across, up) =
        (Kind::Whole.axis("depth", "depth or level"), Kind::Log.axis("gap", "gap in area"));
    Some(Plot::curves(across, up, series)?.figure(
        "bounds-against-depth",
        "The gap between the bounds",
        "Most of the gap is the upper bound's, so each lower bound is also compared with the \
         most precise published area. The results table says which bounds are guaranteed.",
    ))
}

pub(super) fn area_by_period(runs: &[Run]) -> Option<Figure> {
    let curve = |run: &Run| {
        let areas = run.findings.by_period.iter().map(|&(period, area)| (period.into(), area));
        Series::joined(run.name.clone(), areas)
    };
    let (across, up) =
        (Kind::Whole.axis("period", "period"), Kind::Log.axis("area", "area of the inside tiles"));
    Some(Plot::curves(across, up, runs.iter().filter_map(curve).collect())?.figure(
        "area-by-period",
        "Area by period",
        "What a quad tree has found to be inside. A period with many divisors has more, \
         since satellites of shorter periods add to it.",
    ))
}
