//! A command with a run directory and no settings, which takes those of the stored run.

use super::progress::say;
use crate::error::Result;
use crate::methods::stored;
use crate::present::origin;
use clap::parser::ValueSource;
use clap::{Arg, Command};
use std::ffi::OsString;
use std::path::PathBuf;

/// Options under a heading say where and how the work is done, and those that name a file only add an output.
fn is_setting(option: &Arg) -> bool {
    let names_file = option.get_value_names().is_some_and(|names| names == ["FILE"]);
    option.get_help_heading().is_none() && !names_file && option.get_id() != "threads"
}

/// The arguments, with the stored settings at their end if that is what they ask for.
pub(super) fn with_stored_settings(
    mut arguments: Vec<OsString>,
    program: &Command,
) -> Result<Vec<OsString>> {
    // A setting that is required is missing at this point. Any other mistake is reported later.
    let lenient =
        program.clone().mut_subcommands(|it| it.mut_args(|option| option.required(false)));
    let Ok(matches) = lenient.try_get_matches_from(&arguments) else { return Ok(arguments) };
    let Some((name, given)) = matches.subcommand() else { return Ok(arguments) };
    let mut options = program.find_subcommand(name).into_iter().flat_map(Command::get_arguments);
    let is_given =
        |it: &Arg| given.value_source(it.get_id().as_str()) == Some(ValueSource::CommandLine);
    if let Ok(Some(dir)) = given.try_get_one::<PathBuf>("out")
        && !options.any(|option| is_setting(option) && is_given(option))
        && let Some(settings) = stored::requests(name, dir)?.pop()
    {
        say(&format!("{} was last asked for: {}", dir.display(), origin::command(name, &settings)));
        arguments.extend(settings.iter().flat_map(origin::arguments).map(OsString::from));
    }
    Ok(arguments)
}
