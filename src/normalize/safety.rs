//! Safe bodies: every variable is bound before it is tested, as Prolog and clingo need.

use rustc_hash::FxHashSet;

use crate::program::{Arg, Atom, Literal, Program, Symbol, Var};

/// The body in an order that Prolog can run, with a `domain` goal for each variable of the clause
/// that no other goal binds. The user's order stays wherever it works.
pub fn safe(head: &[Arg], body: Vec<Literal>, program: &Program, domain: &mut impl FnMut(Var) -> Atom) -> Vec<Literal> {
    let is_ready = |literal: &Literal, bound: &FxHashSet<Var>| {
        let mut known = literal.atom.args.iter().map(|arg| arg.variable().is_none_or(|var| bound.contains(&var)));
        match literal.atom.symbol {
            Symbol::Pred(_) if literal.positive => true,
            Symbol::Same if literal.positive => known.any(|known| known),
            Symbol::Builtin(builtin) if literal.positive && program[builtin].generates() => {
                known.skip(1).all(|known| known)
            }
            _ => known.all(|known| known),
        }
    };
    // Takes the goals as they become ready, and then says which variable is the first still unbound.
    let schedule = |ranged: &[Var]| {
        let mut bound = ranged.iter().copied().collect::<FxHashSet<_>>();
        let mut waiting = body.iter().rev().collect::<Vec<_>>();
        let mut ordered = Vec::new();
        while let Some(next) = waiting.iter().rposition(|literal| is_ready(literal, &bound)) {
            bound.extend(waiting[next].atom.variables());
            ordered.push(waiting.remove(next));
        }
        // The inputs of `is` come after its result, and it is they that need a range.
        let unbound = waiting
            .iter()
            .rev()
            .flat_map(|literal| literal.atom.args.iter().rev())
            .chain(head)
            .filter_map(|arg| arg.variable())
            .find(|var| !bound.contains(var));
        (ordered, unbound)
    };
    let mut ranged = Vec::new();
    let ordered = loop {
        match schedule(&ranged) {
            (_, Some(unbound)) => ranged.push(unbound),
            (ordered, None) => break ordered,
        }
    };
    let mut goals = Vec::new();
    for literal in ordered {
        goals.extend(
            ranged
                .extract_if(.., |&mut var| literal.atom.args.contains(&Arg::Var(var)))
                .map(|var| domain(var).signed(true)),
        );
        goals.push(literal.clone());
    }
    goals.extend(ranged.into_iter().map(|var| domain(var).signed(true)));
    goals
}
