//! What the binary's allocator needs, so that running out of memory is a refusal and never an abort.

use std::io::{self, Write};
use std::sync::Once;

/// Refuses and ends the process, without allocating.
pub fn out_of_memory() -> ! {
    const REFUSAL: &str = "error: the system has no more memory for asym\n \
        |\n = help: ask for less, raise `ulimit`, or lower --max-nodes and --max-memory\n";
    // Any other thread that runs out waits here for the end.
    static ENDING: Once = Once::new();
    ENDING.call_once(|| {
        let _ = io::stderr().write_all(REFUSAL.as_bytes());
        std::process::exit(3)
    });
    std::process::exit(3)
}

/// The allocators' arenas reserve a gigabyte that they may never touch, and only the environment can tell them not
/// to. So under `ulimit -v` or `-d`, the process starts again with other settings.
#[cfg(unix)]
pub fn restart_if_confined() {
    use std::os::unix::process::CommandExt;

    const RESERVE: &str = "MIMALLOC_ARENA_RESERVE";
    if std::env::var_os(RESERVE).is_none()
        && crate::base::runtime::address_space().is_some()
        && let Ok(binary) = std::env::current_exe()
    {
        let settings = [(RESERVE, "32MiB"), ("MALLOC_ARENA_MAX", "1")];
        // If this fails, the work goes on as it is.
        let _ = std::process::Command::new(binary).args(std::env::args_os().skip(1)).envs(settings).exec();
    }
}

#[cfg(not(unix))]
pub fn restart_if_confined() {}
