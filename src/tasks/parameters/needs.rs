//! Which of the open parameters a question needs. The others get their stand-ins.

use rustc_hash::FxHashSet;

use super::sensitivity::effective_probabilities;
use super::trials::places_in_shares;
use crate::base::diagnostic::{Result, Span};
use crate::base::limits::Limits;
use crate::inference::Inference;
use crate::language::program::{Parameter, Program, Sizes, places_below};
use crate::limit::cover::Request;
use crate::limit::rewrite::limit_program;

/// What it may cost to find that a parameter is not needed: about a second.
const STEPS: u64 = 1 << 24;

/// The program with stand-ins, if each answer is the same for all values of the open parameters.
pub fn for_answers(program: Program, sizes: Option<&Sizes>, limits: Limits) -> Result<Program> {
    settled(program, sizes, |program| {
        let limits = Limits { steps: limits.steps.min(STEPS), ..limits };
        let effective = effective_probabilities(program.clone(), sizes.cloned(), limits).ok();
        effective.or_else(|| kept_by_the_limit(program, sizes, limits))
    })
}

/// The same if no query rests on an open parameter at all. That is for slopes, for other values, and for what the queries
/// do together: each of those can depend on a parameter while no answer does.
pub fn for_all_values(program: Program, sizes: Option<&Sizes>, limits: Limits) -> Result<Program> {
    settled(program, sizes, |program| {
        let both = [grounded(program, sizes, limits), kept_by_the_limit(program, sizes, limits)];
        both.into_iter().flatten().reduce(|one, other| &one & &other)
    })
}

/// `matter` gives the places of the probabilities that do, if it can tell.
fn settled(
    program: Program,
    sizes: Option<&Sizes>,
    matter: impl FnOnce(&Program) -> Option<FxHashSet<Span>>,
) -> Result<Program> {
    let mut open = program.open_below(program.asked_about());
    // What goes into a share or into sparse links has an effect that no coin of the limit shows.
    if !open.is_empty()
        && (sizes.is_some() || !program.depends_on_size())
        && let Some(mut places) = matter(&program)
    {
        places.extend(if sizes.is_none() { places_in_shares(&program) } else { FxHashSet::default() });
        open.retain(|each| each.places.iter().any(|place| places.contains(place)));
    }
    Parameter::require_values(open, "this question")?;
    Ok(program.with_stand_ins())
}

fn kept_by_the_limit(program: &Program, sizes: Option<&Sizes>, limits: Limits) -> Option<FxHashSet<Span>> {
    let request = sizes.is_none().then(|| Request { limits, ..Request::default() })?;
    let limit = limit_program(&program.clone().with_stand_ins(), &request).ok()?;
    Some(places_below(&limit.program, program.asked_about()))
}

fn grounded(program: &Program, sizes: Option<&Sizes>, limits: Limits) -> Option<FxHashSet<Span>> {
    let limits = Limits { steps: limits.steps.min(STEPS), ..limits };
    let problem = Inference::symbolic(program.clone(), sizes.cloned(), limits).ok()?.problem;
    let choices = problem.ground(limits).ok()??.biases.distributions().iter().filter_map(|each| each.source.choice());
    Some(choices.flat_map(|choice| &problem.program[choice].places).copied().collect())
}
