//! The limits on input and on work that several steps share, and the stack that makes those sizes safe.

use std::time::Duration;

use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::runtime::{self, Interruption};

pub const FILE_BYTES: usize = 64 << 20;
/// Brackets and operators around a term. Lists and chains of `,` or `;` count as one level.
pub const NESTING: usize = 1_000;
pub const ARITY: usize = 255;
/// Digits of a number, written or computed.
pub const DIGITS: usize = 5_000;
/// Digits of the denominator that a count under `--exact` works with.
pub const FRACTION_DIGITS: usize = 4 * DIGITS;
/// Bits of the numbers that counting computes with.
pub const PRECISION: u64 = 1 << 18;
/// Atoms in one body or formula, after `<=>` and nested fixed points are written out.
pub const FORMULA_ATOMS: usize = 1_000_000;
/// Ground atoms that wait for one another.
pub const CALL_DEPTH: usize = 200_000;
/// Goals that wait for one another in instantiation.
pub const GOAL_DEPTH: usize = 5 * CALL_DEPTH;
/// Symbols in a term that instantiation builds.
pub const SYMBOLS: usize = 100_000;
/// Subqueries that wait for one another.
pub const SUBQUERIES: usize = 32;
/// Clauses for one predicate before the default form changes from flat to layered.
pub const FLAT_CLAUSES: usize = 200;
/// Clauses for one predicate in any form.
pub const CLAUSES: usize = 200_000;
/// Worlds to draw at one size.
pub const SAMPLES: usize = 10_000_000;
/// Errors reported in one run.
pub const ERRORS: usize = 20;
const LARGE_STACK: usize = 64 << 20;

/// What a ground atom or an argument pattern costs.
pub const STEPS_PER_ATOM: u64 = 64;
pub const BYTES_PER_ATOM: usize = 1_000;
/// A method that cannot tell its cost asks for so many times the steps that it has spent.
const GROWTH: u64 = 2;

/// The limits that users can raise, and the budget of one turn in the portfolio.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Ground atoms, argument patterns, or numbers in a range.
    pub ground: usize,
    /// Decision-diagram nodes.
    pub nodes: usize,
    /// Bytes for the relations of sampled worlds.
    pub memory: usize,
    /// Work, in units of about 40 ns. It is counted and not timed, so that every run takes the same course.
    pub steps: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { ground: 2_000_000, nodes: 1 << 25, memory: 2 << 30, steps: u64::MAX }
    }
}

impl Limits {
    /// Under `ulimit -v` or `-d`, the limits are lowered so that they are reached first, for their refusals
    /// say what grew. The divisors are bytes for each item, with room to spare.
    pub fn confined(self) -> Self {
        let Some((whole, left)) = runtime::address_space().map(|space| (space.whole, space.left)) else { return self };
        let usable = |bytes: usize| bytes.saturating_sub(2 * LARGE_STACK).max(bytes / 8);
        // Small things can reuse what the host's allocator holds, but a world needs new space.
        Self {
            ground: self.ground.min(usable(whole) / BYTES_PER_ATOM),
            nodes: self.nodes.min(usable(whole) / 128),
            memory: self.memory.min(usable(left) / 3),
            steps: self.steps,
        }
    }

    pub fn check_steps(&self, steps: u64) -> Result<()> {
        if steps <= self.steps { Ok(()) } else { Err(out_of_steps(steps.max(next_budget(self.steps)))) }
    }

    /// Refuses `count` ground things of the kind `what` if that is too many.
    pub fn check_ground(&self, count: usize, what: &str) -> Result<()> {
        runtime::checkpoint();
        if count <= self.ground {
            return self.check_steps((count as u64).saturating_mul(STEPS_PER_ATOM));
        }
        Err(Diagnostic::limit(
            format!("the limit of {} {what} was reached", self.ground),
            "check that every recursion over numbers ends, or raise the limit with --max-ground",
        ))
    }
}

pub fn next_budget(spent: u64) -> u64 {
    spent.saturating_mul(GROWTH)
}

pub fn out_of_steps(needed: u64) -> Diagnostic {
    Diagnostic {
        severity: Severity::Steps(needed),
        ..Diagnostic::limit("the budget of steps is spent", "ask for less")
    }
}

/// The refusal when the time is up, or else the memory.
pub fn exhausted(timeout: Option<Duration>, activity: &str) -> Diagnostic {
    match timeout {
        Some(timeout) => Diagnostic::limit(
            format!("the time limit of {} s was reached while {activity}", timeout.as_secs_f64()),
            "raise it with --timeout, or ask for less",
        ),
        None => Diagnostic::limit(
            format!("asym used up its share of the free memory while {activity}"),
            "ask for less, or give the process more memory",
        ),
    }
}

/// Runs `work` on a stack that holds any recursion over a term within the limits above.
pub fn on_large_stack<T>(work: impl FnOnce() -> T) -> T {
    with_stack(LARGE_STACK / 4 * 3, LARGE_STACK, work)
}

/// Runs one step of a recursion whose depth follows the data, growing the stack as it goes.
#[inline]
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    runtime::checkpoint();
    #[cfg(target_family = "wasm")]
    let step = || runtime::host_stack::nested(step);
    with_stack(4 << 20, 32 << 20, step)
}

#[inline]
fn with_stack<T>(least: usize, bytes: usize, work: impl FnOnce() -> T) -> T {
    if stacker::remaining_stack().is_some_and(|left| left >= least) {
        return work();
    }
    // `stacker` panics if it gets no memory. Where nobody watches, the stack at hand must do.
    if runtime::address_space().is_some_and(|space| space.left < bytes + (8 << 20)) {
        runtime::interrupt(Interruption::Memory);
        return work();
    }
    stacker::grow(bytes, work)
}
