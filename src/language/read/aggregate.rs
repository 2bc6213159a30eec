//! Comparisons with `card`, `sum`, `prod`, `min`, `max` and `proportion` in theories.

use itertools::Itertools;

use super::expression::{bind, expression};
use super::reader::Reader;
use super::scope::{Scope, set_term};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{
    Aggregate, AggregateFunction, Arg, Atom, Clause, Comparison, Expression, Formula, Set, Var, is_function,
};
use crate::language::syntax::{Number, Term};

/// Reads the goal of a set.
pub type Enclosed = fn(&mut Reader, &Term, &mut Scope) -> Result<Formula>;

/// What the two sides of a comparison have mentioned so far.
struct Mentions {
    enclosed: Enclosed,
    /// A variable, or else the next set, for each argument of the expressions.
    arguments: Vec<Option<Arg>>,
    sets: Vec<(AggregateFunction, Vec<Var>, Formula)>,
}

/// Whether an arithmetic expression has an aggregate in it.
pub fn has_set(term: &Term) -> bool {
    set_term(term).is_some()
        || term
            .functor()
            .is_some_and(|(name, operands)| is_function(name, operands.len()) && operands.iter().any(has_set))
}

pub fn compares_sets(goal: &Term) -> bool {
    let Some((name, sides @ [_, _])) = goal.functor() else { return false };
    Comparison::of_aggregate(name).is_some() && sides.iter().any(has_set)
}

/// A comparison with aggregates, as an atom of a predicate of its own.
pub fn read_aggregate(reader: &mut Reader, term: &Term, scope: &mut Scope, enclosed: Enclosed) -> Result<Option<Atom>> {
    let Some((name, [left, right])) = term.functor().filter(|_| compares_sets(term)) else { return Ok(None) };
    let (mut mentions, comparison) = (
        Mentions { enclosed, arguments: Vec::new(), sets: Vec::new() },
        Comparison::of_aggregate(name).unwrap_or(Comparison::Equal),
    );
    let sides = [read_side(reader, left, &mut mentions, scope)?, read_side(reader, right, &mut mentions, scope)?];
    let Mentions { arguments, sets, .. } = mentions;
    let free = sets
        .iter()
        .flat_map(|(_, elements, goal)| goal.free_variables().into_iter().filter(|var| !elements.contains(var)));
    let args = free.map(Arg::Var).chain(arguments.iter().flatten().copied()).unique().collect_vec();
    let place = |position: usize| {
        let set = || args.len() + arguments[..position].iter().filter(|each| each.is_none()).count();
        args.iter().position(|&arg| Some(arg) == arguments[position]).unwrap_or_else(set)
    };
    let placed = |leaf: &Expression| {
        if let Expression::Argument(at) = leaf { Expression::Argument(place(*at)) } else { leaf.clone() }
    };
    let holds = reader.program.declare_hidden("aggregate", args.len(), term.span);
    let set = |(function, elements, goal): (_, Vec<Var>, _)| {
        let head = args.iter().copied().chain(elements.into_iter().map(Arg::Var)).collect_vec();
        let member = reader.program.declare_hidden("member", head.len(), term.span);
        reader.program.add_clause(member, Clause::new(head, goal, scope.names(), term.span));
        Set { function, member }
    };
    let (sets, sides) = (sets.into_iter().map(set).collect(), sides.map(|side| side.map_leaves(&placed)));
    let aggregate =
        Aggregate { holds, sets, comparison, sides, threshold: None, bound: None, atoms: Vec::new(), span: term.span };
    reader.program.aggregates.insert(holds, aggregate);
    Ok(Some(Atom::new(holds, args)))
}

fn read_side(reader: &mut Reader, term: &Term, mentions: &mut Mentions, scope: &mut Scope) -> Result<Expression> {
    let apply = |name: &str, operands: Vec<Expression>| Expression::Apply(name.into(), operands);
    match (set_term(term), term.functor()) {
        (Some((function, list, [goal])), _) => read_set(reader, function, list, goal, mentions, scope),
        (Some((function, list, goals)), _) => {
            let members =
                read_set(reader, function, list, &Term::chain(",", goals.to_vec(), term.span), mentions, scope)?;
            let among = read_set(reader, function, list, &goals[0], mentions, scope)?;
            Ok(apply("/", vec![members, apply("max", vec![Expression::Number(Number::Integer(1.into())), among])]))
        }
        (None, Some((name, operands))) if is_function(name, operands.len()) => {
            Ok(apply(name, operands.iter().map(|operand| read_side(reader, operand, mentions, scope)).try_collect()?))
        }
        _ => {
            let mut variable = Vec::new();
            let leaf = expression(term, &mut variable, scope)?;
            mentions.arguments.extend(variable.iter().copied().map(Some));
            Ok(if variable.is_empty() { leaf } else { Expression::Argument(mentions.arguments.len() - 1) })
        }
    }
}

fn read_set(
    reader: &mut Reader,
    function: AggregateFunction,
    list: &Term,
    goal: &Term,
    mentions: &mut Mentions,
    scope: &mut Scope,
) -> Result<Expression> {
    let elements = bind(list, scope)?;
    if elements.is_empty() {
        let help = "list it, as in `card([X], p(X))`";
        return Err(Diagnostic::input("an aggregate needs a variable to range over", help).at(list.span));
    }
    let goal = (mentions.enclosed)(reader, goal, scope)?;
    for &var in &elements {
        scope.hide(var);
    }
    mentions.sets.push((function, elements, goal));
    mentions.arguments.push(None);
    Ok(Expression::Argument(mentions.arguments.len() - 1))
}
