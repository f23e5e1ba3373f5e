//! The options that choose a map, and the refusal of commands that know only z² + c.

use super::parse;
use crate::Map;
use crate::error::{Error, Result};
use crate::schedule::maps::{Family, Name, check_map};
use clap::{ArgMatches, Args, Command, FromArgMatches};

/// The commands that serve only z² + c, each with what to use for another set.
const ONLY_QUADRATIC: [(&str, Instead); 7] = [
    ("components", Instead::Command("refine")),
    ("certify", Instead::Bound),
    ("enclose", Instead::Bound),
    ("quadtree", Instead::Bound),
    ("series", Instead::Bound),
    ("point", Instead::Command("render")),
    ("catalogue", Instead::Command("render --style periods")),
];

#[derive(Clone, Copy)]
pub(super) enum Instead {
    Command(&'static str),
    Bound,
}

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

/// Gives those commands the options too, unlisted, so that they can say where to turn.
pub(super) fn with_hidden_options(program: Command) -> Command {
    let hidden = |command: Command| {
        let options = MapOptions::augment_args(Command::new(""));
        command.args(options.get_arguments().map(|option| option.clone().hide(true)))
    };
    ONLY_QUADRATIC.iter().fold(program, |program, (name, _)| program.mut_subcommand(name, hidden))
}

/// Refuses another map for a command that serves only z² + c.
pub(super) fn check_served(matches: &ArgMatches) -> Result<()> {
    for (name, instead) in ONLY_QUADRATIC {
        if let Some(Ok(options)) =
            matches.subcommand_matches(name).map(MapOptions::from_arg_matches)
            && options.chosen()? != Map::MANDELBROT
        {
            return Err(refusal(name, options.chosen()?, instead));
        }
    }
    Ok(())
}

pub(super) fn refusal(command: &str, map: Map, instead: Instead) -> Error {
    let advice = match (instead, map) {
        (Instead::Command(other), _) => format!("`{other}` can"),
        (Instead::Bound, Map::Multibrot { .. }) => {
            "`cell-map` proves a lower bound on its area, and `refine` estimates it".into()
        }
        (Instead::Bound, _) => "no command bounds its area, but `refine` estimates it".into(),
    };
    Error::Invalid(format!("`{command}` cannot serve {map}; {advice}"))
}
