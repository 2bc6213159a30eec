//! The steepest slope that any answer has in each parameter, in the limit.

use crate::base::limits::Limits;
use crate::inference::{Inference, Options, Variables};
use crate::language::program::Program;
use crate::tasks::parameters::{Slope, Trials, gradients, needs};

/// Slopes only come on top here, so they get a few seconds: steps for an answer, multiplications in all backward passes,
/// and parameters that need answers of their own.
const STEPS: u64 = 1 << 26;
const MOST_WORK: f64 = 1e8;
const MOST_TRIALS: usize = 20;

/// For a program whose parameters are named: each slope with its instance. `None` if there are no answers to be had.
pub fn steepest(program: Program, trials: Trials) -> Option<Vec<(Slope, String)>> {
    let (limits, count) = (trials.context.limits, program.manuscript.parameters.all.len());
    let options = Options::within(Limits { steps: limits.steps.min(STEPS), ..limits });
    let inference =
        Inference::new(needs::for_all_values(program, None, limits).ok()?, None, options, Variables::Any).ok()?;
    let solved = inference.answers(&drop).ok()?;
    let work = solved.compiled.as_ref().map_or(0.0, |(compiled, _)| compiled.work()) + 16.0 * count as f64;
    (work * solved.answers.len() as f64 <= MOST_WORK).then_some(())?;
    let slopes = gradients(&inference.problem, &solved, options, trials, MOST_TRIALS).slopes;
    let of_parameter = |number: usize| {
        let (own, answer) = slopes.iter().zip(&solved.answers).min_by(|a, b| a.0[number].order(&b.0[number]))?;
        Some((own[number], answer.subject.label.clone()))
    };
    (0..count).map(of_parameter).collect()
}
