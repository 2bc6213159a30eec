//! The `asym` command.

fn main() -> std::process::ExitCode {
    asym::run_command_line()
}
