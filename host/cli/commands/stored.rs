//! `merge`, `status` and `verify`: commands on a stored run of any method.

use super::estimate::write_undecided;
use crate::cli::options::{HardwareOptions, warnings_only};
use crate::cli::output::{self, Format, Present};
use crate::cli::progress::{can_redraw, say};
use crate::cli::{Exit, parse};
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::execute::{self, Preview, within_time_limit};
use crate::methods::stored::{self, AnyResult};
use crate::present::compared::Compared;
use crate::store::{has_pilot_at_work, holds_run};
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub(crate) struct Merge {
    /// The run directories that hold the shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// Combine runs that have different seeds into one estimate
    #[arg(long, conflicts_with = "undecided")]
    pool: bool,
    /// Write the undecided pixels of an `estimate` to this CSV file
    #[arg(long, value_name = "FILE")]
    undecided: Option<PathBuf>,
    /// Set each row of an `estimate` beside that of Förstemann (2016), with the speed-up
    #[arg(long, help_heading = "Output")]
    compare: bool,
}

impl Merge {
    pub fn run(self, format: Format) -> Result<Exit> {
        let session = warnings_only();
        if let Some(path) = &self.undecided {
            output::warn_of_extension(path, "csv");
            output::check_writable(path)?;
        }
        let outcome = match self.pool {
            true => stored::pool(&self.dirs, &session)?,
            false => stored::merge(&self.dirs, &session)?,
        };
        let method = outcome.result.method();
        let rasters = |option: &str| match &outcome.result {
            AnyResult::Estimate(result) => Ok(result),
            _ => Err(Error::Invalid(format!(
                "{option} is only for a run of `estimate`, and this is one of `{method}`; leave it out"
            ))),
        };
        let compared = self.compare.then(|| rasters("--compare").cloned()).transpose()?;
        compared.iter().try_for_each(|result| Compared::check(result.map))?;
        if let Some(path) = &self.undecided {
            write_undecided(path, rasters("--undecided")?, &session)?;
        }
        match compared {
            Some(result) => {
                output::print(format, method, &outcome.map(&|_| Compared(result.clone())))
            }
            None => output::print(format, method, &outcome),
        }?;
        Ok(Exit::Done)
    }
}

#[derive(clap::Args)]
pub(crate) struct Status {
    /// The run directory, or those that hold its shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// Follow the run until no shard is at work, and then print how it ended
    #[arg(long)]
    watch: bool,
}

impl Status {
    pub fn run(self, format: Format) -> Result<Exit> {
        if self.watch {
            self.follow(format)?;
        }
        let progress = stored::status(&self.dirs, &warnings_only())?;
        output::print(format, "status", &progress).map(|()| Exit::Done)
    }

    /// Shows the run on standard error for as long as it is running.
    fn follow(&self, format: Format) -> Result<()> {
        const PAUSE: Duration = Duration::from_secs(1);
        /// A run that was started in the same line of a script may not have saved yet, nor one between two pilots.
        const START_UP: Duration = Duration::from_secs(3);
        const CLEAR_SCREEN: &str = "\x1b[H\x1b[J";
        let (mut start, mut shown) = (Instant::now(), None);
        let redraws = format == Format::Table && can_redraw();
        while !holds_run(&self.dirs[0]) && start.elapsed() < START_UP {
            std::thread::sleep(PAUSE / 20);
            if has_pilot_at_work(&self.dirs[0]) {
                start = Instant::now();
            }
        }
        loop {
            let reading = Instant::now();
            let progress = stored::status(&self.dirs, &Session::default())?;
            if redraws && (progress.running || shown.is_some()) {
                say(&format!(
                    "{CLEAR_SCREEN}{}",
                    if progress.running { progress.table() } else { String::new() }
                ));
            }
            if !progress.running {
                return Ok(());
            }
            let state =
                Vec::from_iter(progress.shards.iter().map(|shard| (shard.state, shard.done)));
            if shown.replace(state.clone()) != Some(state) && !redraws {
                say(&progress.headline());
            }
            // A run of thousands of shards takes long to read, and shares its file system with them.
            std::thread::sleep(PAUSE.max(10 * reading.elapsed()));
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Verify {
    /// The run directory, or those that hold its shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// How many stored records to compute again
    #[arg(long, value_name = "N", default_value = "16", value_parser = parse::small::<usize>)]
    sample: usize,
    /// Makes the choice of records repeatable [default: a drawn seed]
    #[arg(long, value_name = "N", value_parser = parse::count)]
    seed: Option<u64>,
    /// Stop after this long, such as 90s or 5m, and print the records so far
    #[arg(long, value_name = "T", value_parser = parse::duration)]
    time_limit: Option<Duration>,
    /// Only say what time and memory to expect on this machine
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    hardware: HardwareOptions,
}

impl Verify {
    pub fn run(self, format: Format) -> Result<Exit> {
        if self.dry_run {
            let preview = self.hardware.run(|session| {
                let session = Session { time_limit: Some(Preview::TIME_LIMIT), ..session };
                stored::preview_verify(&self.dirs, self.sample, self.seed, &session)
            })?;
            return output::print(format, "verify", &preview).map(|()| Exit::Done);
        }
        let verification = self.hardware.run(|session| {
            within_time_limit(&Session { time_limit: self.time_limit, ..session }, |session| {
                stored::verify(&self.dirs, self.sample, self.seed, session)
            })
        })?;
        output::print(format, "verify", &verification)?;
        let wrong = verification.rows.iter().filter(|row| !row.agrees).count();
        let dir = self.dirs[0].display();
        if wrong > 0 {
            return Err(Error::Check(format!(
                "{wrong} records of {dir} came out differently; do not trust this run, and test \
                 the hardware of both computations"
            )));
        }
        if verification.damaged {
            return Err(Error::Store(format!("{dir} is damaged; resume the run to mend it")));
        }
        Ok(if verification.status == execute::Status::Complete {
            Exit::Done
        } else {
            Exit::Stopped
        })
    }
}
