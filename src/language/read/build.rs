//! Terms for the sentences that the reader makes.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::base::diagnostic::Span;
use crate::language::parameters::replace;
use crate::language::syntax::{Kind, Term};

pub fn compound(name: &str, arguments: impl IntoIterator<Item = Term>, span: Span) -> Term {
    Term::compound(name.into(), arguments.into_iter().collect(), span)
}

/// The conjunction of the goals.
pub fn all(goals: impl IntoIterator<Item = Term>, span: Span) -> Term {
    let mut goals = Vec::from_iter(goals);
    if goals.len() > 1 {
        Term::chain(",", goals, span)
    } else {
        goals.pop().unwrap_or_else(|| compound("true", [], span))
    }
}

pub fn variable(name: impl Into<String>, span: Span) -> Term {
    Term { kind: Kind::Variable(name.into()), span }
}

/// The head, with a body if there are goals.
pub fn rule(head: Term, goals: impl IntoIterator<Item = Term>, span: Span) -> Term {
    let goals = Vec::from_iter(goals);
    if goals.is_empty() { Term { span, ..head } } else { compound(":-", [head, all(goals, span)], span) }
}

/// The goals of a clause, one by one.
pub fn conjuncts(clause: &Term) -> impl Iterator<Item = Term> {
    clause.neck().1.into_iter().flat_map(|body| body.operands(",")).cloned()
}

/// The atom of a predicate over distinct variables.
pub fn general(name: &str, arity: usize, span: Span) -> Term {
    let named = |number: usize| ["X", "Y", "Z"].get(number).map_or_else(|| format!("X{number}"), |&name| name.into());
    compound(name, (0..arity).map(|number| variable(named(number), span)), span)
}

/// The term with a name for each `_`, which no text can spell.
pub fn without_blanks(term: &Term) -> Term {
    let (mut copy, numbers) = (term.clone(), RefCell::new(0..));
    replace(&mut copy, &|part| {
        let number = part.variable().filter(|&name| name == "_").and_then(|_| numbers.borrow_mut().next())?;
        Some(variable(format!("V'{number}"), part.span))
    });
    copy
}

/// The term with other names for some of the atoms in it. They are known by their addresses, for data may look alike.
pub fn renamed<'t>(term: &Term, atoms: impl IntoIterator<Item = (&'t Term, &'t str)>) -> Term {
    fn rename(old: &Term, new: &mut Term, names: &FxHashMap<*const Term, &str>) {
        if let (Some(name), Kind::Compound(own, _)) = (names.get(&std::ptr::from_ref(old)), &mut new.kind) {
            *own = (*name).into();
        }
        old.children().zip(new.children_mut()).for_each(|(old, new)| rename(old, new, names));
    }
    let mut copy = term.clone();
    rename(term, &mut copy, &atoms.into_iter().map(|(atom, name)| (std::ptr::from_ref(atom), name)).collect());
    copy
}
