//! The few lines at the top of the report.

use super::choice::{Chosen, most_precise, narrowest_enclosure};
use super::findings::{Bounds, Estimate};
use super::{Run, is_published, map_of};
use crate::methods::described;
use crate::present::published::{ESTIMATES, MULTIBROT_SOURCE, multibrot_area};
use crate::present::text::{grouped, plus_minus, scaled};
use crate::{BoundKind, Map};

/// Bounds rounded outward, so that they stay bounds.
pub(super) fn between(lower: Option<f64>, upper: Option<f64>) -> String {
    let lower = lower.map(|lower| format!("{:.7} ≤ ", (lower * 1e7).floor() / 1e7));
    let upper = upper.map(|upper| format!(" ≤ {:.7}", (upper * 1e7).ceil() / 1e7));
    format!("{}area{}", lower.unwrap_or_default(), upper.unwrap_or_default())
}

fn of_whole_set(runs: &[Run]) -> impl Iterator<Item = (&Run, &Estimate)> {
    let whole = runs.iter().filter(|run| run.findings.part.is_none());
    whole.flat_map(|run| run.findings.estimates.iter().map(move |one| (run, one)))
}

/// The most precise of the estimates that give the area of the whole set.
pub(super) fn leading(runs: &[Run]) -> Option<(&Run, &Estimate)> {
    most_precise(of_whole_set(runs), |one| Some(one.of_set()?.1))
        .filter(|it| it.1.of_set().is_some())
}

/// Points to one of several runs, unless its method does that already.
fn source(run: &Run, runs: &[Run]) -> String {
    let is_plain = runs.iter().filter(|other| other.method == run.method).count() == 1;
    if is_plain { String::new() } else { format!(", in the run “{}”", run.name) }
}

/// What is left at a very low limit serves only if there is no other estimate.
fn area(runs: &[Run]) -> Option<String> {
    let of_set = leading(runs);
    let (run, one) = of_set.or_else(|| most_precise(of_whole_set(runs), |one| one.ci95))?;
    let (area, ci95) = one.of_set().or(Some(one.area).zip(one.ci95))?;
    let (author, published, error) = ESTIMATES[0];
    let remark = match one.low_limit.filter(|_| of_set.is_none()) {
        Some(limit) => {
            format!("This is the area that is left at the low limit {}.", grouped(limit))
        }
        None if !is_published(runs) => match map_of(runs) {
            Map::Multibrot { degree } => {
                format!("{MULTIBROT_SOURCE} has {}, from a coarse count.", multibrot_area(degree))
            }
            _ => "We know of no published figure to compare it with.".into(),
        },
        None if (area - published).abs() <= ci95.hypot(error) => {
            format!("That agrees with {author}.")
        }
        None => format!(
            "That is {:.1} times the joint error away from {author}.",
            (area - published).abs() / ci95.hypot(error)
        ),
    };
    Some(format!(
        "{} at 95 %, by {}{}. {remark}",
        plus_minus(area, ci95),
        described(run.method)?.means(),
        source(run, runs)
    ))
}

/// The best of the guaranteed bounds.
pub(super) fn proven(runs: &[Run]) -> Option<(f64, Option<f64>)> {
    let is_proven = |row: &&Bounds| row.kind == BoundKind::Guaranteed;
    let rows = || runs.iter().filter_map(|run| run.findings.bounds.last()).filter(is_proven);
    let lower = rows().filter_map(|row| row.lower).reduce(f64::max)?;
    Some((lower, rows().filter_map(|row| row.upper).reduce(f64::min)))
}

fn probable(runs: &[Run]) -> Option<String> {
    let Chosen { row, risk, among } = narrowest_enclosure(runs)?;
    let bounds = between(Some(row.lower), Some(row.upper));
    // Twelve digits hide the rounding of the sum.
    let risk: f64 = format!("{risk:.11e}").parse().unwrap_or(risk);
    Some(match among {
        1 => format!(
            "{bounds}, but for a risk of {risk:e}, if the bits of ChaCha20 are as good as random"
        ),
        _ => format!(
            "{bounds}, but for a risk of {risk:e}, if the bits of ChaCha20 are as good as random. It is the narrowest of {among}, so their risks add."
        ),
    })
}

fn pixel_rate(runs: &[Run]) -> Option<String> {
    let rows =
        runs.iter().flat_map(|run| run.findings.rasters.iter().map(move |(_, row)| (run, row)));
    let (run, row) = rows.clone().max_by_key(|(_, row)| (row.size, row.rate() as u64))?;
    let among = match rows.filter(|(_, other)| other.size == row.size).count() {
        1 => String::new(),
        count => format!(", the fastest of {count}"),
    };
    let whose = if row.elapsed_seconds.is_some() { "" } else { " for each shard" };
    Some(format!(
        "{} a second{whose} at size {}{}{among}",
        scaled(row.rate()),
        grouped(row.size),
        source(run, runs)
    ))
}

/// The largest team of any study of scaling.
fn scaling(runs: &[Run]) -> Option<String> {
    let rows = runs
        .iter()
        .flat_map(|run| run.findings.timings.iter().flatten().map(move |row| (run, row)));
    let rows = rows.filter(|(_, row)| row.speedup.is_some() && row.count() > 1);
    let (run, row) = rows.max_by_key(|(_, row)| (row.devices.len(), row.count()))?;
    Some(format!(
        "{} {} are {:.2} times as fast as one{}",
        row.count(),
        row.counted(),
        row.speedup?,
        source(run, runs)
    ))
}

/// Each line with its heading.
pub(super) fn summary(runs: &[Run]) -> Vec<(&'static str, String)> {
    let some = |count: usize, what: &str| {
        if count == 0 { String::new() } else { format!("; {count} {what}") }
    };
    let unfinished = runs.iter().filter(|run| !run.is_finished()).count();
    let parts = runs.iter().filter(|run| run.findings.part.is_some()).count();
    let counts = format!(
        "{}{}{}",
        runs.len(),
        some(unfinished, "unfinished"),
        some(parts, "over a part of the set, and so not compared with the rest")
    );
    let lines = [
        ("Area", area(runs)),
        ("Probable", probable(runs)),
        ("Proven", proven(runs).map(|(lower, upper)| between(Some(lower), upper))),
        ("Pixels", pixel_rate(runs)),
        ("Scaling", scaling(runs)),
        ("Runs", Some(counts).filter(|counts| counts != "1")),
    ];
    lines.into_iter().filter_map(|(heading, text)| Some((heading, text?))).collect()
}
