//! The upper bound from the area theorem: π (1 − Σ n bₙ²), over the exterior map's coefficients.

mod computation;
mod ledger;
mod stored;
#[cfg(test)]
mod tests;

use super::bound::BoundKind;
use super::description::{Description, Purpose, is_quadratic};
use crate::engines::series::laurent::Table;
use crate::error::{Error, Result, Setting, check_range};
use crate::execute::session::{Event, Session};
use crate::execute::{Keeping, Origin, Outcome, Status, side_by_side};
use crate::hardware::{clock::Moment, memory};
use crate::store::History;
use computation::{Computation, Reached};
use ledger::Ledger;
use serde::Serialize;
use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
pub(crate) use stored::{preview, read};

pub(crate) const DESCRIPTION: Description = Description {
    name: "series",
    summary: "Bound the area from above with the Laurent series of the exterior map",
    serves: is_quadratic,
    purpose: Purpose::Bound { dials: &["terms"], is_published: true },
};

pub(crate) const NAME: &str = DESCRIPTION.name;
const MAX_TERMS: u64 = 1 << 24;
/// The two computations run side by side only if that takes less memory than this.
const SIDE_BY_SIDE: u64 = 900_000_000;
/// What an allocator sets aside for two more threads.
const THREADS: u64 = 200_000_000;
/// A result whose measured rounding error is larger than this is refused.
const MAX_ROUNDING: f64 = 1e-12;
/// The two computations share no transform length, so they round independently.
const BASE_SIDES: [usize; 2] = [32, 24];

/// What to sum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Numbers of terms, up to 2^24. Each gets a row, as does each power of two below the largest.
    pub terms: Vec<u64>,
}

impl Config {
    /// The sum of b₁ to b_`terms`.
    pub fn new(terms: u64) -> Self {
        Self { terms: vec![terms] }
    }

    /// The largest number of terms, if all are in range.
    fn validate(&self) -> Result<u64> {
        let last = self.terms.iter().copied().max().unwrap_or(0);
        for &terms in self.terms.iter().chain([&last]) {
            check_range(Setting("terms"), terms, 1..=MAX_TERMS)?;
        }
        Ok(last)
    }
}

/// The partial sums and their coefficients.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// In rising order of terms.
    pub rows: Vec<Row>,
    /// The largest difference in any coefficient between the two computations.
    pub coefficient_rounding: f64,
    /// Running time, summed over processes.
    pub seconds: f64,
    /// b₀, b₁ and so on.
    #[serde(skip)]
    pub coefficients: Vec<f64>,
}

/// One partial sum.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// b₁ to b_`terms` are summed.
    pub terms: u64,
    /// The area is at most this, but for rounding.
    pub upper: f64,
    /// The measured rounding error: the terms' differences between two computations, summed
    /// without regard to sign, plus 2⁻⁵¹ of the bound for the sum itself.
    pub rounding: f64,
    /// Always subject to rounding.
    pub kind: BoundKind,
}

/// Whether the two computations run side by side, and the memory that they take.
fn arrangement(columns: usize, session: &Session) -> (bool, u64) {
    let [first, second] = BASE_SIDES.map(|side| Table::bytes(columns, side));
    let is_parallel = session.threads() > 1
        && first + second < SIDE_BY_SIDE
        && memory::can_have(first + second + THREADS);
    // In turns, only the coefficients of the first outlast it.
    (is_parallel, if is_parallel { first + second } else { first.max(second + 8 * columns as u64) })
}

/// Sums the series, on two threads at most. A stopped run gives the sums that both of its
/// computations have reached, and with a run directory the same call resumes it.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<Report>> {
    let session = &session.holding();
    session.validate()?;
    let last = config.validate()?;
    let columns = last as usize + 1;
    let (is_parallel, bytes) = arrangement(columns, session);
    session.require_memory(bytes, format_args!("give fewer {}", Setting("terms")))?;
    let Some(ledger) = Ledger::open(last, session)? else {
        let (rows, coefficients) = Default::default();
        let nothing = Report { rows, coefficient_rounding: 0.0, seconds: 0.0, coefficients };
        return Ok(Outcome::new(Status::Stopped, nothing));
    };

    let (start, filled) = (Moment::now(), [AtomicUsize::new(0), AtomicUsize::new(0)]);
    let compute = |which: usize| {
        let computation =
            Computation { columns, base_side: BASE_SIDES[which], session, start: start.real };
        let (began, first) = (Moment::now(), std::cell::OnceCell::new());
        computation.run(
            || ledger.save(),
            |now| {
                filled[which].store(now, Relaxed);
                let both = filled[0].load(Relaxed) + filled[1].load(Relaxed);
                // Stored work took none of this process's time.
                let fresh = (now - *first.get_or_init(|| now)) * if is_parallel { 2 } else { 1 };
                let left =
                    began.elapsed().as_secs_f64() * (2 * columns - both) as f64 / fresh as f64;
                let (done, left) =
                    (both as f64 / (2 * columns) as f64, Duration::try_from_secs_f64(left));
                (session.observer)(Event::Progress { done, left: left.ok() });
            },
        )
    };
    let both = match is_parallel {
        true => side_by_side(2, compute)?,
        false => vec![compute(0)?, compute(1)?],
    };
    let seconds = start.elapsed().as_secs_f64();
    let outcome = conclude(both, is_parallel, seconds, config, session, ledger.close())?;
    Ok(Outcome { keeping: Keeping::This, ..outcome })
}

/// The result from both computations, which have taken so many `seconds` in this process.
fn conclude(
    mut both: Vec<Reached>,
    is_parallel: bool,
    seconds: f64,
    config: &Config,
    session: &Session,
    history: History,
) -> Result<Outcome<Report>> {
    let last = config.validate()?;
    let earlier = both.iter().map(|reached| reached.earlier_seconds);
    let earlier_seconds = if is_parallel { earlier.fold(0.0, f64::max) } else { earlier.sum() };
    let (mut coefficients, twin) = (both.remove(0).coefficients, both.remove(0).coefficients);
    coefficients.truncate(twin.len());

    let differences = coefficients.iter().zip(&twin).map(|(a, b)| (a - b).abs());
    let status = if coefficients.len() as u64 > last { Status::Complete } else { Status::Stopped };
    let report = Report {
        rows: partial_sums(&coefficients, &twin, &config.terms)?,
        coefficient_rounding: differences.fold(0.0, f64::max),
        seconds: earlier_seconds + seconds,
        coefficients,
    };
    let commands = vec![[("terms".into(), config.terms.clone().into())].into_iter().collect()];
    Ok(Outcome::new(status, report).with_origin(Origin {
        method: NAME,
        commands,
        dir: session.out.clone(),
        history,
    }))
}

fn partial_sums(coefficients: &[f64], twin: &[f64], wanted: &[u64]) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    // Kahan's summation: `lost` is what the subtractions from `rest` have rounded away.
    let (mut rest, mut lost, mut difference) = (1.0, 0.0, 0.0);
    for (n, (b, other)) in coefficients.iter().zip(twin).enumerate().skip(1) {
        let term = n as f64 * b * b + lost;
        let next = rest - term;
        (rest, lost) = (next, term - (rest - next));
        difference += n as f64 * ((b - other) * (b + other)).abs();

        let rounding = PI * (difference + f64::EPSILON * rest * 2.0);
        if rounding.is_nan() || rounding > MAX_ROUNDING {
            return Err(Error::Check(format!(
                "the rounding error passes {MAX_ROUNDING:e} at term {n}; give fewer {}",
                Setting("terms")
            )));
        }
        if n.is_power_of_two() || wanted.contains(&(n as u64)) || n + 1 == coefficients.len() {
            rows.push(Row {
                terms: n as u64,
                upper: PI * (rest - lost),
                rounding,
                kind: BoundKind::SubjectToRounding,
            });
        }
    }
    Ok(rows)
}
