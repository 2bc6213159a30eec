//! The command line. It reads, calls one step of the pipeline, and writes.

mod address_space;
mod arguments;
mod output;
mod programs;
mod queries;
mod session;
mod theories;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Cli, Command};
use self::session::{Ended, Report, Session};
use crate::limits;

/// The `asym` binary. This is no part of the library's interface.
pub fn run() -> ExitCode {
    let command = Cli::parse().command;
    let Some(common) = command.common() else { return completions(&command) };
    let mut session = Session::new(common);
    let ended = limits::on_large_stack(|| dispatch(&command, &mut session));
    session.finish(ended)
}

fn dispatch(command: &Command, session: &mut Session) -> Ended {
    match command {
        Command::Rewrite(arguments) => programs::rewrite(arguments, session),
        Command::Explain(arguments) => programs::explain(arguments, session),
        Command::Eliminate(arguments) => programs::eliminate(arguments, session),
        Command::Equiv(arguments) => programs::equiv(arguments, session),
        Command::Prob(arguments) => queries::prob(arguments, session),
        Command::Compile(arguments) => queries::compile(arguments, session),
        Command::Converge(arguments) => queries::converge(arguments, session),
        Command::Normalize(arguments) => theories::normalize(arguments, session),
        Command::Propagate(arguments) => theories::propagate(arguments, session),
        Command::Completions { .. } => Ok(Report::text(String::new())),
    }
}

/// Ends as clap does for flags that do not go together.
fn usage_error(message: &str) -> ! {
    Cli::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit()
}

fn completions(command: &Command) -> ExitCode {
    let mut script = Vec::new();
    if let Command::Completions { shell } = command {
        clap_complete::generate(*shell, &mut Cli::command(), "asym", &mut script);
    }
    if output::write(None, &script).is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
