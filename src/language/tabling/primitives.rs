//! Arithmetic, and the built-ins that look at terms.

use num_bigint::BigInt;

use super::arithmetic::evaluate;
use super::budget::Step;
use super::builtins::{Builtin, Type};
use super::convert::shown;
use super::derivation::{Derivation, Goal};
use super::differences::{check_order, check_sign, differ};
use super::fragment::Fragment;
use super::library::PREFIX;
use super::search::note_mode;
use super::solver::{Next, Solver};
use super::terms::{Id, Name, Node, Terms};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits;
use crate::language::program::{failed_arithmetic, on_anonymous, too_many_digits};
use crate::language::syntax::Number;

pub fn primitive<'a>(
    solver: &mut Solver<'a>,
    builtin: Builtin,
    goal: Goal,
    term: Id,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let term = derivation.bindings.resolve(&mut solver.terms, term);
    let arguments = solver.terms.arguments(term);
    let inputs = match builtin {
        Builtin::Is => &arguments[1..],
        Builtin::Between => &arguments[..2],
        Builtin::Compare(_) | Builtin::Order(_) => &arguments[..],
        _ => return inspect(solver, builtin, goal, term, derivation, next),
    };
    if !inputs.iter().all(|&input| solver.terms.is_ground(input)) {
        return stuck(solver, goal, term, inputs, derivation, next);
    }
    if let Builtin::Order(comparison) = builtin {
        if derivation.rule.fragment == Fragment::Structured {
            check_order(solver, inputs[0], inputs[1], || derivation.place(goal));
        }
        let holds = comparison.accepts(solver.terms.compare(inputs[0], inputs[1]));
        return if holds { solver.solve(derivation, next) } else { Ok(()) };
    }
    if solver.budget.growth.is_alert() {
        solver.budget.watch_arithmetic(&solver.terms, term, derivation);
    }
    let values = inputs.iter().map(|&input| evaluate(&solver.terms, input)).collect::<Result<Vec<_>, _>>();
    let cause = match (builtin, values.as_deref()) {
        (Builtin::Is, Ok([value])) => {
            check_sign(solver, inputs[0], value, || derivation.place(goal));
            return computed(solver, value.clone(), arguments[0], derivation, next);
        }
        (Builtin::Compare(comparison), Ok([left, right])) => {
            return if comparison.accepts(left.compare(right)) { solver.solve(derivation, next) } else { Ok(()) };
        }
        (_, Ok([Number::Integer(low), Number::Integer(high)])) => {
            return solve_range(solver, low, high, arguments[2], derivation.place(goal), derivation, next);
        }
        (_, values) => values.err().map_or("between/3 needs integer bounds", String::as_str),
    };
    if cause == too_many_digits() {
        solver.budget.blame_a_loop(&solver.terms)?;
    }
    derivation.spoil(failed_arithmetic(cause, derivation.place(goal)));
    derivation.bindings.choose_someone(&mut solver.terms, arguments);
    solver.solve(derivation, next)
}

fn computed<'a>(
    solver: &mut Solver<'a>,
    value: Number,
    result: Id,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let (number, known) = (solver.terms.number(value), derivation.numbers.len());
    derivation.numbers.extend((derivation.rule.fragment != Fragment::Structured).then_some(number));
    solver.solve_if_equal(result, number, derivation, next)?;
    derivation.numbers.truncate(known);
    Ok(())
}

fn solve_range<'a>(
    solver: &mut Solver<'a>,
    low: &BigInt,
    high: &BigInt,
    result: Id,
    place: Span,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    if !solver.terms.is_variable(result) {
        let is_inside = matches!(solver.terms.node(result), Node::Number(number)
            if matches!(&**number, Number::Integer(value) if (low..=high).contains(&value)));
        return if is_inside { solver.solve(derivation, next) } else { Ok(()) };
    }
    if high - low >= solver.budget.most.into() {
        let message = format!("this range has more than the limit of {} numbers", solver.budget.most);
        return Err(Diagnostic::limit(message, "narrow it, or raise the limit with --max-ground").at(place).into());
    }
    let mut values =
        std::iter::successors(Some(low.clone()), |value| Some(value + 1)).take_while(|value| value <= high);
    values.try_for_each(|value| computed(solver, Number::Integer(value), result, derivation, next))
}

/// Whether a goal of the clause has let this variable stand for any member of a population.
fn is_member(solver: &mut Solver, derivation: &Derivation, variable: Id) -> bool {
    derivation.residue.iter().any(|&goal| {
        let goal = derivation.bindings.resolve(&mut solver.terms, goal);
        solver.rules.is_population(&solver.terms, goal) && solver.terms.arguments(goal)[0] == variable
    })
}

/// Arithmetic on a variable that no goal binds may hold, and may give any number.
fn stuck<'a>(
    solver: &mut Solver<'a>,
    goal: Goal,
    term: Id,
    inputs: &[Id],
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    derivation.rule.is_stuck.set(true);
    let has_results = inputs.len() < solver.terms.arguments(term).len();
    // No list of instances can stand for one coin on each unordered pair. The clause stays, and the engine judges it.
    let may_be_tie = derivation.rule.is_random()
        && derivation.rule.fragment < Fragment::Structured
        && (inputs.len(), has_results) == (2, false)
        && inputs.iter().all(|&each| is_member(solver, derivation, each));
    if may_be_tie {
        derivation.rule.must_stay.set(true);
    }
    let operand = solver.terms.variables(inputs.iter().copied())[0];
    let checkpoint = derivation.checkpoint();
    for trial in if has_results || !derivation.goals.is_empty() { solver.trials.clone() } else { Vec::new() } {
        derivation.bindings.unify(&solver.terms, operand, trial);
        solver.solve_after(&[goal], derivation, next)?;
        derivation.restore(&checkpoint);
    }
    if !may_be_tie {
        derivation.spoil(on_anonymous("arithmetic", derivation.place(goal)));
    }
    let variables = solver.terms.variables([term]).into();
    derivation.bindings.choose_someone(&mut solver.terms, variables);
    solver.solve(derivation, next)
}

/// `==` or `\==` in a clause with terms, where a free variable equals only itself, as in Prolog.
pub fn identity<'a>(
    solver: &mut Solver<'a>,
    wanted: bool,
    goal: Goal,
    term: Id,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let term = derivation.bindings.resolve(&mut solver.terms, term);
    let sides = solver.terms.arguments(term);
    if sides[0] != sides[1] && solver.terms.variables([term]).iter().all(|&each| solver.terms.is_someone(each)) {
        let equal = solver.terms.compound(Name::EQUAL, sides);
        let instead = if wanted { equal } else { solver.terms.not(equal) };
        return solver.solve_after(&[goal.with(instead)], derivation, next);
    }
    note_mode(solver, term, goal, derivation);
    if (sides[0] == sides[1]) == wanted { solver.solve(derivation, next) } else { Ok(()) }
}

fn inspect<'a>(
    solver: &mut Solver<'a>,
    builtin: Builtin,
    goal: Goal,
    term: Id,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let Some((name, arguments)) = solver.terms.functor(term) else { return Ok(()) };
    let (name, subject) = (solver.terms.text(name).trim_start_matches(PREFIX).to_owned(), arguments[0]);
    let arguments = solver.terms.arguments(term);
    let equation = match builtin {
        Builtin::TypeTest(test) => {
            let deciding = match test {
                Type::Ground => subject,
                Type::List => solver.terms.unlinked(Name::CONS, subject).1,
                _ if solver.terms.is_variable(subject) => subject,
                _ => Id::NIL,
            };
            note_mode(solver, deciding, goal, derivation);
            let is_partial_list = deciding != subject && solver.terms.is_variable(deciding);
            if test == Type::List && is_partial_list
                || test == Type::Atomic && has_type(&solver.terms, Type::String, subject)
            {
                differ(solver, &name, derivation.place(goal));
            }
            let is_known = !solver.terms.variables([deciding]).iter().any(|&each| solver.terms.is_someone(each));
            is_known.then(|| [Id::TRUE, if has_type(&solver.terms, test, subject) { Id::TRUE } else { Id::FAIL }])
        }
        Builtin::Functor => functor_equation(solver, subject, [arguments[1], arguments[2]], derivation),
        Builtin::Univ => univ_equation(solver, subject, arguments[1]),
        Builtin::Length => length_equation(solver, subject, arguments[1], derivation),
        _ => solver.terms.items(subject).filter(|_| solver.terms.is_ground(subject)).map(|mut items| {
            items.sort_by(|&left, &right| solver.terms.compare(left, right));
            for pair in items.windows(2) {
                check_order(solver, pair[0], pair[1], || derivation.place(goal));
            }
            [arguments[1], solver.terms.list(&items)]
        }),
    };
    let Some([left, right]) = equation else {
        let message = format!("{name}/{} cannot be decided for {}", arguments.len(), shown(&solver.terms, subject));
        let help = "bind its arguments first, to named constants or to terms of the right kind";
        derivation.spoil(Diagnostic::input(message, help).at(derivation.place(goal)));
        return solver.give_up(derivation, next);
    };
    solver.solve_if_equal(left, right, derivation, next)
}

fn fresh_variables(solver: &mut Solver, count: usize, derivation: &mut Derivation) -> Option<Vec<Id>> {
    (count <= limits::SYMBOLS)
        .then(|| (0..count).map(|_| derivation.bindings.fresh(&mut solver.terms, false)).collect())
}

// Each of the following gives the two terms whose unification the goal comes to.

fn functor_equation(
    solver: &mut Solver,
    term: Id,
    [name, arity]: [Id; 2],
    derivation: &mut Derivation,
) -> Option<[Id; 2]> {
    if solver.terms.is_variable(term) {
        let mut parts = fresh_variables(solver, solver.terms.natural(arity)?, derivation)?;
        parts.insert(0, name);
        return Some([term, assembled(solver, &parts)?]);
    }
    let parts = taken_apart(solver, term);
    let found = [parts[0], solver.terms.integer(parts.len() - 1)];
    Some([[name, arity], found].map(|pair| solver.terms.list(&pair)))
}

fn univ_equation(solver: &mut Solver, term: Id, list: Id) -> Option<[Id; 2]> {
    if solver.terms.is_variable(term) {
        return Some([term, assembled(solver, &solver.terms.items(list)?)?]);
    }
    let parts = taken_apart(solver, term);
    Some([list, solver.terms.list(&parts)])
}

fn length_equation(solver: &mut Solver, list: Id, length: Id, derivation: &mut Derivation) -> Option<[Id; 2]> {
    let (items, end) = solver.terms.unlinked(Name::CONS, list);
    if end == Id::NIL {
        return Some([length, solver.terms.integer(items.len())]);
    }
    let length = solver.terms.natural(length).filter(|_| solver.terms.is_variable(end))?;
    let items = fresh_variables(solver, length, derivation)?;
    Some([list, solver.terms.list(&items)])
}

fn taken_apart(solver: &mut Solver, term: Id) -> Vec<Id> {
    let Some((name, _)) = solver.terms.functor(term) else { return vec![term] };
    [solver.terms.compound(name, [])].into_iter().chain(solver.terms.arguments(term)).collect()
}

fn assembled(solver: &mut Solver, parts: &[Id]) -> Option<Id> {
    match (parts, solver.terms.functor(*parts.first()?)) {
        ([_, arguments @ ..], Some((name, []))) => Some(solver.terms.compound(name, arguments.iter().copied())),
        ([only], None) if !solver.terms.is_variable(*only) => Some(*only),
        _ => None,
    }
}

fn has_type(terms: &Terms, test: Type, term: Id) -> bool {
    let node = terms.node(term);
    let is_variable = matches!(node, Node::Variable { .. } | Node::Local(_));
    let is_compound = matches!(node, Node::Compound(_, arguments) if !arguments.is_empty());
    match test {
        Type::Ground => terms.is_ground(term),
        Type::List => terms.items(term).is_some(),
        Type::Var => is_variable,
        Type::Nonvar => !is_variable,
        Type::Compound => is_compound,
        Type::Simple => !is_compound,
        Type::Atomic => !is_variable && !is_compound,
        Type::Callable => matches!(node, Node::Compound(..)),
        Type::Atom => matches!(node, Node::Compound(..)) && !is_compound,
        Type::String => matches!(node, Node::Text(_)),
        Type::Integer => matches!(terms.value(term), Some(Number::Integer(_))),
        Type::Float => matches!(terms.value(term), Some(Number::Real(_))),
        Type::Number => terms.value(term).is_some(),
    }
}
