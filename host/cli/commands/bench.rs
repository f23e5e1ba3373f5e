//! `bench`

use crate::cli::maps::{MapOptions, refusal};
use crate::cli::options::HardwareOptions;
use crate::cli::output::{self, Format};
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::execute::Status;
use crate::execute::session::Session;
use crate::methods::bench::{self, Benchmark, Case, Config, NAME};
use clap::ValueEnum;
use std::cell::RefCell;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// What to measure; repeat it for several [default: all, or with --scaling `estimate`]
    #[arg(long, ignore_case = true, value_delimiter = ',')]
    case: Vec<Case>,
    /// The raster size [default: 32768 for z^D + c on the CPU, and on GPUs what takes seconds]
    #[arg(long, value_name = "S", value_parser = parse::count)]
    size: Option<u64>,
    /// Rasters of that size
    #[arg(long, value_name = "N", default_value = "20", value_parser = parse::count)]
    rasters: u64,
    /// The goal of `refine` [default: about what the rasters reach]
    #[arg(long, value_name = "E", value_parser = parse::real)]
    error: Option<f64>,
    /// Time each GPU alone, then 2, 4 and so on together; with no GPU, 1, 2, 4 and so on threads
    #[arg(long)]
    scaling: bool,
    /// Stop after this long, such as 90s or 5m, and print the rows so far
    #[arg(long, value_name = "T", value_parser = parse::duration)]
    time_limit: Option<Duration>,
    /// Store each row in this directory, for `report`; the same command measures those that it lacks
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    map: MapOptions,
    #[command(flatten)]
    hardware: HardwareOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let map = self.map.chosen()?;
        if let Some(case) = self.case.iter().find(|case| !case.suits(map)) {
            let command = format!("bench --case {case}");
            return Err(refusal(&command, map, "`bench --case estimate` can"));
        }
        let wanted = |case: &Case| match (self.scaling, self.case.is_empty()) {
            (true, true) => *case == Case::Estimate,
            (true, false) => self.case.contains(case),
            (false, true) => case.suits(map),
            (false, false) => *case == Case::BareLoop || self.case.contains(case),
        };
        let cases = Case::value_variants().iter().copied().filter(wanted).collect();
        let Self { size, rasters, error, scaling, time_limit, out, .. } = self;
        let config = Config { map, cases, size, rasters, error, scaling };
        let unsaved = RefCell::new(None);
        let benchmark = self.hardware.run(|session| {
            let session = Session { time_limit, out, ..session };
            let save = |benchmark: &Benchmark| {
                // Rows that are measured are still printed, and each save has them all.
                match output::store(&session, NAME, benchmark) {
                    Err(error) if benchmark.rows.is_empty() => return Err(error),
                    saved => unsaved.replace(saved.err()),
                };
                Ok(())
            };
            bench::run(&config, &session, &save)
        })?;
        output::print(format, NAME, &benchmark)?;
        unsaved.take().map_or(Ok(()), Err)?;
        Ok(if benchmark.status == Status::Complete { Exit::Done } else { Exit::Stopped })
    }
}
