//! `certify`

use crate::cli::options::{CpuOptions, StoreOptions};
use crate::cli::output::{Format, side_file};
use crate::cli::progress::say;
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::execute::Status;
use crate::methods::certify::{self, Config};
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// How far both proofs go, up to 30; each depth takes about 3 times as long
    #[arg(long, value_name = "D", default_value = "15", value_parser = parse::small::<u32>)]
    depth: u32,
    /// Write the components behind the lower bound to this CSV file, for others to check
    #[arg(long, value_name = "FILE", conflicts_with = "shard")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    cpu: CpuOptions,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (config, start) = (Config::new(self.depth), Instant::now());
        if let Some(path) = &self.certificate {
            self.store.check_side_file(path)?;
        }
        // The bounds are printed and stored whatever becomes of the certificate.
        let mut written = Ok(Status::Complete);
        let exit = self.store.run(&config, self.cpu, format, |session| {
            let outcome = certify::run(&config, session)?;
            written = match (&self.certificate, outcome.status) {
                (Some(path), Status::Complete) => {
                    session.note("the bounds are proven; writing the certificate");
                    let session = &session.after(start.elapsed());
                    side_file(path, session, |it| {
                        certify::write_certificate(&outcome.result, it, session)
                    })
                }
                (Some(_), _) => Ok(Status::Stopped),
                (None, _) => Ok(Status::Complete),
            };
            Ok(outcome)
        })?;
        if written? == Status::Complete {
            return Ok(exit);
        }
        say("the certificate is not written; with --out, the same command goes on with it");
        Ok(Exit::Stopped)
    }
}
