//! The most probable explanation: the likeliest outcomes of all events, among those under which the evidence holds.

use std::cell::Cell;

use super::observed::{Observed, Outcomes};
use super::{cores, tropical};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::inference::problem::Problem;

/// The steps of the first turn of compiling: so many, and so many more for each leaf of the program.
const FIRST_TURN: [u64; 2] = [1 << 15, 1 << 8];
/// How much longer each turn is than the one before.
const GROWTH: u64 = 4;

/// The outcome of each event in the likeliest world that has the `known` ones. `None` if there is no such world.
pub fn likeliest(problem: &Problem, whole: &Observed, known: &Outcomes) -> Result<Option<Outcomes>> {
    let mut outcomes = whole.usual_outcomes();
    outcomes.extend(known.clone());
    let Some(parts) = whole.given(known).parts()? else { return Ok(None) };
    for part in parts {
        let Some(found) = in_turns(problem, &part)? else { return Ok(None) };
        outcomes.extend(found);
    }
    Ok(Some(outcomes))
}

/// Compiling suits a narrow program. The search by cores suits cycles, and few surprises in a wide one.
pub fn in_turns(problem: &Problem, part: &Observed) -> Result<Option<Outcomes>> {
    if !part.ground.is_total() {
        return tropical::likeliest(problem, part, problem.limits);
    }
    let mut steps = FIRST_TURN[0] + FIRST_TURN[1] * part.ground.size() as u64;
    loop {
        match tropical::likeliest(problem, part, Limits { steps, ..problem.limits }) {
            Err(error) if error.is_out_of_steps() => {}
            Err(error) if error.is_limit() => steps = u64::MAX,
            outcome => return outcome,
        }
        let (limits, spent) = (Limits { steps, ..problem.limits }, Cell::new(0));
        let spend = |more: u64| limits.check_steps(spent.replace(spent.get() + more));
        match part.search(|_| true, &|part, variables| cores::assess(part, variables, &spend)) {
            Err(error) if error.is_out_of_steps() => steps = steps.saturating_mul(GROWTH),
            outcome => return outcome,
        }
    }
}
