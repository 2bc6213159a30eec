//! Running out of memory as a refusal: never an abort, and never the whole machine.

use std::io::{self, ErrorKind, Write};
use std::sync::{LazyLock, Once};

use crate::limits::Limits;

const STACKS_AND_CODE: usize = 256 << 20;

/// Refuses and ends the process, without allocating.
pub fn out_of_memory() -> ! {
    const REFUSAL: &str = "error: the system has no more memory or threads for asym\n \
        |\n = help: ask for less, raise `ulimit`, or lower --max-nodes and --max-memory\n";
    // Any other thread that runs out waits here for the end.
    static ENDING: Once = Once::new();
    ENDING.call_once(|| {
        let _ = io::stderr().write_all(REFUSAL.as_bytes());
        std::process::exit(3)
    });
    std::process::exit(3)
}

/// The libraries that start threads and grow stacks panic when the system refuses them.
pub fn refuse_when_stacks_fail() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match io::Error::last_os_error().kind() {
        ErrorKind::OutOfMemory | ErrorKind::WouldBlock => out_of_memory(),
        _ => report(panic),
    }));
}

/// The number after `label` in a file of Linux's. Other systems have none.
fn reading(path: &str, label: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// Whether this process holds more than three quarters of the machine's or its container's memory.
pub fn is_nearly_exhausted() -> bool {
    static ALL: LazyLock<Option<usize>> = LazyLock::new(|| {
        let machine = reading("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10);
        machine.into_iter().chain(reading("/sys/fs/cgroup/memory.max", "")).min()
    });
    reading("/proc/self/status", "VmRSS:").zip(*ALL).is_some_and(|(kibibytes, all)| kibibytes << 10 > all / 4 * 3)
}

/// Under `ulimit -v` or `-d`, lowers the limits so that they are reached first, for their refusals
/// say what grew. The divisors are bytes for each item, with room to spare.
pub fn confined(limits: Limits) -> Limits {
    let granted = ["Max address space", "Max data size"].map(|label| reading("/proc/self/limits", label));
    let Some(bytes) = granted.into_iter().flatten().min() else { return limits };
    restart_with_less_reserved(bytes);
    let bytes = bytes.saturating_sub(STACKS_AND_CODE).max(bytes / 8);
    Limits {
        ground: limits.ground.min(bytes / 1_000),
        nodes: limits.nodes.min(bytes / 256),
        memory: limits.memory.min(bytes / 3),
    }
}

/// oxidd's stack and the allocators' arenas reserve gigabytes that they never touch, and only the
/// environment can tell them not to.
#[cfg(unix)]
fn restart_with_less_reserved(bytes: usize) {
    use std::os::unix::process::CommandExt;

    const STACK: &str = "OXIDD_STACK_SIZE";
    if let (None, Ok(binary)) = (std::env::var_os(STACK), std::env::current_exe()) {
        let settings = [
            (STACK, (bytes / 16).min(1 << 30).to_string()),
            ("MIMALLOC_ARENA_RESERVE", "32MiB".into()),
            ("MALLOC_ARENA_MAX", "1".into()),
        ];
        // If this fails, the work goes on as it is.
        let _ = std::process::Command::new(binary).args(std::env::args_os().skip(1)).envs(settings).exec();
    }
}

#[cfg(not(unix))]
fn restart_with_less_reserved(_: usize) {}
