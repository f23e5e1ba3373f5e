//! `report`

use crate::cli::Exit;
use crate::cli::options::warnings_only;
use crate::cli::output::{self, Format, check_not_of_a_run, warn_of_extension};
use crate::cli::progress::say;
use crate::error::{Error, Result};
use crate::methods::{bench, series, stored};
use crate::present::report::{Report, Run, page};
use crate::schedule::method_in;
use crate::store::replace_file;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Run directories of any method or of `bench`, finished or not; those that hold shards of one run are merged
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// The page to write
    #[arg(long, value_name = "FILE", default_value = "report.html")]
    out: PathBuf,
    /// Also save each plot in this directory, as SVG, and its data as CSV
    #[arg(long, value_name = "DIR")]
    svg: Option<PathBuf>,
}

/// Such a run has no shards or records, and is read in its own way.
fn is_series(dir: &Path) -> bool {
    method_in(dir).is_ok_and(|method| method == series::NAME)
}

fn read(dirs: &[PathBuf]) -> Result<Run> {
    // The folder's own name: the rest of the path says nothing to the page's readers.
    let whole = dirs[0].canonicalize().unwrap_or_default();
    let name = dirs[0].file_name().or(whole.file_name()).unwrap_or_default().to_string_lossy();
    let name = match dirs.len() - 1 {
        0 => name.into_owned(),
        others => format!("{name} and {others} more"),
    };
    if let Some(benchmark) = bench::read(&dirs[0])? {
        return Ok(Run::of_bench(name, benchmark));
    }
    match is_series(&dirs[0]) {
        true => series::read(&dirs[0], &warnings_only())
            .map(|(sums, done)| Run::of_series(name, sums, done)),
        false => {
            stored::status(dirs, &warnings_only().aside()).map(|progress| Run::new(name, progress))
        }
    }
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        check_not_of_a_run(&self.out, None)?;
        warn_of_extension(&self.out, "html");
        let (single, others): (Vec<_>, Vec<_>) = self
            .dirs
            .into_iter()
            .partition(|dir| is_series(dir) || !matches!(bench::read(dir), Ok(None)));
        let mut runs = stored::by_sitting(&others)?;
        runs.extend(single.into_iter().map(|dir| vec![dir]));
        let mut runs: Vec<Run> = runs.iter().map(|dirs| read(dirs)).collect::<Result<_>>()?;
        let report = Report::new(&mut runs);
        if let Some(dir) = &self.svg {
            std::fs::create_dir_all(dir).map_err(Error::io("create", dir))?;
            for figure in report.figures() {
                replace_file(&dir.join(figure.file("svg")), figure.svg().as_bytes())?;
                replace_file(&dir.join(figure.file("csv")), figure.csv().as_bytes())?;
            }
        }
        replace_file(&self.out, page(&report).as_bytes())?;
        say(&format!("wrote {}", self.out.display()));
        output::print(format, "report", &report).map(|()| Exit::Done)
    }
}
