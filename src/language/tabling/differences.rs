//! Warnings for the goals at which ProbLog would have done otherwise. Each is given only where that happens.

use std::cmp::Ordering;

use super::convert::shown;
use super::solver::Solver;
use super::terms::{Id, Node};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::deeper;
use crate::language::syntax::{Number, quote};

/// The message and the next step, by the name that `differs/1` gives.
fn words(name: &str) -> (&'static str, &'static str) {
    match name {
        "once" => (
            "ProbLog's once/1 keeps every solution; asym keeps the first, as Prolog does",
            "for ProbLog's answer, call the goal without once/1",
        ),
        "is_list" => (
            "in ProbLog, is_list/1 holds of a list with an unbound tail; in asym and Prolog it does not",
            "bind the tail first",
        ),
        "atomic" => ("in ProbLog, a string is not atomic; in asym and Prolog it is", "use an atom, in single quotes"),
        "sign" => (
            "ProbLog's sign/1 gives an integer; asym gives a decimal for a decimal, as Prolog does",
            "write `truncate(sign(X))` for a result on which all agree",
        ),
        "succ" => ("ProbLog's succ/2 goes below 0; asym's fails there, as Prolog's does", "write `X is Y - 1`"),
        "select" => (
            "ProbLog's select/4 and selectchk/4 leave the other items unbound; asym keeps them, as Prolog does",
            "define the predicate yourself to get the same answer from both",
        ),
        "list_to_set" => (
            "ProbLog's list_to_set/2 fails on [], and reorders ten or more items; asym's is Prolog's",
            "define the predicate yourself to get the same answer from both",
        ),
        "max_member" => (
            "ProbLog's max_member/2 takes the list first, and Prolog's second; asym takes the last that is a list",
            "for numbers, write `max_list(List, Max)`",
        ),
        "min_member" => (
            "ProbLog's min_member/2 takes the list first, and gives its greatest item; asym gives the least",
            "for numbers, write `min_list(List, Min)`",
        ),
        "problog_scanl" => (
            "ProbLog's scanl leaves the start out of its result, and so does asym here; SWI-Prolog's keeps it",
            "for SWI-Prolog's, do not load library(apply)",
        ),
        _ => (
            "SWI-Prolog's scanl keeps the start in its result, and so does asym here; ProbLog's leaves it out",
            "for ProbLog's, load library(apply) and no library of cplint",
        ),
    }
}

/// The warning for two constants that ProbLog has the other way round.
pub fn other_order(first: &str, second: &str) -> Diagnostic {
    Diagnostic::warning(
        format!("ProbLog orders by text, and has {second} before {first}; asym has {first} first, as Prolog does"),
        "compare numbers with `<`, and give atoms names that need no quotes",
    )
}

pub fn differ(solver: &mut Solver, name: &str, place: Span) {
    let (message, help) = words(name);
    solver.differences.entry(place).or_insert_with(|| Diagnostic::warning(message, help).at(place));
}

/// Warns if the value of the expression is a decimal that ProbLog's `sign/1` would have made an integer.
pub fn check_sign(solver: &mut Solver, expression: Id, value: &Number, place: impl FnOnce() -> Span) {
    let is_sign = solver.terms.functor(expression).is_some_and(|(name, _)| solver.terms.text(name) == "sign");
    if is_sign && matches!(value, Number::Real(_)) {
        differ(solver, "sign", place());
    }
}

/// Warns if ProbLog has two ground terms in another order.
pub fn check_order(solver: &mut Solver, left: Id, right: Id, place: impl FnOnce() -> Span) {
    let order = solver.terms.compare(left, right);
    if problog_order(solver, left, right) != order {
        let (pair, place) = (if order.is_lt() { [left, right] } else { [right, left] }, place());
        let [first, second] = pair.map(|term| shown(&solver.terms, term));
        solver.differences.entry(place).or_insert_with(|| other_order(&first, &second).at(place));
    }
}

/// ProbLog orders numbers and names by their text, quotes included.
fn problog_order(solver: &Solver, left: Id, right: Id) -> Ordering {
    let spelt = |name| match solver.terms.text(name) {
        text @ ("." | "[]" | "," | ";") => text.to_owned(),
        text => solver.rules.vocabulary.setting.spellings.apply(&quote(text)).into_owned(),
    };
    match (solver.terms.node(left), solver.terms.node(right)) {
        (Node::Number(a), Node::Number(b)) if a.compare(b).is_ne() => a.to_string().cmp(&b.to_string()),
        (Node::Compound(f, a), Node::Compound(g, b)) if a.len() == b.len() => {
            let first_difference = a.iter().zip(b).find(|(a, b)| a != b);
            let inner = || first_difference.map_or(Ordering::Equal, |(&a, &b)| deeper(|| problog_order(solver, a, b)));
            if f == g { inner() } else { spelt(*f).cmp(&spelt(*g)) }
        }
        _ => solver.terms.compare(left, right),
    }
}
