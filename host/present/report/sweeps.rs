//! The plots of a sweep: over the sizes of `estimate`, and over the counts of `sample`.

use super::findings::sampling_conditions;
use super::fit::{Measured, fitted};
use super::plot::{Line, Plot, Point, Series};
use super::scale::Kind;
use super::{Figure, Run, is_published, map_of};
use crate::methods::statistics::{Mean, t95};
use crate::methods::{estimate, sample};
use crate::present::published::{ESTIMATES, PAPER, RASTER_EXPONENT, RASTERS};
use gpu_kernels::Facts;
use std::collections::BTreeMap;

pub(super) const SIZE: &str = "pixels along a raster's side";

pub(super) fn area_against_size(runs: &[Run]) -> Option<Figure> {
    let (mut series, mut is_biased) = (Vec::new(), Facts::of(map_of(runs)).is_chaotic());
    for run in runs {
        for alike in run.findings.rasters.chunk_by(|a, b| a.0 == b.0) {
            let point = |(_, row): &(_, estimate::Row)| Point {
                x: row.size as f64,
                y: row.area,
                ci95: row.ci95,
            };
            series.push(Series::new(
                run.labelled(&alike[0].0),
                alike.iter().map(point),
                Line::None,
            ));
            is_biased |= alike.iter().any(|(_, row)| row.is_biased());
        }
    }
    if is_published(runs) {
        let paper =
            RASTERS.map(|row| Point { x: row.size as f64, y: row.area, ci95: Some(row.ci95) });
        series.push(Series::new(format!("{PAPER}, Table II"), paper, Line::None).published());
        let sizes = || series.iter().flat_map(|one| &one.points).map(|point| point.x);
        let ((source, area, _), ends) =
            (ESTIMATES[0], [sizes().reduce(f64::min)?, sizes().reduce(f64::max)?]);
        series.push(Series::law(source.into(), ends.map(|size| (size, area)).into()));
    }
    let up = Kind::Linear.axis("area", if is_biased { "area left at the limit" } else { "area" });
    Some(Plot::curves(Kind::Log.axis("size", SIZE), up, series)?.figure(
        "area-against-size",
        "Area against size",
        "The mean of the rasters of each size, with its 95 % interval. Bars at one size are set a little apart.",
    ))
}

pub(super) fn error_against_pixels(runs: &[Run]) -> Option<Figure> {
    let mut families: BTreeMap<String, Vec<Measured>> = BTreeMap::new();
    for (family, row) in runs.iter().flat_map(|run| &run.findings.rasters) {
        let spread = Mean::of(row.rasters.iter().map(|raster| raster.area)).std_dev;
        families.entry(family.clone()).or_default().extend(spread.map(|spread| Measured {
            work: (row.size as f64).powi(2),
            error: t95(19.0) * spread / 20_f64.sqrt(),
            degrees_of_freedom: row.rasters.len() as f64 - 1.0,
        }));
    }
    let mut series =
        Vec::from_iter(families.into_iter().filter_map(|(name, points)| fitted(&name, points)));
    let points = Vec::from_iter(RASTERS.map(|row| ((row.size as f64).powi(2), row.ci95)));
    let height = points.iter().map(|(x, y)| (y / x.powf(RASTER_EXPONENT)).ln()).sum::<f64>()
        / points.len() as f64;
    let line = points.iter().map(|&(x, _)| (x, height.exp() * x.powf(RASTER_EXPONENT))).collect();
    let label = format!("{PAPER}, Table II: exponent {RASTER_EXPONENT}");
    series.extend(
        is_published(runs).then(|| Series::new(label, points, Line::Own(line)).published()),
    );
    let across = Kind::Log.axis("pixels", "pixels of a raster");
    Some(
        Plot::curves(across, Kind::Log.axis("ci95", "95 % half-width of 20 rasters"), series)?
            .figure(
                "error-against-pixels",
                "Error against pixels",
                "Every size is scaled to 20 rasters. An exponent has its 95 % interval.",
            ),
    )
}

/// Two plots for each set of conditions under which several counts were sampled.
pub(super) fn against_samples(runs: &[Run]) -> Vec<Figure> {
    let mut alike: BTreeMap<(String, String), BTreeMap<String, Vec<&sample::Row>>> =
        BTreeMap::new();
    for result in runs.iter().filter_map(|run| run.findings.designs.as_ref()) {
        for row in &result.rows {
            let conditions = (sampling_conditions(row, result), format!("{:?}", result.regions));
            alike
                .entry(conditions)
                .or_default()
                .entry(row.method.to_string())
                .or_default()
                .push(row);
        }
    }
    alike.retain(|_, designs| {
        designs.values().any(|rows| rows.iter().any(|row| row.points != rows[0].points))
    });
    let mut figures = Vec::new();
    for (number, ((conditions, _), designs)) in alike.into_iter().enumerate() {
        let name =
            |name: &str| if number == 0 { name.into() } else { format!("{name}-{}", number + 1) };
        let across = || Kind::Log.axis("points", &format!("points of a repeat; {conditions}"));
        let areas = designs.iter().map(|(name, rows)| areas(name, rows)).collect();
        let up = Kind::Linear.axis("area", "area left at the limit");
        figures.extend(Plot::curves(across(), up, areas).map(|plot| {
            plot.figure(
                &name("area-against-samples"),
                "Area against samples",
                "The mean of the repeats at each count, with its 95 % interval. The designs are set a \
                 little apart.",
            )
        }));
        let spreads = designs.iter().filter_map(|(name, rows)| spreads(name, rows)).collect();
        let up = Kind::Log.axis("std_dev", "standard deviation of the area");
        figures.extend(Plot::curves(across(), up, spreads).map(|plot| {
            plot.figure(
                &name("spread-against-samples"),
                "Spread against samples",
                "The standard deviation of one repeat. Independent points have the exponent −0.5.",
            )
        }));
    }
    figures
}

fn areas(name: &str, rows: &[&sample::Row]) -> Series {
    let point = |row: &&sample::Row| Point { x: row.points as f64, y: row.area, ci95: row.ci95 };
    Series::new(name.into(), rows.iter().map(point), Line::None)
}

fn spreads(name: &str, rows: &[&sample::Row]) -> Option<Series> {
    let measured = |row: &&sample::Row| {
        Some(Measured {
            work: row.points as f64,
            error: row.std_dev?,
            degrees_of_freedom: row.repeats as f64 - 1.0,
        })
    };
    fitted(name, rows.iter().filter_map(measured).collect())
}
