//! Naive and slow meanings of programs, to check the engine against. Nothing here uses the crate.

mod syntax;
mod types;
mod world;

pub use syntax::{Atom, Goal, Program, Term};
pub use types::{Limit, same_distribution};
pub use world::{World, all_worlds};

/// A ground random variable: an open predicate or a clause by name, and individuals.
pub type Key<I> = (String, Vec<I>);

/// The probability of each value of a random variable: each head in turn, and then none.
pub fn distribution(program: &Program, name: &str) -> Vec<f64> {
    let Ok(clause) = name.parse::<usize>() else { return vec![0.375, 0.625] };
    let heads = program.clauses[clause].heads.iter().map(|(probability, _)| probability.unwrap());
    heads.clone().chain([(1.0 - heads.sum::<f64>()).max(0.0)]).map(|p| if p < 1e-9 { 0.0 } else { p }).collect()
}
