//! Living within `ulimit -v`, where an allocation past the limit would abort the process.

use crate::limits::Limits;

const STACKS_AND_CODE: usize = 256 << 20;

/// The limit in bytes, on systems that tell it.
fn limit() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    limits.lines().find_map(|line| line.strip_prefix("Max address space"))?.split_whitespace().next()?.parse().ok()
}

/// Lowers the limits so that asym refuses first. The divisors are generous bytes for each item.
pub fn confined(limits: Limits) -> Limits {
    let Some(bytes) = limit() else { return limits };
    restart_with_less_reserved(bytes);
    let bytes = bytes.saturating_sub(STACKS_AND_CODE).max(bytes / 8);
    Limits {
        ground: limits.ground.min(bytes / 2_000),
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
