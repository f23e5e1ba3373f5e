//! `estimate`

use crate::cli::maps::MapOptions;
use crate::cli::options::{HardwareOptions, SeedOption, StoreOptions};
use crate::cli::output::{Format, side_file};
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::estimate::{self, Config, Estimate};
use crate::execute::session::Session;
use crate::present::{compared::Compared, estimate::undecided_csv, text::grouped};
use crate::store::replace_file;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Pixels along a raster's side, 16 to 2^26; repeat it, or give a range such as 2^14..2^18 [default: 16384; for the Burning Ship 1024]
    #[arg(long, value_name = "S", value_parser = parse::doublings)]
    size: Vec<parse::Doublings>,
    /// Random rasters of each size
    #[arg(long, value_name = "N", default_value = "20", value_parser = parse::count)]
    rasters: u64,
    /// The iteration limit, at most 2^40 [default: 4096 × size for z² + c, and less for other maps]
    #[arg(long, value_name = "K", value_parser = parse::count)]
    max_iter: Option<u64>,
    /// Iterate every pixel, even in tiles that a distance bound settles
    #[arg(long)]
    no_skip: bool,
    #[command(flatten)]
    map: MapOptions,
    #[command(flatten)]
    seed: SeedOption,
    /// Write the undecided pixels to this CSV file, for `point` to examine
    #[arg(long, value_name = "FILE")]
    undecided: Option<PathBuf>,
    /// Set each row beside that of Förstemann (2016), with the speed-up
    #[arg(long, help_heading = "Output")]
    compare: bool,
    #[command(flatten)]
    hardware: HardwareOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let default = Config::of(self.map.chosen()?);
        let config = Config {
            map: default.map,
            sizes: match self.size.is_empty() {
                true => self.store.usual_or_stored("estimate", "sizes", default.sizes)?,
                false => self.size.concat(),
            },
            rasters: self.rasters,
            max_iter: self.max_iter,
            skip: !self.no_skip,
            seed: self.seed.seed,
        };
        if self.compare {
            Compared::check(config.map)?;
        }
        let list = self.undecided.as_deref();
        list.map_or(Ok(()), |path| self.store.check_side_file(path))?;
        let mut listed = Ok(());
        let mut count = |session: &Session| {
            let outcome = estimate::run(&config, session)?;
            listed = list.map_or(Ok(()), |path| write_undecided(path, &outcome.result, session));
            Ok(outcome)
        };
        let exit = match self.compare {
            true => {
                self.store.run(&config, self.hardware, format, |it| Ok(count(it)?.map(&Compared)))
            }
            false => self.store.run(&config, self.hardware, format, count),
        }?;
        listed.map(|()| exit)
    }
}

pub(super) fn write_undecided(path: &Path, estimate: &Estimate, session: &Session) -> Result<()> {
    let (text, listed) = undecided_csv(estimate);
    if estimate.map != crate::Map::MANDELBROT {
        session.warn(format!(
            "{} has points of {}, and `point` knows only z² + c",
            path.display(),
            estimate.map
        ));
    }
    let remain: u64 = estimate.rows.iter().map(|row| row.remain).sum();
    if remain > listed {
        session.warn(format!(
            "{} lists {} of the {} undecided pixels; with a higher --max-iter there are fewer",
            path.display(),
            grouped(listed),
            grouped(remain)
        ));
    }
    side_file(path, session, |path| replace_file(path, text.as_bytes()))
}
