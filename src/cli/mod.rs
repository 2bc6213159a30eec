//! The command line. It parses flags, calls one function of the library, and writes the result.

mod arguments;
mod commands;
mod flags;
mod help;
mod memory;
mod monitor;
mod output;
mod session;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches};
use clap_complete::Shell;

use self::arguments::{Cli, Command};
use self::flags::{Common, Format};
use self::session::{Ended, Session};

pub use memory::out_of_memory;

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    memory::restart_if_confined();
    status_of(std::env::args_os()).into()
}

/// Runs the command in `words`, of which the first is the name of the program, and returns its exit status.
pub fn status_of(words: impl IntoIterator<Item = OsString>) -> u8 {
    // Only probabilities, distributions, curves, fits and plans have something to show when they are cut short.
    let text = Format::Text;
    let command =
        &Cli::from_arg_matches(&help::command().get_matches_from(words)).unwrap_or_else(|error| error.exit()).command;
    match command {
        Command::Rewrite(flags) => in_session(command, commands::rewrite, flags, &flags.common, text),
        Command::Explain(flags) => in_session(command, commands::explain, flags, &flags.common, text),
        Command::Eliminate(flags) => in_session(command, commands::eliminate, flags, &flags.common, text),
        Command::Equiv(flags) => in_session(command, commands::equiv, flags, &flags.common, text),
        Command::Prob(flags) => in_session(command, commands::prob, flags, &flags.common, flags.format),
        Command::Distribution(flags) => in_session(command, commands::distribution, flags, &flags.common, flags.format),
        Command::Compile(flags) => in_session(command, commands::compile, flags, &flags.common, text),
        Command::Converge(flags) => in_session(command, commands::converge, flags, &flags.common, flags.format),
        Command::Sweep(flags) => in_session(command, commands::sweep, flags, &flags.common, flags.format),
        Command::Learn(flags) => in_session(command, commands::learn, flags, &flags.common, flags.format),
        Command::Mpe(flags) => in_session(command, commands::mpe, flags, &flags.common, text),
        Command::Decide(flags) => in_session(command, commands::decide, flags, &flags.common, flags.format),
        Command::Normalize(flags) => in_session(command, commands::normalize, flags, &flags.common, text),
        Command::Propagate(flags) => in_session(command, commands::propagate, flags, &flags.common, text),
        Command::Expand(flags) => in_session(command, commands::expand, flags, &flags.common, text),
        Command::Completions { shell } => completions(*shell),
    }
}

fn in_session<A>(
    command: &Command,
    run: fn(&A, &Session) -> Ended,
    arguments: &A,
    common: &Common,
    format: Format,
) -> u8 {
    let mut session = Session::new(common, format);
    let ready = session.will_write(common.output.as_deref(), command.gives_a_program());
    let ready = ready.and_then(|()| session.will_write(command.plot(), false));
    session.finish(ready.and_then(|()| run(arguments, &session)))
}

fn completions(shell: Shell) -> u8 {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "asym", &mut script);
    output::write(None, &script).is_err().into()
}
