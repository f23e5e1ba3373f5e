//! `catalogue`

use crate::catalogue::{self, Config};
use crate::cli::options::{CpuOptions, HardwareOptions};
use crate::cli::output::{self, Format};
use crate::cli::progress::say;
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::execute::Status;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// List every component of at least this area; from 1e-11, from 1e-20 in a --region, or any with a --max-period up to 20
    #[arg(long, value_name = "A", value_parser = parse::real, allow_hyphen_values = true)]
    min_area: Option<f64>,
    /// List every component up to this period; at most 20, or any with a --min-area
    #[arg(long, value_name = "P", value_parser = parse::small::<u32>)]
    max_period: Option<u32>,
    /// List only cardioids
    #[arg(long)]
    islands: bool,
    /// List only those whose nuclei lie in this box; repeat it for several that do not overlap
    #[arg(long, value_name = parse::BOX, value_parser = parse::region, allow_hyphen_values = true)]
    region: Vec<[f64; 4]>,
    #[command(flatten)]
    cpu: CpuOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let Self { min_area, max_period, islands, region, cpu } = self;
        let config = Config { min_area, max_period, islands, regions: region };
        let outcome =
            HardwareOptions::from(cpu).run(|session| catalogue::run(&config, &session))?;
        if outcome.status != Status::Complete {
            say("stopped; `catalogue` saves nothing, and starts afresh when run again");
            return Ok(Exit::Stopped);
        }
        output::print(format, "catalogue", &outcome).map(|()| Exit::Done)
    }
}
