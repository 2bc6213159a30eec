//! Wide conjunctions and disjunctions as several small tables.

use super::builder::{Builder, Built};
use super::gate::Gate;
use super::scope::Scope;
use super::times::any;

/// How a junction of many parts is broken up.
#[derive(Clone, Copy, PartialEq)]
pub enum Long {
    /// Into a chain of partial results. This needs no subtraction, but ties each part to the next.
    Chained,
    /// Into one rule for each part, as in a cycle.
    Timed,
}

pub struct Splitter {
    long: Long,
    pub has_long_junction: bool,
}

/// The most states of a conjunction that stays in one table, such as a row of a Bayesian network.
const WIDEST: f64 = 4096.0;
const LONG: usize = 12;

impl Splitter {
    pub fn new(long: Long) -> Self {
        Self { long, has_long_junction: false }
    }

    /// The gate over few variables, of which new ones stand for its earlier parts.
    pub fn narrow<'r>(&mut self, builder: &mut Builder<'r>, gate: Gate<'r>) -> Built<Gate<'r>> {
        let Gate::Junction(conjunctive, parts) = gate else { return Ok(gate) };
        // Neighbours over the same variables stay together.
        let mut runs = Vec::<(Scope, Vec<Gate>)>::new();
        for mut part in parts {
            let mut scope = part.scope();
            let is_nested = part.parts().iter().any(|inner| !inner.parts().is_empty());
            if scope.states() > WIDEST || is_nested && scope.len() > 3 {
                part = self.narrow(builder, part).and_then(|part| builder.define(part, None))?;
                scope = part.scope();
            }
            match runs.last_mut().map(|(known, run)| (known.union(&scope), known, run)) {
                Some((both, known, run))
                    if both.len() <= known.len().max(scope.len()).max(2) && both.states() <= WIDEST =>
                {
                    *known = both;
                    run.push(part);
                }
                _ => runs.push((scope, vec![part])),
            }
        }
        let is_long = runs.len() > LONG;
        self.has_long_junction |= is_long;
        let mut runs = runs.into_iter().map(|(_, run)| Gate::junction(conjunctive, run));
        if is_long && self.long == Long::Timed {
            return Ok(any(builder, runs.map(|run| run.signed(!conjunctive)))?.signed(!conjunctive));
        }
        runs.try_fold(Gate::Constant(conjunctive), |earlier, run| {
            Ok(Gate::junction(conjunctive, [builder.define(earlier, None)?, run]))
        })
    }
}
