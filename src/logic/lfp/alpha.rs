//! The bound on the number of stages of a fixed point.

use std::fmt;

use itertools::Itertools;
use num_bigint::BigUint;

use crate::language::program::{Clause, Dependencies, Program};

/// `2^(m * l^r)`, for `m` predicate symbols of arity at most `r` over `l` free variables and
/// constants. It is reported, and never ends an iteration.
#[derive(Clone, Debug)]
pub struct Alpha {
    pub symbols: usize,
    pub individuals: usize,
    pub arity: usize,
}

/// Larger powers of two read better as powers.
const WRITTEN_OUT_BITS: u32 = 256;

impl Alpha {
    /// Counts what occurs in the component's formula once all that it uses is substituted in.
    pub fn of(program: &Program, dependencies: &Dependencies, component: usize) -> Self {
        let preds = dependencies.below(dependencies.members(component));
        let clauses = || preds.iter().flat_map(|&pred| &program[pred].clauses);
        let remains = |&&pred: &&_| {
            dependencies.is_recursive(pred) || program.is_listed(pred) || program[pred].clauses.is_empty()
        };
        let choices = clauses().filter_map(|clause| clause.outcome.as_ref()).map(|outcome| outcome.args.len());
        let arities = preds.iter().filter(remains).map(|&pred| program[pred].arity).chain(choices).collect_vec();
        let constants = clauses().flat_map(Clause::constants).unique().count();
        let free = dependencies.members(component).map(|pred| program[pred].arity).max().unwrap_or(0);
        Self { symbols: arities.len(), individuals: free + constants, arity: arities.into_iter().max().unwrap_or(0) }
    }

    fn exponent(&self) -> BigUint {
        // With no individual at all there are still the atoms without arguments.
        BigUint::from(self.individuals.max(1)).pow(self.arity as u32) * self.symbols
    }
}

impl fmt::Display for Alpha {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let exponent = self.exponent();
        match u32::try_from(&exponent) {
            Ok(bits) if bits <= WRITTEN_OUT_BITS => BigUint::from(2u8).pow(bits).fmt(f),
            _ => write!(f, "2^{exponent}"),
        }
    }
}
