//! `cell-map`

use crate::cli::maps::MapOptions;
use crate::cli::options::{CpuOptions, StoreOptions};
use crate::cli::output::Format;
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::methods::cell_map::{self, Config};
use crate::schedule::maps::Name;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Cut [-2, 2]² into 2^M × 2^M tiles, M from 6 to 20; each takes about 10 times as long
    #[arg(long, value_name = "M", default_value = "13", value_parser = parse::small::<u32>)]
    level: u32,
    #[command(flatten)]
    map: MapOptions,
    #[command(flatten)]
    cpu: CpuOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let config = Config { level: self.level, degree: Name::of(self.map.chosen()?).degree };
        self.store.run(&config, self.cpu, format, |session| cell_map::run(&config, session))
    }
}
