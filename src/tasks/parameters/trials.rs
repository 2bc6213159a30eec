//! The program with another value for one parameter.

use num_rational::BigRational;
use rustc_hash::FxHashSet;

use crate::base::diagnostic::{Result, Span};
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

/// Whether all that a parameter does is to give coins their biases, so that a compiled form serves for other values.
pub fn is_compiled_in(parameter: &Parameter, program: &Program) -> bool {
    let manuscript = &program.manuscript;
    !parameter.is_entangled
        && !manuscript.extreme.contains(&parameter.number)
        && !parameter.places.iter().any(|place| manuscript.subqueried.contains(place))
}

/// The places of the probabilities that go into the proportions that the questions rest on.
pub fn places_in_shares(program: &Program) -> FxHashSet<Span> {
    let below = Dependencies::new(program).below(program.asked_about());
    let shares = below.iter().filter(|pred| program.aggregates.get(*pred).is_some_and(|own| own.is_proportion()));
    places_below(program, shares.copied())
}
