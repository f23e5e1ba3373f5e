//! The area as a sum over hyperbolic components, of which the small ones are sampled.
//! docs/components.md derives the estimator.

mod plan;
mod round;
mod summary;
mod tail;
#[cfg(test)]
mod tests;
mod weighing;

pub use crate::methods::refine::Goal;
pub(crate) use plan::Plan;
pub use summary::{ComponentSum, Levels, Row};

use crate::execute;
use crate::schedule::{self, Seed};
use crate::{Error, Outcome, Result, Session, Status};
use round::{Laws, Round};
use std::time::{Duration, Instant};

const LAWS: Laws = Laws::NEWEST;
pub(crate) const LEAST_ERROR: f64 = LAWS.least_error;
/// A pilot is long enough to trust once it has taken this share of the time, or this long.
const PILOT_SHARE: f64 = 0.01;
const LONGEST_PILOT: Duration = Duration::from_secs(5);

/// What to aim for. Start from [`Config::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// An error of at least 1e-11, or a time.
    pub goal: Goal,
    /// By default the stored seed, or else a drawn one.
    pub seed: Option<u64>,
}

impl Config {
    /// Aims for `goal`, with no fixed seed.
    pub fn new(goal: Goal) -> Self {
        Self { goal, seed: None }
    }
}

/// Measures the area. A stored run is extended to a smaller error.
pub fn run(config: &Config, session: &Session) -> Result<Outcome<ComponentSum>> {
    let start = Instant::now();
    let round = match config.goal {
        Goal::Error(error) => Some(LAWS.round_for_error(checked(error)?)),
        Goal::Time(time) => match schedule::stored::<Plan>(session.out.as_deref())? {
            Some(stored) => Some(stored.first()),
            None => round_for_time(time, session)?,
        },
    };
    let Some(round) = round else {
        let result = ComponentSum::empty(config.seed);
        return Ok(Outcome { status: Status::Stopped, result });
    };
    let plan = Plan::new(Seed::given_or_drawn(config.seed), config.goal, round);
    execute::run(plan, &session.after(start.elapsed()))
}

fn checked(error: f64) -> Result<f64> {
    if error > 0.0 && error < LEAST_ERROR {
        return Err(Error::Invalid(format!(
            "--error {error:e} is beyond what double precision supports; the least is {LEAST_ERROR:e}"
        )));
    }
    if !(LEAST_ERROR..=1.0).contains(&error) {
        return Err(Error::Invalid(format!(
            "--error {error} is out of range; give a value from {LEAST_ERROR:e} to 1, such as 1e-8"
        )));
    }
    Ok(error)
}

/// Times ever larger pilots, whose sums are thrown away. `None` if one was stopped.
fn round_for_time(time: Duration, session: &Session) -> Result<Option<Round>> {
    session.validate()?;
    let (start, enough) = (Instant::now(), time.mul_f64(PILOT_SHARE).min(LONGEST_PILOT));
    let mut pilot = LAWS.round_for_error(1e-6);
    loop {
        let plan = Plan::new(Seed::given_or_drawn(Some(0)), Goal::Time(time), pilot);
        let outcome = execute::run(plan, &session.after(start.elapsed()).aside())?;
        let Some(row) = outcome.result.rows.first() else { return Ok(None) };
        if row.seconds >= enough.as_secs_f64() {
            let left = time.saturating_sub(start.elapsed()).as_secs_f64();
            let shards = f64::from(session.shard.count);
            let work = 0.95 * shards * left * LAWS.work(&pilot) / row.seconds;
            return Ok(Some(LAWS.round_for_time(shards * time.as_secs_f64(), work)));
        }
        pilot = LAWS.round_for_work(3.0 * LAWS.work(&pilot));
    }
}
