//! A linear recursion through several predicates, as one through a single predicate.
//!
//! ```text
//! ill(X) :- meets(X,Y), spreads(Y).          =>    ill(X) :- meets(X,Y), ill(Y), \+ isolates(Y).
//! spreads(X) :- ill(X), \+ isolates(X).
//! ```
//!
//! Unfolding keeps the least model. The other predicates keep their clauses, and leave the cycle.

use itertools::Itertools;

use crate::language::program::{Arg, Atom, Clause, Formula, Pred, Program};

const MOST_CLAUSES: usize = 256;

/// Clauses for `pred` that call no other of the `members` of its component. `None` unless every cycle passes through
/// it and moves to another individual at most once, and each body has at most one recursive goal, in no disjunction
/// or quantifier.
pub fn unfolded(program: &Program, pred: Pred, members: &[Pred]) -> Option<Vec<Clause>> {
    let mut waiting = program[pred].clauses.iter().rev().map(|clause| (clause.clone(), 0)).collect_vec();
    let mut done = Vec::new();
    while let Some((clause, depth)) = waiting.pop() {
        let is_recursive = |atom: &&Atom| atom.pred().is_some_and(|called| members.contains(&called));
        let call = clause.body.atoms().map(|(atom, _)| atom).filter(is_recursive).at_most_one().ok()?.cloned();
        match call.and_then(|call| Some((call.pred()?, call))) {
            Some((called, call)) if called != pred => {
                if depth == members.len() || done.len() > MOST_CLAUSES || program.aggregates.contains_key(&called) {
                    return None;
                }
                for other in program[called].clauses.iter().rev() {
                    let moves = |(atom, _): (&Atom, _)| is_recursive(&atom) && atom.args != other.head;
                    if call.args != clause.head && other.body.atoms().any(moves) {
                        return None;
                    }
                    waiting.push((resolvent(&clause, &call, other)?, depth + 1));
                }
            }
            // Nothing is its own reason.
            Some((_, call)) if call.args == clause.head && clause.body.conjuncts().contains(&call.clone().into()) => {}
            _ => done.push(clause),
        }
    }
    Some(done)
}

/// The clause with the body of the `other` in the place of its `call`.
fn resolvent(clause: &Clause, call: &Atom, other: &Clause) -> Option<Clause> {
    let mut goals = clause.condition().conjuncts().to_vec();
    let at = goals.iter().position(|goal| goal.literal() == Some((call, true))).filter(|_| !other.negated)?;
    let place = |var| other.head.iter().position(|&arg| arg == Arg::Var(var));
    let image = |var| place(var).map_or(Arg::var(clause.names.len() + var.index()), |at| call.args[at]);
    let pairs = other.head.iter().map(|arg| arg.substitute(&image)).zip(call.args.iter().copied());
    let equalities = pairs.filter(|(own, given)| own != given).map(|(own, given)| Atom::same(own, given).into());
    goals[at] = Formula::and(equalities.chain([other.condition().substitute(&image)]));
    let fresh = (clause.names.len()..).zip(other.names.iter()).map(|(number, name)| format!("{name}{number}"));
    let names = clause.names.iter().cloned().chain(fresh).collect();
    Some(Clause { names, ..clause.with_condition(Formula::and(goals)) })
}
