//! What each method's result brings to the report.

use crate::methods::regions::Measurand;
use crate::methods::{
    AtLimit, bench, cell_map, certify, components, enclose, estimate, quadtree, refine, sample,
    series,
};
use crate::present::compared::Compared;
use crate::present::format::Present;
use crate::present::text::{boxes, grouped, scaled};
use gpu_kernels::{Facts, Map};

#[derive(Default)]
pub(crate) struct Estimate {
    /// Tells the rows of one run apart.
    pub label: String,
    pub area: f64,
    pub ci95: Option<f64>,
    pub iterations: u64,
    /// Those of the variance behind `ci95`.
    pub degrees_of_freedom: f64,
    /// Estimates of one family differ only in their size, and so share a fit of error against work.
    pub family: String,
    /// The limit, if it is so low that the area at that limit is another thing than the area of the set.
    pub low_limit: Option<u64>,
    /// The area of the set and its half-width, where that limit is low.
    pub extrapolated: Option<(f64, f64)>,
    pub limits: Vec<AtLimit>,
}

impl Estimate {
    /// The area of the set, and the half-width of its interval.
    pub fn of_set(&self) -> Option<(f64, f64)> {
        if self.low_limit.is_some() { self.extrapolated } else { Some((self.area, self.ci95?)) }
    }

    /// The label, with a low limit named, so that its area is not taken for that of the set.
    pub fn label_with_limit(&self) -> String {
        match self.low_limit {
            Some(limit) => format!("{}, limit {}", self.label, grouped(limit)),
            None => self.label.clone(),
        }
    }
}

pub(crate) struct Bounds {
    pub depth: u32,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub kind: crate::BoundKind,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub map: Map,
    pub seed: Option<u64>,
    /// The regions in words, if the estimates are of only a part of the set.
    pub part: Option<String>,
    pub estimates: Vec<Estimate>,
    /// Each with its family, whatever the number of its rasters.
    pub rasters: Vec<(String, estimate::Row)>,
    /// The same beside the paper, if it has any of their sizes.
    pub compared: Option<Compared>,
    /// With the regions that they sample.
    pub designs: Option<sample::Comparison>,
    pub bounds: Vec<Bounds>,
    pub enclosure: Option<enclose::Row>,
    /// The width that was asked of it.
    pub width: f64,
    /// The area of a quad tree's inside tiles.
    pub by_period: Vec<(u32, f64)>,
    /// The rows of a benchmark, which finds no area.
    pub timings: Option<Vec<bench::Row>>,
}

/// The result of a method that stores its runs.
pub(crate) trait Reported: Present {
    fn findings(&self) -> Findings;
}

fn estimates(seed: Option<u64>, rows: impl Iterator<Item = Estimate>) -> Findings {
    Findings { seed, estimates: rows.collect(), ..Findings::default() }
}

fn part(map: Map, regions: &[[f64; 4]]) -> Option<String> {
    (!Measurand { map, regions }.is_whole()).then(|| boxes(regions))
}

fn bounds(rows: impl Iterator<Item = Bounds>) -> Findings {
    Findings { bounds: rows.collect(), ..Findings::default() }
}

/// More repeats lower the error by another law than more points do, so each count has its own family.
fn unless_twenty(repeats: u64) -> String {
    if repeats == 20 { String::new() } else { format!(", {} times", grouped(repeats)) }
}

/// The command, with the settings that change the work or the error of a size.
fn raster_family(row: &estimate::Row, run: &estimate::Estimate) -> String {
    let skipping = if run.no_skip { ", no skipping" } else { "" };
    match row.max_iter == Facts::of(run.map).default_limit(row.size) {
        true => format!("estimate{skipping}"),
        false => format!("estimate{skipping}, limit {}", grouped(row.max_iter)),
    }
}

impl Reported for estimate::Estimate {
    fn findings(&self) -> Findings {
        let at_limit = |row: &estimate::Row| Estimate {
            label: format!("size {}", grouped(row.size)),
            area: row.area,
            ci95: row.ci95,
            iterations: row.iterations,
            degrees_of_freedom: row.rasters.len() as f64 - 1.0,
            family: raster_family(row, self) + &unless_twenty(row.rasters.len() as u64),
            low_limit: row.is_biased().then_some(row.max_iter),
            extrapolated: row.extrapolated.zip(row.extrapolated_ci95),
            limits: row.limits.clone(),
        };
        // No limit is high enough for a chaotic set, so its result is the extrapolated area.
        let row = |row: &estimate::Row| match row.extrapolated {
            Some(area) if Facts::of(self.map).is_chaotic() => {
                let label = format!("size {}, extrapolated", grouped(row.size));
                Estimate {
                    label,
                    area,
                    ci95: row.extrapolated_ci95,
                    low_limit: None,
                    ..at_limit(row)
                }
            }
            _ => at_limit(row),
        };
        Findings {
            map: self.map,
            rasters: self.rows.iter().map(|row| (raster_family(row, self), row.clone())).collect(),
            compared: Some(Compared(self.clone()))
                .filter(|it| self.map == Map::MANDELBROT && it.shares_a_size()),
            ..estimates(Some(self.seed), self.rows.iter().map(row))
        }
    }
}

impl Reported for refine::Refinement {
    fn findings(&self) -> Findings {
        let row = |row: &refine::Row| Estimate {
            label: match row.from_pilot {
                true => "pilot".into(),
                false => format!("{} points", scaled(row.points as f64)),
            },
            area: row.area,
            ci95: Some(row.ci95),
            iterations: row.iterations,
            degrees_of_freedom: row.degrees_of_freedom,
            family: "refine".into(),
            ..Estimate::default()
        };
        Findings {
            map: self.map,
            part: part(self.map, &self.regions),
            ..estimates(self.seed, self.rows.iter().map(row))
        }
    }
}

impl Reported for components::ComponentSum {
    fn findings(&self) -> Findings {
        let row = |row: &components::Row| Estimate {
            label: format!("a sum of {} terms", scaled(row.components as f64)),
            area: row.area,
            ci95: Some(row.ci95),
            iterations: row.iterations,
            degrees_of_freedom: row.degrees_of_freedom,
            family: "components".into(),
            ..Estimate::default()
        };
        estimates(self.seed, self.rows.iter().map(row))
    }
}

/// What must be the same for two designs or counts to be compared.
pub(super) fn sampling_conditions(row: &sample::Row, run: &sample::Comparison) -> String {
    let precision = if row.precision == sample::Precision::F32 { ", f32" } else { "" };
    let within = if run.regions == sample::Config::of(run.map).regions {
        String::new()
    } else {
        format!(", in {}", boxes(&run.regions))
    };
    format!("limit {}{precision}{within}", grouped(row.max_iter))
}

impl Reported for sample::Comparison {
    fn findings(&self) -> Findings {
        let row = |row: &sample::Row| Estimate {
            label: format!("{}, {} points", row.method, scaled(row.points as f64)),
            area: row.area,
            ci95: row.ci95,
            iterations: row.iterations,
            degrees_of_freedom: row.repeats as f64 - 1.0,
            family: format!(
                "{}, {}{}",
                row.method,
                sampling_conditions(row, self),
                unless_twenty(row.repeats)
            ),
            low_limit: Some(row.max_iter),
            extrapolated: row.extrapolated.zip(row.extrapolated_ci95),
            limits: row.limits.clone(),
        };
        Findings {
            map: self.map,
            part: part(self.map, &self.regions),
            designs: Some(self.clone()),
            ..estimates(Some(self.seed), self.rows.iter().map(row))
        }
    }
}

impl Reported for quadtree::Report {
    fn findings(&self) -> Findings {
        let row = |row: &quadtree::Row| Bounds {
            depth: row.depth,
            lower: Some(row.lower),
            upper: Some(row.upper),
            kind: row.kind,
        };
        let by_period = self.periods.iter().map(|entry| (entry.period, entry.area)).collect();
        Findings { by_period, ..bounds(self.rows.iter().map(row)) }
    }
}

impl Reported for certify::Report {
    fn findings(&self) -> Findings {
        bounds(self.rows.iter().map(|row| Bounds {
            depth: row.depth,
            lower: Some(row.lower),
            upper: Some(row.upper),
            kind: row.kind,
        }))
    }
}

impl Reported for cell_map::Report {
    fn findings(&self) -> Findings {
        let row = |row: &cell_map::Row| Bounds {
            depth: row.level,
            lower: Some(row.lower),
            upper: None,
            kind: row.kind,
        };
        Findings { map: self.map, ..bounds(self.rows.iter().map(row)) }
    }
}

impl Reported for enclose::Report {
    fn findings(&self) -> Findings {
        Findings {
            seed: Some(self.seed),
            enclosure: self.rows.first().cloned(),
            width: self.width,
            ..Findings::default()
        }
    }
}

impl Reported for series::Report {
    fn findings(&self) -> Findings {
        bounds(self.rows.iter().map(|row| Bounds {
            depth: row.terms as u32,
            lower: None,
            upper: Some(row.upper),
            kind: row.kind,
        }))
    }
}
