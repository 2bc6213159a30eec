//! The `asym` command.

/// Reading a large file is mostly small allocations, where this is faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    asym::run_command_line()
}
