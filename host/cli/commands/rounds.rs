//! `refine` and `components`

use crate::cli::options::{HardwareOptions, SeedOption, StoreOptions};
use crate::cli::output::{Format, Present};
use crate::cli::{Exit, parse};
use crate::error::{Error, Result};
use crate::methods::rounds::{self, Estimator, Goal};
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The half-width of the 95 % interval to reach, such as 1e-7; at least 1e-11. A smaller one extends a stored run
    #[arg(long, value_name = "E", value_parser = parse::real, allow_hyphen_values = true)]
    error: Option<f64>,
    /// Plan for about this long instead, such as 15m or 8h
    #[arg(long, value_name = "T", value_parser = parse::duration, conflicts_with = "error")]
    time: Option<Duration>,
    /// Start with these rounds instead of planning any, as the commands in a run's JSON do to repeat it
    #[arg(long, value_name = "ROUND")]
    round: Vec<String>,
    #[command(flatten)]
    seed: SeedOption,
    #[command(flatten)]
    hardware: HardwareOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run<R: Estimator<Output: Present + serde::Serialize>>(
        self,
        format: Format,
    ) -> Result<Exit> {
        let goal = self.error.map(Goal::Error).or(self.time.map(Goal::Time)).ok_or_else(|| {
            Error::Invalid("give a goal: --error, such as 1e-6, or --time, such as 5m".into())
        })?;
        self.store.run(R::NAME, self.hardware, format, |session| {
            rounds::run::<R>(goal, self.seed.seed, &self.round, session)
        })
    }
}
