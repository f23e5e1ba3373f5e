//! `sample`

use crate::cli::maps::MapOptions;
use crate::cli::options::{HardwareOptions, SeedOption, StoreOptions};
use crate::cli::output::Format;
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::sample::{self, Config, Design, Precision};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The design; repeat it to compare several [default: all]
    #[arg(long, ignore_case = true, value_delimiter = ',')]
    method: Vec<Design>,
    /// Points in one repeat, at most 2^40; repeat it, or give a range such as 2^10..2^18 [default: 2^20]
    #[arg(long, value_name = "N", value_parser = parse::doublings)]
    points: Vec<parse::Doublings>,
    /// The iteration limit, at most 2^40
    #[arg(long, value_name = "K", default_value = "8192", value_parser = parse::count)]
    max_iter: u64,
    /// Independent repeats of each design
    #[arg(long, value_name = "N", default_value = "20", value_parser = parse::count)]
    repeats: u64,
    /// The arithmetic of the orbits
    #[arg(long, ignore_case = true, default_value = "f64")]
    precision: Precision,
    /// A box to sample; repeat it for several that do not overlap [default: one that holds the set]
    #[arg(long, value_name = parse::BOX, value_parser = parse::region, allow_hyphen_values = true)]
    region: Vec<[f64; 4]>,
    #[command(flatten)]
    map: MapOptions,
    #[command(flatten)]
    seed: SeedOption,
    #[command(flatten)]
    hardware: HardwareOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let default = Config::of(self.map.chosen()?);
        let points = match self.points.is_empty() {
            true => self.store.usual_or_stored("sample", "points", vec![default.points])?,
            false => self.points.concat(),
        };
        let config = Config {
            map: default.map,
            methods: if self.method.is_empty() { default.methods } else { self.method },
            names_regions: !self.region.is_empty(),
            regions: if self.region.is_empty() { default.regions } else { self.region },
            points: points[0],
            more_points: points,
            max_iter: self.max_iter,
            repeats: self.repeats,
            precision: self.precision,
            seed: self.seed.seed,
        };
        self.store.run(&config, self.hardware, format, |session| sample::run(&config, session))
    }
}
