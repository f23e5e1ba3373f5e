//! The overview in `--help`: the commands, grouped by what they are for.

use clap::Command;

const GROUPS: [(&str, &[&str]); 6] = [
    ("Estimate the area", &["components", "estimate", "refine", "sample"]),
    ("Bound the area", &["certify", "enclose"]),
    ("Bound it by the published methods", &["quadtree", "cell-map", "series"]),
    ("Look at the set", &["point", "catalogue", "render"]),
    ("Read stored runs", &["status", "merge", "verify", "report"]),
    ("Set up a machine", &["devices", "bench", "completions", "manual"]),
];

/// clap lists all commands under one heading, so its list is replaced by ours.
pub(super) fn with_groups(program: Command) -> Command {
    let line = |name: &&str| {
        let about = program.find_subcommand(name)?.get_about()?;
        Some(format!("  {name:13}{about}\n"))
    };
    let group = |(heading, names): (&str, &[&str])| {
        format!("{heading}:\n{}\n", names.iter().filter_map(line).collect::<String>())
    };
    let groups = GROUPS.map(group).concat();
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
        let mut grouped = GROUPS.map(|(_, names)| names).concat();
        commands.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, commands);
    }
}
