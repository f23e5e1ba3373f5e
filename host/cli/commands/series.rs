//! `series`

use crate::cli::options::{CpuOptions, StoreOptions};
use crate::cli::output::{Format, side_file};
use crate::cli::{Exit, parse};
use crate::error::Result;
use crate::execute::Status;
use crate::methods::series::{self, Config};
use crate::present::series::coefficients_csv;
use crate::store::Draft;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Sum b_1 to b_N, up to 2^24; repeat the option to get a row for other N on the way
    #[arg(long, value_name = "N", default_value = "65536", value_parser = parse::one_of_several)]
    terms: Vec<u64>,
    /// Write b_0 to b_N to this file, as CSV
    #[arg(long, value_name = "FILE")]
    coefficients: Option<PathBuf>,
    /// CPU threads; a second one checks the rounding meanwhile, and more are not used
    #[arg(long, value_name = "N", value_parser = parse::small::<usize>)]
    threads: Option<usize>,
    #[command(flatten)]
    store: StoreOptions,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let config = Config { terms: self.terms };
        let cpu = CpuOptions { threads: self.threads, simd: None };
        if let Some(path) = &self.coefficients {
            self.store.check_side_file(path)?;
        }
        let preview = |session: &_| series::preview(&config, session);
        let mut written = Ok(());
        let exit =
            self.store.run_or_preview(series::NAME, cpu.into(), format, preview, |session| {
                let outcome = series::run(&config, session)?;
                if let (Some(path), Status::Complete) = (&self.coefficients, outcome.status) {
                    written = side_file(path, session, |it| {
                        write_coefficients(it, &outcome.result.coefficients)
                    });
                }
                Ok(outcome)
            })?;
        written.map(|()| exit)
    }
}

fn write_coefficients(path: &Path, coefficients: &[f64]) -> Result<()> {
    let mut draft = Draft::new(path)?;
    coefficients_csv(coefficients).try_for_each(|line| draft.write(line.as_bytes()))?;
    draft.finish()
}
