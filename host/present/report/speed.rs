//! The plots of speed.

use super::plot::{Line, Plot, Series};
use super::scale::Kind;
use super::sweeps::SIZE;
use super::{Figure, Run, is_published};
use crate::methods::{bench, estimate};
use crate::present::published::{PAPER, RASTERS};

pub(super) fn rate_against_size(runs: &[Run]) -> Option<Figure> {
    let of_run = |run: &Run| {
        let rate = |(_, row): &(String, estimate::Row)| (row.size as f64, row.rate());
        let is_timed = run.findings.rasters.iter().all(|(_, row)| row.elapsed_seconds.is_some());
        let label = if is_timed { run.name.clone() } else { format!("{}, one shard", run.name) };
        Series::joined(label, run.findings.rasters.iter().map(rate))
    };
    let mut series = Vec::from_iter(runs.iter().filter_map(of_run));
    let paper = RASTERS.map(|row| (row.size as f64, row.pixels_per_second));
    let paper = Series::new(format!("{PAPER}, on four GPUs"), paper, Line::Joining);
    series.extend(is_published(runs).then(|| paper.published()));
    let up = Kind::Log.axis("pixels_per_second", "pixels a second");
    Some(Plot::curves(Kind::Log.axis("size", SIZE), up, series)?.figure(
        "rate-against-size",
        "Pixel rate against size",
        "Raster pixels, skipped ones too, for each second in which any shard was at work. Each run's \
         hardware is named below.",
    ))
}

/// A line for each case of each `bench` with a study of scaling.
pub(super) fn scaling(runs: &[Run]) -> Option<Figure> {
    let (mut series, mut kinds) = (Vec::new(), Vec::new());
    for (run, rows) in runs.iter().filter_map(|run| Some((run, run.findings.timings.as_ref()?))) {
        for first in
            rows.iter().filter(|row| row.speedup.is_some() && row.processors == rows[0].processors)
        {
            let own = || rows.iter().filter(|row| row.case == first.case);
            let point = |row: &bench::Row| Some((row.count() as f64, row.speedup?));
            let together = [first].into_iter().chain(own().filter(|row| row.count() > 1));
            let kind = first.counted();
            series.push(Series::new(
                format!("{}: {}, on {kind}", run.name, first.label()),
                own().filter_map(point),
                Line::Own(together.filter_map(point).collect()),
            ));
            kinds.extend((!kinds.contains(&kind)).then_some(kind));
        }
    }
    let most = series.iter().flat_map(|one| &one.points).map(|point| point.x).reduce(f64::max)?;
    series.push(Series::law("perfect scaling".into(), vec![(1.0, 1.0), (most, most)]));
    let across = Kind::Whole.axis("processors", &kinds.join(" or "));
    Some(Plot::curves(across, Kind::Linear.axis("speedup", "speed-up"), series)?.figure(
        "scaling",
        "Scaling",
        "The same work on ever more processors, against the first of them alone. Each GPU alone has a \
         point at 1.",
    ))
}
