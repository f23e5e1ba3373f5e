//! `components`

use crate::cli::options::{HardwareOptions, SeedOption, StoreOptions};
use crate::cli::output::Format;
use crate::cli::{Exit, parse};
use crate::components::{self, Config, Goal};
use crate::error::{Error, Result};
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The half-width of the 95 % interval to reach, such as 1e-8; at least 1e-11. A smaller one extends a stored run
    #[arg(long, value_name = "E", value_parser = parse::real, allow_hyphen_values = true)]
    error: Option<f64>,
    /// Plan for about this long instead, such as 15m or 8h
    #[arg(long, value_name = "T", value_parser = parse::duration, conflicts_with = "error")]
    time: Option<Duration>,
    #[command(flatten)]
    seed: SeedOption,
    #[command(flatten)]
    hardware: HardwareOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let goal = self.error.map(Goal::Error).or(self.time.map(Goal::Time)).ok_or_else(|| {
            Error::Invalid("give a goal: --error, such as 1e-8, or --time, such as 5m".into())
        })?;
        let config = Config { goal, seed: self.seed.seed };
        self.store
            .run("components", self.hardware, format, |session| components::run(&config, session))
    }
}
