//! `quadtree`

use crate::cli::options::{HardwareOptions, StoreOptions};
use crate::cli::output::Format;
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::methods::quadtree::{self, Config};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The last depth of the tree, up to 30; each takes about 3.5 times as long
    #[arg(long, value_name = "D", default_value = "13", value_parser = parse::small::<u32>)]
    depth: u32,
    /// The factor on the inside bound: 1 is a theorem, 2 a heuristic
    #[arg(long, value_name = "1|2", default_value = "1", value_parser = parse::small::<u32>)]
    alpha: u32,
    /// Follow the arithmetic of Förstemann's 2017 paper, to reproduce its counts
    #[arg(long)]
    as_published: bool,
    #[command(flatten)]
    hardware: HardwareOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let config =
            Config { depth: self.depth, alpha: self.alpha, as_published: self.as_published };
        self.store.run(&config, self.hardware, format, |session| quadtree::run(&config, session))
    }
}
