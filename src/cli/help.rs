//! The commands under headings, which clap has only for flags.

use clap::builder::StyledStr;
use clap::{Command, CommandFactory};
use itertools::Itertools;

use super::arguments::Cli;

/// A command that is not listed goes under the last heading.
const HEADINGS: [(&str, &[&str]); 6] = [
    ("The limit program", &["rewrite", "explain", "eliminate", "equiv"]),
    ("Probabilities", &["prob", "distribution", "converge", "sweep", "learn"]),
    ("What happened, and what to do", &["mpe", "decide"]),
    ("First-order theories", &["propagate", "expand"]),
    ("For other tools", &["normalize", "compile"]),
    ("Other", &[]),
];

pub fn command() -> Command {
    let command = Cli::command();
    let (header, literal) = (*command.get_styles().get_header(), *command.get_styles().get_literal());
    let about =
        |own: &Command| (own.get_name().to_owned(), own.get_about().map(StyledStr::to_string).unwrap_or_default());
    let help = ("help".to_owned(), "Print this, or the help of a command".to_owned());
    let mut left = command.get_subcommands().map(about).chain([help]).collect_vec();
    let width = left.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let section = |(heading, names): (&str, &[&str])| {
        let own = left.extract_if(.., |(name, _)| names.is_empty() || names.contains(&name.as_str()));
        let own = own.sorted_by_key(|(name, _)| names.iter().position(|other| other == name));
        let lines = own.map(|(name, about)| format!("  {literal}{name:width$}{literal:#}  {about}\n")).join("");
        format!("{header}{heading}:{header:#}\n{lines}\n")
    };
    let sections = HEADINGS.map(section).concat();
    command.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{sections}{header}Options:{header:#}\n{{options}}{{after-help}}"
    ))
}
