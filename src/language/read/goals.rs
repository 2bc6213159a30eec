//! The goals in a body, as far as its text shows.

use super::scope::set_term;
use crate::language::syntax::{Kind, Term};

/// What a subquery asks about and what it assumes, if the goal is one.
pub fn subqueried(goal: &Term) -> Option<impl Iterator<Item = &Term>> {
    let (asked, given) = match goal.functor()? {
        ("subquery" | "prob", [asked, _]) => (asked, &[][..]),
        ("subquery", [asked, _, given] | [asked, _, given, _, _]) => (asked, given.items().unwrap_or_default()),
        ("prob", [asked, given, _]) => (asked, std::slice::from_ref(given)),
        _ => return None,
    };
    Some([asked].into_iter().chain(given))
}

/// The goal, and all goals inside it.
pub fn goals(body: &Term) -> Vec<&Term> {
    let (mut found, mut done) = (vec![body], 0);
    while let Some(&goal) = found.get(done) {
        done += 1;
        match (&goal.kind, goal.functor()) {
            (Kind::Chain("," | ";", parts), _) => found.extend(parts),
            (_, Some(("\\+" | "not" | "once" | "ignore" | "call", inner @ [_]))) => found.extend(inner),
            (_, Some(("->" | "forall" | "=>" | "<=>", inner @ [_, _]))) => found.extend(inner),
            (_, Some(("exists", [list, inner]))) if list.items().is_some() => found.push(inner),
            (_, Some(("findall" | "all" | "all_or_none" | "aggregate_all", [_, inner, _]))) => found.push(inner),
            _ => {
                found.extend(set_term(goal).map_or(&[][..], |(.., inner)| inner));
                found.extend(subqueried(goal).into_iter().flatten());
            }
        }
    }
    found
}

/// The goals of a clause, or of a question with what it asks.
pub fn goals_of(sentence: &Term) -> impl Iterator<Item = &Term> {
    sentence.question().into_iter().chain(sentence.neck().1).flat_map(goals)
}

/// An argument of a predicate: its name, its arity and a number.
pub type Position<'t> = (&'t str, usize, usize);

pub fn arguments(atom: &Term) -> impl Iterator<Item = (Position<'_>, &Term)> {
    let (name, arguments) = atom.functor().unwrap_or_default();
    arguments.iter().enumerate().map(move |(at, argument)| ((name, arguments.len(), at), argument))
}
