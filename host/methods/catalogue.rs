//! Lists of hyperbolic components, with their areas. docs/components.md says how they are made.

use crate::engines::components::catalogue::{self, MAX_LISTED_PERIOD, Measured, Wanted};
use crate::error::Setting;
use crate::hardware::memory::can_reserve;
use crate::{Error, Outcome, Result, Session, Status};
use serde::Serialize;

/// A list down to this area has over a million rows.
const LEAST_AREA: f64 = 1e-11;
/// Most of it is taken when the rows are printed.
const BYTES_PER_ROW: u64 = 1800;
/// The addresses that glibc sets aside for each thread that allocates.
const THREAD_BYTES: u64 = 72 << 20;

/// Which components to list: those that meet every condition. Start from [`Config::default`], and
/// give a least area, a greatest period or both.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// At least 1e-11, unless `max_period` is 20 or less.
    pub min_area: Option<f64>,
    /// At most 20, unless there is a `min_area`.
    pub max_period: Option<u32>,
    /// Only cardioids. The main one is among them.
    pub islands: bool,
}

/// The result of [`run`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Catalogue {
    /// The components of the upper half plane, largest first. Empty if the run was stopped.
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
    /// The imaginary part, which is not negative.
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
}

impl Config {
    fn wanted(&self) -> Result<Wanted> {
        let max_period = self.max_period.unwrap_or(u32::MAX);
        let (by_area, by_period) = (Setting("min_area"), Setting("max_period"));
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
            (Some(area), _) if area < LEAST_AREA && max_period > MAX_LISTED_PERIOD => format!(
                "{by_area} {area:e} is past the limit of {LEAST_AREA:e}, where the list has over a \
                 million rows; raise it, or add a {by_period} of at most {MAX_LISTED_PERIOD}"
            ),
            (area, _) => {
                let min_area = area.unwrap_or(0.0);
                return Ok(Wanted { min_area, max_period, cardioids_only: self.islands });
            }
        };
        Err(Error::Invalid(problem))
    }
}

/// A little more than the length of the list, or zero if that cannot be told beforehand.
fn expected_rows(Wanted { min_area, max_period, cardioids_only }: Wanted) -> u64 {
    // A satellite of period q has an area near q⁻⁴, and those of longer periods are rare.
    let is_any_period = f64::from(max_period) > 4.0 / min_area.sqrt().sqrt();
    match (is_any_period, cardioids_only) {
        // Power laws, fitted to the lists from 1e-7 to 1e-10.
        (true, false) => (3200.0 * (1e-7 / min_area).powf(0.643)) as u64,
        (true, true) => (245.0 * (1e-7 / min_area).powf(0.695)) as u64,
        _ if min_area == 0.0 => (1 << max_period) / 2 + 2000,
        _ => 0,
    }
}

/// Finds and measures the components, on the session's CPU threads.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Catalogue>> {
    let wanted = config.wanted()?;
    session.validate()?;
    let require = |bytes| session.require_memory(bytes, "ask for fewer components");
    let expected = BYTES_PER_ROW * expected_rows(wanted);
    // The threads start first, and under `ulimit -v` what they set aside is then missing for the rows.
    let with_threads = expected + THREAD_BYTES * session.threads() as u64;
    require(if expected < THREAD_BYTES || can_reserve(with_threads) {
        expected
    } else {
        with_threads
    })?;
    let listed = catalogue::list(wanted, session)?;
    if BYTES_PER_ROW * listed.len() as u64 > expected {
        require(BYTES_PER_ROW * listed.len() as u64)?;
    }
    let measured = catalogue::measure(listed, session)?;
    if session.is_stopped() {
        return Ok(Outcome::new(Status::Stopped, Catalogue { rows: Vec::new() }));
    }
    let mut rows: Vec<_> =
        measured.iter().filter(|it| it.area >= wanted.min_area).map(Row::new).collect();
    rows.sort_by(|a, b| b.area.total_cmp(&a.area).then(a.re.total_cmp(&b.re)));
    Ok(Outcome::new(Status::Complete, Catalogue { rows }))
}

impl Row {
    fn new(&Measured { listed, area, molecule_area }: &Measured) -> Self {
        let (component, parent_period) = (listed.drawn.component, listed.parent_period);
        Self {
            period: component.period,
            re: component.c.re,
            im: component.c.im.abs(),
            kind: if parent_period.is_none() { Kind::Cardioid } else { Kind::Disc },
            copies: listed.drawn.copies as u32,
            area,
            molecule_area,
            parent_period,
        }
    }
}
