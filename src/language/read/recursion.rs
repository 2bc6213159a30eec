//! Which recursions may pass through a count or a proportion.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::language::program::{Aggregate, Atom, Clause, Confined, Dependencies, Pred, Program, Symbol};

/// Within one step, recursion may only pass through the goal of a lower bound, for nothing else grows with the stages.
pub fn unfit_recursions(program: &Program) -> Vec<Diagnostic> {
    let Some(dependencies) = (!program.aggregates.is_empty()).then(|| Dependencies::new(program)) else {
        return Vec::new();
    };
    let error = |(&holds, aggregate): (_, &Aggregate)| {
        let message = if aggregate.is_proportion()
            && dependencies.component(aggregate.range()) == dependencies.component(holds)
        {
            "this recursion passes through the condition of a proportion"
        } else if dependencies.is_on_negative_cycle(holds) && !has_steps(program, &dependencies, aggregate) {
            "this recursion passes through an upper bound, or through a count and a negation"
        } else {
            return None;
        };
        Some(
            Diagnostic::input(message, "recurse only through the goal of a lower bound, with `>` or `>=`")
                .at(aggregate.span),
        )
    };
    program.aggregates.iter().filter(|(_, each)| each.threshold.is_some()).filter_map(error).collect()
}

/// Whether each recursive goal of a count has a step, as in `card([Y], ill(Y,S))` with a day S that is listed or
/// computed. Each step may then be a stratum of its own.
fn has_steps(program: &Program, dependencies: &Dependencies, aggregate: &Aggregate) -> bool {
    let (confined, cycle) = (Confined::new(program, dependencies), dependencies.component(aggregate.holds));
    let is_recursive = |atom: &&Atom| atom.pred().is_some_and(|pred| dependencies.component(pred) == cycle);
    let callers = dependencies.members(cycle).flat_map(|pred| &program[pred].clauses);
    let computed = callers.flat_map(|clause| computed_places(program, clause, aggregate.holds)).collect_vec();
    program[aggregate.member()].clauses.iter().all(|clause| {
        let outer = &clause.head[..program[aggregate.holds].arity];
        let known = computed.iter().filter_map(|&at| outer[at].variable()).collect();
        clause.body.atoms().map(|(atom, _)| atom).filter(is_recursive).all(|atom| {
            let steps = confined.variables(&atom.clone().into(), &known);
            atom.args.iter().any(|arg| arg.variable().is_none_or(|var| outer.contains(arg) && steps.contains(&var)))
        })
    })
}

/// The places at which the clause calls `pred` with a number that it computes with, as in `S is T-1`.
fn computed_places(program: &Program, clause: &Clause, pred: Pred) -> Vec<usize> {
    let atoms = || clause.body.atoms().map(|(atom, _)| atom);
    let generates = |atom: &&Atom| matches!(atom.symbol, Symbol::Builtin(builtin) if program[builtin].generates());
    let numbers = atoms().filter(generates).flat_map(|atom| &atom.args).collect_vec();
    let calls = atoms().filter(|atom| atom.pred() == Some(pred));
    calls.flat_map(|call| call.args.iter().positions(|arg| numbers.contains(&arg))).collect()
}
