//! `point`

use crate::Session;
use crate::cli::options::{CpuOptions, HardwareOptions};
use crate::cli::output::{Format, print_bytes, print_part};
use crate::cli::progress::say;
use crate::cli::streams::Blocking;
use crate::cli::{Exit, parse};
use crate::error::{Error, Result};
use crate::execute::Status;
use crate::input::{self, Chosen};
use crate::methods::point::list::{List, Row};
use crate::methods::point::{CutShort, Parameter, Question, without_unit};
use crate::present::point as present;
use crate::present::text::grouped;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The real part of c, with up to 10,000 digits; or all of c, as -0.75+0.1i or -0.75,0.1
    #[arg(allow_hyphen_values = true, required_unless_present = "file")]
    re: Option<String>,
    /// The imaginary part of c
    #[arg(allow_hyphen_values = true)]
    im: Option<String>,
    /// The end of a point that is written with spaces, as -0.75 + 0.1i.
    #[arg(allow_hyphen_values = true, hide = true)]
    rest: Option<String>,
    /// Examine each point of this CSV file of up to 1 GiB, or of standard input for -
    #[arg(long, value_name = "CSV", conflicts_with = "re")]
    file: Option<PathBuf>,
    /// The file's column of c, or those of its two parts: by name, or by number from 1, as x,y or 2,3
    #[arg(long, value_name = "RE,IM", conflicts_with = "re")]
    columns: Option<Chosen>,
    /// Add the nucleus, the kind and the area of a member's component, and the multiplier at c
    #[arg(long)]
    component: bool,
    /// The iteration limit, at most 2^40
    #[arg(long, value_name = "K", default_value = "2^28", value_parser = parse::count)]
    max_iter: u64,
    /// CPU threads for the points of a file [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse::small::<usize>)]
    threads: Option<usize>,
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        let hardware = HardwareOptions::from(CpuOptions { threads: self.threads, simd: None });
        let question = Question { max_iter: self.max_iter, with_component: self.component };
        if let Some(path) = &self.file {
            question.validate()?;
            // Read before signals are caught, so that Ctrl-C ends a wait for standard input.
            let list = read(path, self.columns.as_ref())?;
            return hardware.run(|session| print_list(list, question, &session, format));
        }
        let c = self.parameter()?;
        let point = hardware.run(|session| question.ask(&c, &session))?;
        let keys = present::Keys { with_line: false, with_component: self.component };
        let text = match format {
            Format::Table => present::description(&c, &point, self.component),
            _ => {
                let listing = present::Listing::new(format, keys, [0; 2]);
                listing.opening() + &listing.row(&c, &point, 0) + listing.closing()
            }
        };
        print_bytes(text.as_bytes())?;
        Ok(if point.cut_short == Some(CutShort::ByStop) { Exit::Stopped } else { Exit::Done })
    }

    fn parameter(&self) -> Result<Parameter> {
        let words = [&self.re, &self.im, &self.rest].into_iter().flatten();
        let words: Vec<&str> = words.map(|word| word.trim()).collect();
        if let Some(option) = words.iter().find(|word| word.starts_with("--")) {
            return Err(Error::Invalid(format!("`point` has no option {option:?}; add --help")));
        }
        let is_spread = |re: &str, im: &str| re.ends_with(',') || without_unit(im).is_some();
        let c = match words[..] {
            [re, im] if !is_spread(re, im) => Parameter::new(re, im)?,
            _ => words.join(" ").parse()?,
        };
        if let [word] = words[..]
            && word.contains(',')
            && word.trim_start_matches('-').chars().all(|c| c == ',' || c.is_ascii_digit())
        {
            say(&format!("{word} is read as the point {c}; the decimal mark is a point"));
        }
        Ok(c)
    }
}

fn read(path: &Path, chosen: Option<&Chosen>) -> Result<List> {
    let mut list = List::new();
    let take = |line, c| list.push(line, c);
    if path == Path::new("-") {
        input::read_points(
            Blocking(std::io::stdin().lock()),
            "standard input".as_ref(),
            chosen,
            take,
        )?;
    } else {
        let file = std::fs::File::open(path).map_err(Error::io("read", path))?;
        input::check_size(path, file.metadata().map_or(0, |found| found.len()))?;
        input::read_points(file, path, chosen, take)?;
    }
    Ok(list)
}

/// Prints the rows as they come, so that a stopped run keeps those that are done.
fn print_list(list: List, question: Question, session: &Session, format: Format) -> Result<Exit> {
    let write = |text: String| print_part(text.as_bytes());
    let keys = present::Keys { with_line: true, with_component: question.with_component };
    let (listing, points, mut done) =
        (present::Listing::new(format, keys, list.widths), list.points, 0);
    let _ = write(listing.opening())?;
    let show = |Row { line, c, point }| listing.row(&c, &point, line);
    let status = list.examine(question, session, show, |rows| {
        let mut text = String::new();
        for row in rows {
            text += if done > 0 { listing.between_rows() } else { "" };
            text += row;
            done += 1_u64;
        }
        write(text)
    })?;
    if !listing.closing().is_empty() {
        let _ = write(listing.closing().into())?;
    }
    if status == Status::Complete {
        return Ok(Exit::Done);
    }
    session.note(format!("stopped after {} of {} points", grouped(done), grouped(points)));
    Ok(Exit::Stopped)
}
