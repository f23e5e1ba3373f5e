//! The options that choose a map, and the refusal of commands that know only z² + c.

use super::parse;
use crate::Map;
use crate::error::{Error, Result};
use crate::methods::{METHODS, described, description::Purpose};
use crate::schedule::maps::{Family, Name, check_map};
use clap::{ArgMatches, Args, Command, FromArgMatches};

/// Beside methods, these commands serve only z² + c. Each has what to use for another set.
const ONLY_QUADRATIC: [(&str, &str); 2] =
    [("point", "render"), ("catalogue", "render --style periods")];

#[derive(Args, Clone, Copy)]
pub(crate) struct MapOptions {
    /// The map whose set is meant
    #[arg(long, ignore_case = true, default_value = "multibrot")]
    map: Family,
    /// The D of z^D + c, from 2 to 16
    #[arg(long, value_name = "D", default_value = "2", value_parser = parse::small::<u32>)]
    degree: u32,
}

impl MapOptions {
    pub fn chosen(self) -> Result<Map> {
        let Self { map, degree } = self;
        let map = Name { map, degree }.map().ok_or_else(|| {
            Error::Invalid(format!(
                "--degree {degree} goes only with --map multibrot; the other maps have degree 2"
            ))
        })?;
        check_map(map).map(|()| map)
    }
}

/// Gives the commands that lack them the options too, unlisted, so that they can say where to turn.
pub(super) fn with_hidden_options(program: Command) -> Command {
    let hidden = |command: Command| {
        let options = MapOptions::augment_args(Command::new(""));
        let has_them = command.get_arguments().any(|option| option.get_id() == "map");
        command.args(options.get_arguments().filter(|_| !has_them).map(|it| it.clone().hide(true)))
    };
    let names = METHODS.iter().map(|method| method.name).chain(ONLY_QUADRATIC.map(|it| it.0));
    names.fold(program, |program, name| program.mut_subcommand(name, hidden))
}

/// Refuses a map that the command does not serve.
pub(super) fn check_served(matches: &ArgMatches) -> Result<()> {
    let Some((name, given)) = matches.subcommand() else { return Ok(()) };
    let chosen =
        || MapOptions::from_arg_matches(given).map_or(Ok(Map::MANDELBROT), MapOptions::chosen);
    if let Some(method) = described(name)
        && let map = chosen()?
        && !(method.serves)(map)
    {
        let advice = match (&method.purpose, map) {
            (Purpose::Estimate { .. }, _) => "`refine` can",
            (_, Map::Multibrot { .. }) => {
                "`cell-map` proves a lower bound on its area, and `refine` estimates it"
            }
            _ => "no command bounds its area, but `refine` estimates it",
        };
        return Err(refusal(name, map, advice));
    }
    if let Some((_, instead)) = ONLY_QUADRATIC.iter().find(|it| it.0 == name)
        && let map = chosen()?
        && map != Map::MANDELBROT
    {
        return Err(refusal(name, map, &format!("`{instead}` can")));
    }
    Ok(())
}

pub(super) fn refusal(command: &str, map: Map, advice: &str) -> Error {
    Error::Invalid(format!("`{command}` cannot serve {map}; {advice}"))
}
