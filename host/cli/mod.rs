//! The command line. Nothing else in the crate prints.

mod cluster;
mod commands;
mod help;
mod maps;
mod options;
mod output;
mod parse;
mod progress;
mod resuming;
mod signals;
mod streams;

use crate::error::{Error, Setting};
use crate::present::origin::flag;
use clap::{ArgAction, ArgMatches, CommandFactory, FromArgMatches, Parser};
use std::process::ExitCode;

/// How a command ended, short of an error.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    Done = 0,
    /// `EX_TEMPFAIL`: stopped by a signal or a time limit.
    Stopped = 75,
}

const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;

/// Measures the area of the Mandelbrot set
#[derive(Parser)]
#[command(name = "mandelarea", version, max_term_width = 100)]
#[command(after_help = "Counts may be written 65536, 65_536, 2^16, 1e6 or 64Ki; \
    durations 90s, 1h30m, 2d or 01:30:00.\nExit status: 0 done, 1 failed, 2 wrong usage, \
    75 stopped and resumable.")]
struct Cli {
    /// How results are printed
    #[arg(long, global = true, ignore_case = true, default_value = "table")]
    #[arg(help_heading = "Output")]
    format: output::Format,
    #[command(subcommand)]
    command: commands::Command,
}

fn definition() -> clap::Command {
    // So that a negative count reaches its parser, which says what is wrong with it.
    let program = Cli::command().mut_subcommands(|command| command.allow_negative_numbers(true));
    help::with_groups(maps::with_hidden_options(program))
}

/// Runs the `mandelarea` program on this process's arguments.
pub fn command_line() -> ExitCode {
    Setting::spell_as(flag);
    signals::survive_file_size_limit();
    let exit = run().unwrap_or_else(|error| {
        progress::say(&format!("error: {error}"));
        ExitCode::from(if matches!(error, Error::Invalid(_)) { WRONG_USAGE } else { FAILED })
    });
    streams::flush_stderr();
    exit
}

fn run() -> Result<ExitCode, Error> {
    let program = definition();
    let arguments = resuming::with_stored_settings(std::env::args_os().collect(), &program)?;
    let parsed = program.try_get_matches_from(arguments).inspect(say_how_commas_were_read);
    let (cli, matches) = match parsed.and_then(|it| Ok((Cli::from_arg_matches(&it)?, it))) {
        Ok(both) => both,
        Err(error) => return Ok(report_usage(&error)),
    };
    maps::check_served(&matches)?;
    Ok(ExitCode::from(cli.command.run(cli.format)? as u8))
}

/// In an option that takes several counts, 128,256 is one of them, and may have been meant as two.
fn say_how_commas_were_read(matches: &ArgMatches) {
    let definition = definition();
    let Some((name, given)) = matches.subcommand() else { return };
    let options =
        definition.find_subcommand(name).into_iter().flat_map(clap::Command::get_arguments);
    for option in options.filter(|option| matches!(option.get_action(), ArgAction::Append)) {
        let (id, long) = (option.get_id().as_str(), option.get_long().unwrap_or_default());
        if given.try_get_many::<u64>(id).is_err() && given.try_get_many::<Vec<u64>>(id).is_err() {
            continue;
        }
        let texts = given.get_raw(id).into_iter().flatten().filter_map(|text| text.to_str());
        // No count in a list would be 000.
        for text in texts.filter(|text| text.contains(',') && !text.contains(",000")) {
            let kind = if text.contains("..") { "range" } else { "number" };
            progress::say(&format!(
                "--{long} {text} is read as the one {kind} {}; for a list, repeat the option: \
                 --{long} {}",
                text.replace(',', ""),
                text.replace(',', &format!(" --{long} "))
            ));
        }
    }
}

/// Prints help as it is, and a mistake in two lines, without the usage text.
fn report_usage(error: &clap::Error) -> ExitCode {
    use clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand as Bare;
    if !error.use_stderr() || error.kind() == Bare {
        let _ = error.print();
        return ExitCode::from(error.exit_code() as u8);
    }
    let text = error.to_string();
    let mut paragraphs = text.split("\n\n").map(|paragraph| {
        let lines: Vec<&str> = paragraph.lines().map(str::trim).collect();
        lines.join(" ")
    });
    progress::say(&paragraphs.next().unwrap_or_default());
    let tip = paragraphs.find(|paragraph| paragraph.starts_with("tip:"));
    progress::say(tip.as_deref().unwrap_or("For more, add --help."));
    ExitCode::from(WRONG_USAGE)
}
