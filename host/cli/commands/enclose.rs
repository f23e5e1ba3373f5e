//! `enclose`

use crate::cli::options::{CpuOptions, SeedOption, StoreOptions};
use crate::cli::output::Format;
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::methods::enclose::{self, Config};

const USUAL_WIDTH: f64 = 1e-4;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// How far apart the bounds may be, from 5e-7 to 1 [default: 1e-4, which takes seconds]
    #[arg(long, value_name = "W", value_parser = parse::real, allow_hyphen_values = true)]
    width: Option<f64>,
    /// The most probability that a bound is wrong, from 1e-18 to 0.5
    #[arg(long, value_name = "R", default_value = "1e-15", value_parser = parse::real, allow_hyphen_values = true)]
    risk: f64,
    #[command(flatten)]
    seed: SeedOption,
    #[command(flatten)]
    cpu: CpuOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let width = match self.width {
            Some(width) => width,
            None => self.store.usual_or_stored("enclose", "width", USUAL_WIDTH)?,
        };
        let config = Config { width, risk: self.risk, seed: self.seed.seed };
        self.store.run(&config, self.cpu, format, |session| enclose::run(&config, session))
    }
}
