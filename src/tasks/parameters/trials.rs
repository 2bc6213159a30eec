//! The program with another value for one parameter.

use num_rational::BigRational;
use rustc_hash::FxHashSet;

use crate::base::diagnostic::{Result, Span};
use crate::inference::{Method, Problem};
use crate::language::program::{Dependencies, Parameter, Program, places_below};
use crate::language::read::{Context, Declarations, read_program};
use crate::language::syntax::Sources;

/// Reads a program again. That is always right, whatever the parameter goes into.
#[derive(Clone, Copy)]
pub struct Trials<'a> {
    /// As they were before any reading.
    pub sources: &'a Sources,
    pub declarations: &'a Declarations,
    pub context: Context<'a>,
    /// What is done to each program that is read.
    pub adapt: &'a dyn Fn(Program) -> Program,
}

impl Trials<'_> {
    pub fn read(&self, trial: Option<(&str, &BigRational)>, names_all: bool) -> Result<Program> {
        let trial = trial.map(|(name, value)| (name.to_owned(), value.clone()));
        let declarations = Declarations { trial, ..self.declarations.clone() };
        let read = read_program(&mut self.sources.clone(), &declarations, Context { names_all, ..self.context });
        Ok((self.adapt)(read.map_err(|mut errors| errors.remove(0))?.0))
    }
}

/// The parameters that do more than give coins their biases, so that the form which a `method` compiled does not show
/// what they do.
pub fn not_compiled_in(problem: &Problem, method: Method) -> FxHashSet<usize> {
    let (manuscript, is_sparse) = (&problem.program.manuscript, problem.sizes.is_none() && problem.sized.is_some());
    let does_more = |each: &&Parameter| is_sparse || each.is_entangled || manuscript.is_subqueried(each);
    // The rewrite drops a choice that it takes to be uncertain, and no coin tells whether an instance is about to be certain.
    let computed = problem.program.choices.iter().filter(|choice| method == Method::Limit && choice.is_flexible());
    let all =
        manuscript.parameters.iter().filter(does_more).chain(computed.flat_map(|choice| choice.weights.parameters()));
    all.map(|each| each.number).chain(manuscript.extreme.iter().copied()).collect()
}

/// The places of the probabilities that go into the proportions that the questions rest on.
pub fn places_in_shares(program: &Program) -> FxHashSet<Span> {
    let below = Dependencies::new(program).below(program.asked_about());
    let shares = below.iter().filter(|pred| program.aggregates.get(*pred).is_some_and(|own| own.is_proportion()));
    places_below(program, shares.copied())
}
