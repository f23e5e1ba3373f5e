//! Lists of hyperbolic components, with their areas. docs/components.md says how they are made.

use super::regions::check_regions;
use crate::engines::components::catalogue::{
    self, Boxes, MAX_LISTED_PERIOD, Measured, Stage, Wanted,
};
use crate::error::Setting;
use crate::hardware::memory::can_reserve;
use crate::{Error, Outcome, Result, Session, Status};
use gpu_kernels::Complex;
use serde::Serialize;

/// A list down to this area has over a million rows.
const LEAST_AREA: f64 = 1e-11;
/// Smaller components are too near the rounding of doubles for the search to be sure of them.
const LEAST_IN_REGIONS: f64 = 1e-20;
/// The most components that regions may hold, of areas under [`LEAST_AREA`].
const MOST_IN_REGIONS: f64 = 2e6;
const MAX_REGIONS: usize = 100;
/// Most of it is taken when the rows are printed.
const BYTES_PER_ROW: u64 = 2800;
/// The addresses that glibc sets aside for each thread that allocates.
const THREAD_BYTES: u64 = 72 << 20;

/// Which components to list: those that meet every condition. Start from [`Config::default`], and
/// give a least area, a greatest period or both.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// At least 1e-11, or 1e-20 within `regions`, unless `max_period` is 20 or less.
    pub min_area: Option<f64>,
    /// At most 20, unless there is a `min_area`.
    pub max_period: Option<u32>,
    /// Only cardioids. The main one is among them.
    pub islands: bool,
    /// Only those whose nuclei lie in one of these boxes, each `[re_min, re_max, im_min, im_max]`.
    /// None stand for the whole plane.
    pub regions: Vec<[f64; 4]>,
}

/// The result of [`run`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Catalogue {
    /// Largest first, and empty if the run was stopped. Two mirror images have one row.
    pub rows: Vec<Row>,
}

/// The shape of a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// A primitive component, with a cusp.
    Cardioid,
    /// A satellite of another component.
    Disc,
}

/// One component.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// Of its attracting cycle.
    pub period: u32,
    /// The real part of its nucleus.
    pub re: f64,
    /// The imaginary part. It is negative only if the regions hold the lower mirror image alone.
    pub im: f64,
    /// Its shape.
    pub kind: Kind,
    /// 1 on the real axis, and 2 elsewhere, where it has a mirror image.
    pub copies: u32,
    /// Of one copy, to 10 digits.
    pub area: f64,
    /// With its satellites, recursively, to 3 digits.
    pub molecule_area: f64,
    /// The period of the component that a disc is attached to.
    pub parent_period: Option<u32>,
    /// Its name, which is the same in every list.
    pub id: String,
    /// That of the component that a disc is attached to, which need not be in the list.
    pub parent_id: Option<String>,
    /// As `2/5`: where a disc is attached, its parent's multiplier is e^(2πi 2/5).
    pub rotation: Option<String>,
    /// What `re` and `im` lack of the nucleus, which may decide the last digit of a table.
    #[serde(skip)]
    pub(crate) rest: [f64; 2],
}

impl Config {
    fn wanted(&self) -> Result<Wanted> {
        let max_period = self.max_period.unwrap_or(u32::MAX);
        let (by_area, by_period) = (Setting("min_area"), Setting("max_period"));
        if !self.regions.is_empty() {
            check_regions(&self.regions, MAX_REGIONS)?;
        }
        let problem = match (self.min_area, self.max_period) {
            (None, None) => format!("give {by_area}, such as 1e-6, or {by_period}, such as 8"),
            (_, Some(0)) => format!("{by_period} is 0; the least period is 1"),
            (Some(area), _) if !(area > 0.0 && area.is_finite()) => {
                format!("{by_area} {area} is not an area; give a positive number, such as 1e-6")
            }
            (None, _) if max_period > MAX_LISTED_PERIOD => format!(
                "{by_period} {max_period} is past the limit of {MAX_LISTED_PERIOD}, since each period \
                 doubles the list; lower it, or add {by_area}"
            ),
            (Some(area), _)
                if area < LEAST_IN_REGIONS
                    && max_period > MAX_LISTED_PERIOD
                    && !self.regions.is_empty() =>
            {
                format!(
                    "{by_area} {area:e} is past the limit of {LEAST_IN_REGIONS:e}, which is set by double precision; raise it"
                )
            }
            (Some(area), _)
                if area < LEAST_AREA
                    && max_period > MAX_LISTED_PERIOD
                    && self.regions.is_empty() =>
            {
                format!(
                    "{by_area} {area:e} is past the limit of {LEAST_AREA:e}, where the list has over a \
                 million rows; raise it, or add {} or a {by_period} of at most {MAX_LISTED_PERIOD}",
                    Setting("regions")
                )
            }
            (area, _) => {
                let (min_area, boxes) = (area.unwrap_or(0.0), Boxes(self.regions.clone()));
                return Ok(Wanted { min_area, max_period, cardioids_only: self.islands, boxes });
            }
        };
        Err(Error::Invalid(problem))
    }
}

/// A little more than the length of the list, or zero if that cannot be told beforehand.
fn expected_rows(wanted: &Wanted, stage: Stage) -> Result<u64> {
    let Wanted { min_area, max_period, cardioids_only, ref boxes } = *wanted;
    // A satellite of period q has an area near q⁻⁴, and those of longer periods are rare.
    let is_any_period = f64::from(max_period) > 4.0 / min_area.sqrt().sqrt();
    Ok(match (is_any_period, cardioids_only) {
        _ if !boxes.0.is_empty() && max_period <= MAX_LISTED_PERIOD => 0,
        (_, _) if !boxes.0.is_empty() => {
            u64::from(is_any_period && !cardioids_only) * expected_in_boxes(wanted, stage)?
        }
        // Power laws, fitted to the lists from 1e-7 to 1e-10.
        (true, false) => (3200.0 * (1e-7 / min_area).powf(0.643)) as u64,
        (true, true) => (245.0 * (1e-7 / min_area).powf(0.695)) as u64,
        _ if min_area == 0.0 => (1 << max_period) / 2 + (1 << max_period) / 32 + 2000,
        _ => 0,
    })
}

/// The components of any period and kind above the least area, scaled from a short list of larger ones.
fn expected_in_boxes(wanted: &Wanted, stage: Stage) -> Result<u64> {
    const POWER: f64 = 0.66;
    let areas = std::iter::successors(Some(1e-7), |area| Some(area / 10.0));
    for area in areas.take_while(|&area| area > 50.0 * wanted.min_area) {
        let larger = Wanted {
            min_area: area,
            max_period: u32::MAX,
            cardioids_only: false,
            ..wanted.clone()
        };
        let found = catalogue::list(&larger, stage)?.len() as f64;
        let expected = found * (area / wanted.min_area).powf(POWER);
        if found < 500.0 {
            continue;
        } else if expected > MOST_IN_REGIONS && wanted.min_area < LEAST_AREA {
            return Err(Error::Invalid(format!(
                "about {expected:.0e} components of that area lie there, and the limit is {MOST_IN_REGIONS:e}; \
                 give a smaller box, or raise {} to {:.0e}",
                Setting("min_area"),
                1.5 * area * (found / MOST_IN_REGIONS).powf(1.0 / POWER),
            )));
        }
        return Ok(expected as u64);
    }
    Ok(0)
}

/// Finds and measures the components, on the session's CPU threads.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Catalogue>> {
    let wanted = config.wanted()?;
    session.validate()?;
    let require = |bytes| session.require_memory(bytes, "ask for fewer components");
    let stage = Stage::whole(session);
    let expected = BYTES_PER_ROW * expected_rows(&wanted, stage.part(0.0, 0.0))?;
    // The threads start first, and under `ulimit -v` what they set aside is then missing for the rows.
    let with_threads = expected + THREAD_BYTES * session.threads() as u64;
    require(if expected < THREAD_BYTES || can_reserve(with_threads) {
        expected
    } else {
        with_threads
    })?;
    let listed = catalogue::list(&wanted, stage.part(0.0, 0.6))?;
    if BYTES_PER_ROW * listed.len() as u64 > expected {
        require(BYTES_PER_ROW * listed.len() as u64)?;
    }
    let measured = catalogue::measure(listed, stage.part(0.6, 1.0))?;
    if session.is_stopped() {
        return Ok(Outcome::new(Status::Stopped, Catalogue { rows: Vec::new() }));
    }
    let mut rows: Vec<_> = measured
        .iter()
        .filter(|it| it.area >= wanted.min_area)
        .map(|it| Row::new(it, &wanted.boxes))
        .collect();
    rows.sort_by(|a, b| b.area.total_cmp(&a.area).then(a.re.total_cmp(&b.re)));
    Ok(Outcome::new(Status::Complete, Catalogue { rows }))
}

impl Row {
    fn new(&Measured { ref listed, rest, area, molecule_area }: &Measured, boxes: &Boxes) -> Self {
        let (component, parent_period) = (listed.drawn.component, listed.parent_period);
        let upper = Complex::new(component.c.re, component.c.im.abs());
        let is_lower = upper.im > 0.0 && !boxes.hold(upper);
        let id = listed.id.text(is_lower);
        let (parent_id, rotation) =
            id.rsplit_once(':').map(|it| (it.0.into(), it.1.into())).unzip();
        Self {
            period: component.period,
            re: component.c.re,
            im: if is_lower { -upper.im } else { upper.im },
            kind: if parent_period.is_none() { Kind::Cardioid } else { Kind::Disc },
            copies: listed.drawn.copies as u32,
            area,
            molecule_area,
            parent_period,
            id,
            parent_id,
            rotation,
            rest: [rest.re, if is_lower == (component.c.im < 0.0) { rest.im } else { -rest.im }],
        }
    }
}
