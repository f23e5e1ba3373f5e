//! The result of `estimate` as a table, and its undecided pixels as CSV.

use super::format::Present;
use super::format::to_csv;
use super::table::Table;
use super::text::{composition, grouped, plus_minus, rough, scaled, seconds, subject, to_error};
use crate::methods::estimate::{Estimate, Row};
use crate::schedule::{fields, maps::Name};
use gpu_kernels::{Facts, Map};

/// Of one raster of its size.
fn usual_error(row: &Row) -> f64 {
    40.0 * (row.size as f64).powf(-1.5)
}

/// With no interval, digits stop where a raster usually errs.
pub(super) fn with_interval(value: f64, ci95: Option<f64>, row: &Row) -> String {
    match ci95 {
        Some(ci95) => plus_minus(value, ci95),
        None => to_error(value, usual_error(row)),
    }
}

impl Row {
    /// The pixel rate of the whole run or, if its shards do not tell that, of one of them.
    pub(super) fn rate(&self) -> f64 {
        self.total_pixels_per_second.unwrap_or(self.pixels_per_second)
    }

    /// Whether its limit is too low for its interval. An eighth of that costs under 1 % of the coverage.
    pub(super) fn is_biased(&self) -> bool {
        self.bias.is_none_or(|bias| bias > self.ci95.unwrap_or(usual_error(self)) / 8.0)
    }
}

const LEGEND: [(&str, &str); 4] = [
    ("remain", "the pixels of all rasters that are undecided at the limit, and count as inside"),
    ("remain area", "their mean area in one raster"),
    (
        "bias",
        "the area that is expected to escape beyond the limit; the table does not subtract it",
    ),
    ("iterated", "the pixels that were not skipped as part of a settled tile"),
];

impl Estimate {
    /// Whether what is left at this row's limit would mislead as the area of the set.
    fn is_biased(&self, row: &Row) -> bool {
        row.is_biased() || Facts::of(self.map).is_chaotic()
    }

    pub(super) fn area_heading(&self) -> &'static str {
        if self.rows.iter().any(|row| self.is_biased(row)) { "area left" } else { "area" }
    }

    pub(super) fn counts_differ(&self) -> bool {
        self.rows.windows(2).any(|pair| pair[0].rasters.len() != pair[1].rasters.len())
    }
}

impl Present for Estimate {
    fn table(&self) -> String {
        let Some(best) = self.rows.last() else {
            return format!("No raster is finished. Seed {}.\n{}", self.seed, self.caveats());
        };
        let basis = match best.rasters.len() {
            1 => "One raster gives no interval; use --rasters 2 or more. Size".to_owned(),
            count => format!("95 % intervals from {count} rasters of size"),
        };
        let (area, caveat) = match best.extrapolated.zip(best.bias) {
            _ if !self.is_biased(best) => (with_interval(best.area, best.ci95, best) + "\n", ""),
            Some((area, tail)) => {
                let error = best.extrapolated_ci95.unwrap_or(tail);
                let parts = composition([best.confirmed_area, best.remain_area, tail], error);
                let area = match best.extrapolated_ci95 {
                    Some(ci95) => plus_minus(area, ci95),
                    None => to_error(area, tail.max(usual_error(best))),
                };
                (
                    format!("{area}\n{parts}"),
                    "The table and the centroid are of what is left at the limit; raise --max-iter to leave less.\n",
                )
            }
            None => (
                "-\n".to_owned(),
                "So low a limit gives no estimate of the set, only of what is left; raise --max-iter to 64 or more.\n",
            ),
        };
        let table = self.main_table();
        format!(
            "{table}\n{}\narea       {area}centroid  {}{}\n{basis} {}, seed {}.\n{caveat}{}",
            table.legend(&LEGEND),
            with_interval(best.centroid, best.centroid_ci95, best),
            if Facts::of(self.map).is_mirrored { "" } else { "  (its real part)" },
            grouped(best.size),
            self.seed,
            self.caveats(),
        )
    }

    fn main_table(&self) -> Table {
        let mut headings = vec!["size", "max iter", self.area_heading(), "95 %"];
        headings.extend(["remain", "remain area", "bias", "time", "pixels/s", "iterated"]);
        headings.extend(self.counts_differ().then_some("rasters"));
        let cells = |row: &Row| {
            let area = with_interval(row.area, row.ci95, row);
            let mut cells = vec![
                grouped(row.size),
                grouped(row.max_iter),
                area.split(' ').next().unwrap_or_default().to_owned(),
                rough(row.ci95),
                grouped(row.remain),
                rough(row.remain_area),
                rough(row.bias),
                seconds(row.elapsed_seconds.unwrap_or(row.seconds)),
                scaled(row.rate()),
                format!("{:.1} %", 100.0 * row.iterated_share),
            ];
            cells.extend(self.counts_differ().then(|| grouped(row.rasters.len() as u64)));
            cells
        };
        Table::new(&headings, self.rows.iter().map(cells))
    }

    fn caveats(&self) -> String {
        let cut_off =
            if self.is_cut_off { "Some of what is left lies beyond these rasters.\n" } else { "" };
        let untimed = match self.rows.iter().any(|row| row.elapsed_seconds.is_none()) {
            true => {
                "Its shards did not store when they ran, so the time is their sum, and the rate is that of one.\n"
            }
            false => "",
        };
        format!("{cut_off}{untimed}{}", subject(self.map, &[]))
    }
}

/// The undecided pixels that the result names, a line each, and how many those are.
pub(crate) fn undecided_csv(estimate: &Estimate) -> (String, u64) {
    let mut pixels = Vec::new();
    for row in &estimate.rows {
        for raster in &row.rasters {
            let place =
                |axis: usize, index| raster.origin[axis] + raster.spacing * f64::from(index);
            pixels.extend(raster.undecided_pixels.iter().map(|&[i, j]| {
                let mut pixel = fields(&serde_json::json!({
                    "size": row.size, "raster": raster.index, "i": i, "j": j,
                    "re": place(0, i), "im": place(1, j),
                }));
                if estimate.map != Map::MANDELBROT {
                    pixel.extend(fields(&Name::of(estimate.map)));
                }
                pixel.into()
            }));
        }
    }
    match pixels.len() as u64 {
        0 => ("size,raster,i,j,re,im\n".to_owned(), 0),
        count => (to_csv(&pixels), count),
    }
}
