//! Calls through the C interface: their cost, and what they leave behind.

use std::ffi::{c_char, c_int, c_void};
use std::time::Instant;

// Links the library that defines the symbols below.
use asym as _;

unsafe extern "C" {
    fn asym_rewrite(program: *const c_char, options: *const c_char) -> *mut c_void;
    fn asym_result_status(result: *const c_void) -> c_int;
    fn asym_result_free(result: *mut c_void);
}

const CALLS: u32 = 10_000;

fn call() {
    // SAFETY: both texts end in a zero byte, and the result is freed once.
    unsafe {
        let result = asym_rewrite(c"t(X,Y) :- e(X,Y). t(X,Z) :- t(X,Y), e(Y,Z).".as_ptr(), c"[]".as_ptr());
        assert_eq!(asym_result_status(result), 0);
        asym_result_free(result);
    }
}

/// Resident kilobytes and threads, where the system tells them.
fn footprint() -> Option<[i64; 2]> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let field = |name| status.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok();
    Some([field("VmRSS:")?, field("Threads:")?])
}

pub fn run() {
    for _ in 0..CALLS / 10 {
        call();
    }
    let (before, start) = (footprint(), Instant::now());
    for _ in 0..CALLS {
        call();
    }
    let each = start.elapsed().as_secs_f64() * 1e3 / f64::from(CALLS);
    let left = before.zip(footprint()).map(|(before, after)| {
        format!("{:+} kB and {:+} threads after {CALLS} calls", after[0] - before[0], after[1] - before[1])
    });
    println!("| `asym_rewrite` | transitive closure, one call | {each:.2} ms | | 1 | {} |", left.unwrap_or_default());
}
