//! `bench`

use crate::cli::maps::{Instead, MapOptions, refusal};
use crate::cli::options::HardwareOptions;
use crate::cli::output::{self, Format};
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::methods::bench::{self, Case, Config};
use clap::ValueEnum;
use std::sync::atomic::Ordering::Relaxed;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What to measure; repeat it for several [default: all]
    #[arg(long, ignore_case = true, value_delimiter = ',')]
    case: Vec<Case>,
    /// The raster size [default: 32768 for z^D + c on the CPU, and otherwise what takes about as long]
    #[arg(long, value_name = "S", value_parser = parse::count)]
    size: Option<u64>,
    /// Rasters of that size
    #[arg(long, value_name = "N", default_value = "20", value_parser = parse::count)]
    rasters: u64,
    /// The goal of `refine` [default: about what the rasters reach]
    #[arg(long, value_name = "E", value_parser = parse::real)]
    error: Option<f64>,
    #[command(flatten)]
    map: MapOptions,
    #[command(flatten)]
    hardware: HardwareOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let map = self.map.chosen()?;
        if let Some(case) =
            self.case.iter().find(|case| !case.suits(map)).and_then(Case::to_possible_value)
        {
            let command = format!("bench --case {}", case.get_name());
            return Err(refusal(&command, map, Instead::Command("bench --case estimate")));
        }
        let wanted = |case: &Case| {
            *case == Case::BareLoop
                || self.case.contains(case)
                || (self.case.is_empty() && case.suits(map))
        };
        let cases = Case::value_variants().iter().copied().filter(wanted).collect();
        let config =
            Config { map, cases, size: self.size, rasters: self.rasters, error: self.error };
        let (benchmark, stopped) = self
            .hardware
            .run(|session| Ok((bench::run(&config, &session)?, session.stop.load(Relaxed))))?;
        output::print(format, "bench", &benchmark)?;
        Ok(if stopped { Exit::Stopped } else { Exit::Done })
    }
}
