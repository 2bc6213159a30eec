//! Variables that name the value of an aggregate, or one that depends on a size.
//!
//! Variables range over the constants, and that value need not be one. So in `N = card([X], p(X)), N >= 2`, the
//! aggregate takes the place of `N`, and in `P::e(X,Y) :- P is 3/size(person)` the quotient takes that of `P`.

use super::aggregate::has_set;
use super::build::{all, compound};
use super::scope::set_term;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Comparison, is_function};
use crate::language::syntax::{Kind, Term};

/// `N = aggregate`, either way round.
fn definition(goal: &Term) -> Option<(&str, &Term)> {
    let ("=" | "==" | "is" | "=:=", [left, right]) = goal.functor()? else { return None };
    [(left, right), (right, left)]
        .into_iter()
        .find_map(|(name, value)| name.variable().zip(has_set(value).then_some(value)))
}

fn mentions(term: &Term, name: &str) -> bool {
    term.subterms().any(|inner| inner.variable() == Some(name))
}

fn is_comparison(goal: &Term) -> bool {
    matches!(goal.signature(), Some((name, 2)) if Comparison::of_aggregate(name).is_some())
}

fn is_connective(goal: &Term) -> bool {
    matches!(goal.kind, Kind::Chain("," | ";", _))
        || matches!(goal.signature(), Some(("\\+" | "not", 1) | ("=>" | "<=>" | "forall" | "exists", 2)))
}

/// Whether the goal gives the variable a range: `a(N) ; b(N)` does, and `a(N) ; N > 2` does not.
fn binds(goal: &Term, name: &str) -> bool {
    match (&goal.kind, goal.functor()) {
        (Kind::Chain(",", goals), _) => goals.iter().any(|inner| binds(inner, name)),
        (Kind::Chain(";", goals), _) => goals.iter().all(|inner| binds(inner, name)),
        (_, Some(("exists", [own, body]))) => !mentions(own, name) && binds(body, name),
        _ => mentions(goal, name) && !is_comparison(goal) && !is_connective(goal),
    }
}

/// Whether the variable occurs only in arithmetic, and under no quantifier that binds a variable of its value.
fn is_only_computed(term: &Term, name: &str, value: &Term, is_goal: bool) -> bool {
    let captures = term
        .children()
        .next()
        .and_then(Term::items)
        .into_iter()
        .flatten()
        .filter_map(Term::variable)
        .any(|own| mentions(value, own));
    let all = |is_goal| term.children().all(|inner| is_only_computed(inner, name, value, is_goal));
    match term.signature() {
        _ if !mentions(term, name) => true,
        _ if is_goal => is_connective(term) && !captures && all(true) || is_comparison(term) && all(false),
        Some((function, arity)) => is_function(function, arity) && set_term(term).is_none() && all(false),
        None => term.variable().is_some(),
    }
}

fn substitute(term: &mut Term, name: &str, value: &Term) {
    if term.variable() == Some(name) {
        *term = value.clone();
    } else {
        term.children_mut().for_each(|inner| substitute(inner, name, value));
    }
}

/// Eliminates the definitions among the goals of `scope`, or of its condition, whose variable `is_bound` there.
/// Returns the variables that are gone.
fn eliminate(
    scope: &mut Term,
    is_universal: bool,
    is_bound: impl Fn(&str) -> bool,
    head: Option<&Term>,
) -> Result<Vec<String>> {
    let (mut gone, mut next) = (Vec::new(), 0);
    loop {
        let (condition, conclusion) = match scope.functor() {
            Some(("=>", [condition, conclusion])) if is_universal => (condition, Some(conclusion)),
            _ if is_universal => return Ok(gone),
            _ => (&*scope, None),
        };
        let mut goals = condition.operands(",").to_vec();
        let Some(goal) = (next < goals.len()).then(|| goals.remove(next)) else { return Ok(gone) };
        next += 1;
        let Some((name, value)) = definition(&goal).filter(|(name, _)| is_bound(name)) else { continue };
        let is_local = !mentions(value, name) && head.is_none_or(|head| !mentions(head, name));
        if is_local && goals.iter().chain(conclusion).all(|other| is_only_computed(other, name, value, true)) {
            let parts = [all(goals, condition.span)].into_iter().chain(conclusion.cloned()).collect::<Vec<_>>();
            *scope = if is_universal { Term::compound("=>".into(), parts, scope.span) } else { all(parts, scope.span) };
            substitute(scope, name, value);
            gone.push(name.to_owned());
            next = 0;
        } else if !goals.iter().any(|other| binds(other, name)) {
            return Err(without_range(name, &goal));
        }
    }
}

fn without_range(name: &str, goal: &Term) -> Diagnostic {
    let message = format!("{name} ranges over the constants, and the value of this aggregate need not be one");
    Diagnostic::input(message, format!("give it a range, as in `between(0,9,{name})`")).at(goal.span)
}

/// Does that in a whole sentence.
pub fn inline_values(sentence: &mut Term) -> Result<()> {
    if let Kind::Compound(neck, parts) = &mut sentence.kind
        && let (":-" | "<-", [head, body]) = (neck.as_str(), &mut parts[..])
    {
        eliminate(body, false, |_| true, Some(head))?;
    }
    under_quantifiers(sentence)
}

/// The same for a clause outside a theory. A definition that is left, under a negation say, needs a range too.
pub fn inline_counts(clause: &mut Term) -> Result<()> {
    inline_values(clause)?;
    let goals = || clause.neck().1.into_iter().flat_map(Term::subterms);
    let gives_range = |goal: &Term, name: &str| match goal.functor() {
        Some(("is", [result, value])) => result.variable() == Some(name) && !has_set(value),
        Some((functor, arguments)) if !is_comparison(goal) && !is_function(functor, arguments.len()) => {
            arguments.iter().any(|argument| argument.variable() == Some(name))
        }
        _ => false,
    };
    goals().try_for_each(|goal| match definition(goal) {
        Some((name, _)) if !goals().any(|other| gives_range(other, name)) => Err(without_range(name, goal)),
        _ => Ok(()),
    })
}

fn under_quantifiers(term: &mut Term) -> Result<()> {
    if let Kind::Compound(quantifier, parts) = &mut term.kind
        && let ("forall" | "exists", [Term { kind: Kind::List(variables, None), .. }, body]) =
            (quantifier.as_str(), &mut parts[..])
    {
        let gone = eliminate(
            body,
            quantifier == "forall",
            |name| variables.iter().any(|own| own.variable() == Some(name)),
            None,
        )?;
        variables.retain(|own| !gone.iter().any(|name| own.variable() == Some(name)));
    }
    term.children_mut().try_for_each(under_quantifiers)
}

/// The clause without its goals `V is Value` in which the value has a size, and V is only computed with. `None` if it
/// has no such goal.
pub fn with_sizes_inline(clause: &Term) -> Option<Term> {
    let (head, Some(body)) = clause.neck() else { return None };
    let goals = body.operands(",");
    let (at, name, value) = goals.iter().enumerate().find_map(|(at, goal)| {
        let ("is", [name, value]) = goal.functor()? else { return None };
        let name = name.variable().filter(|_| value.subterms().any(|each| each.signature() == Some(("size", 1))))?;
        let is_computed = |other: &Term| match other.functor() {
            Some(("is", [result, from])) => !mentions(result, name) && is_only_computed(from, name, value, false),
            _ => is_only_computed(other, name, value, true),
        };
        let is_local = !mentions(value, name) && clause.heads().all(|atom| !mentions(atom, name));
        (is_local && goals[..at].iter().chain(&goals[at + 1..]).all(is_computed)).then_some((at, name, value))
    })?;
    let rest = all(goals[..at].iter().chain(&goals[at + 1..]).cloned(), body.span);
    let mut clause = compound(":-", [head.clone(), rest], clause.span);
    substitute(&mut clause, name, value);
    Some(with_sizes_inline(&clause).unwrap_or(clause))
}
