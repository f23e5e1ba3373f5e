//! A command with a run directory and no settings, which takes those of the stored run.

use super::progress::say;
use crate::error::Result;
use crate::methods::description::Purpose;
use crate::methods::{described, stored};
use crate::present::origin;
use crate::schedule::Fields;
use clap::parser::ValueSource;
use clap::{Arg, Command};
use std::ffi::OsString;
use std::path::PathBuf;

/// Options under a heading say where and how the work is done, and those that name a file only add an output.
fn is_setting(option: &Arg) -> bool {
    let names_file = option.get_value_names().is_some_and(|names| names == ["FILE"]);
    option.get_help_heading().is_none() && !names_file && option.get_id() != "threads"
}

/// Whether a command with no settings could have made this request. It must then keep meaning that one.
fn is_default(command: &str, request: &Fields) -> bool {
    let purpose = described(command).map(|method| &method.purpose);
    let Some(Purpose::Estimate { usual, .. }) = purpose else { return false };
    let default = usual();
    request.iter().all(|(name, value)| name == "seed" || default.get(name) == Some(value))
}

/// The arguments, with the stored settings at their end if that is what they ask for.
pub(super) fn with_stored_settings(
    mut arguments: Vec<OsString>,
    program: &Command,
) -> Result<Vec<OsString>> {
    if !arguments.iter().any(|it| it.as_encoded_bytes().starts_with(b"--out")) {
        return Ok(arguments);
    }
    // A mistake is reported later.
    let Ok(matches) = program.clone().try_get_matches_from(&arguments) else {
        return Ok(arguments);
    };
    let Some((name, given)) = matches.subcommand() else { return Ok(arguments) };
    let mut options = program.find_subcommand(name).into_iter().flat_map(Command::get_arguments);
    let is_given =
        |it: &Arg| given.value_source(it.get_id().as_str()) == Some(ValueSource::CommandLine);
    if let Ok(Some(dir)) = given.try_get_one::<PathBuf>("out")
        && !options.any(|option| is_setting(option) && is_given(option))
        && let mut requests = stored::requests(name, dir)?
        && let Some(last) = requests.pop().filter(|last| !is_default(name, last))
    {
        let asked =
            format!("{} was last asked for: {}", dir.display(), origin::command(name, &last));
        if requests.iter().any(|request| is_default(name, request)) {
            say(&format!(
                "{asked}; but it has been asked for the defaults too, and those are meant now"
            ));
        } else {
            say(&asked);
            arguments.extend(last.iter().flat_map(origin::arguments).map(OsString::from));
        }
    }
    Ok(arguments)
}
