//! The overview in `--help`: the commands, grouped by what they are for.

use crate::methods::METHODS;
use crate::methods::description::Purpose;
use clap::Command;

const OTHERS: [(&str, &[&str]); 3] = [
    ("Look at the set", &["point", "catalogue", "render"]),
    ("Read stored runs", &["status", "merge", "verify", "report"]),
    ("Set up a machine", &["devices", "bench", "completions", "manual"]),
];

/// Each command under its heading.
fn commands() -> Vec<(&'static str, &'static str)> {
    let methods = METHODS.iter().map(|method| match method.purpose {
        Purpose::Estimate { .. } => ("Estimate the area", method.name),
        Purpose::Bound { is_published: false, .. } => ("Bound the area", method.name),
        Purpose::Bound { .. } => ("Bound it by the published methods", method.name),
    });
    let others = OTHERS.iter().flat_map(|it| it.1.iter().map(|&name| (it.0, name)));
    methods.chain(others).collect()
}

/// clap lists all commands under one heading, so its list is replaced by ours.
pub(super) fn with_groups(program: Command) -> Command {
    let line = |(_, name): &(_, &str)| {
        let about = program.find_subcommand(name)?.get_about()?;
        Some(format!("  {name:13}{about}\n"))
    };
    let group = |all: &[(_, _)]| {
        format!("{}:\n{}\n", all[0].0, String::from_iter(all.iter().filter_map(line)))
    };
    let groups = String::from_iter(commands().chunk_by(|a, b| a.0 == b.0).map(group));
    program.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{groups}Options:\n{{options}}{{after-help}}"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let program = crate::cli::definition();
        let mut commands: Vec<&str> = program.get_subcommands().map(Command::get_name).collect();
        let mut grouped = Vec::from_iter(super::commands().into_iter().map(|it| it.1));
        commands.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, commands);
    }
}
