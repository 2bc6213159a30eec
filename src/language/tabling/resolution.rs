//! What each kind of goal does.

use super::bindings::shifted;
use super::budget::Step;
use super::builtins::{Builtin, refusal};
use super::calls::solve_call;
use super::convert::shown;
use super::derivation::{Derivation, Goal};
use super::differences::differ;
use super::findall::collect_solutions;
use super::fragment::{Fragment, Meaning};
use super::library::PREFIX;
use super::primitives::{identity, primitive};
use super::rules::{functor, quantifies};
use super::search::{if_then_else, negation, possible_values};
use super::solver::{Next, Solver};
use super::subquery::run_subquery;
use super::terms::{Id, Name};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;

pub fn run<'a>(solver: &mut Solver<'a>, goal: Goal, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
    let term = derivation.bindings.walk(&solver.terms, goal.term);
    match solver.rules.meaning(&solver.terms, term) {
        Some(Meaning::Builtin(builtin)) => run_builtin(solver, builtin, goal, term, derivation, next),
        Some(Meaning::Defined) => solve_call(solver, goal, derivation, next),
        Some(Meaning::Open) => solver.assume(term, derivation, next),
        Some(Meaning::Library) => unfold(solver, goal, term, derivation, next),
        meaning => {
            let place = derivation.place(goal);
            derivation.spoil(match functor(&solver.terms, term).filter(|_| meaning.is_some()) {
                Some((name, arity)) => refusal(solver.terms.text(name).trim_start_matches(PREFIX), arity, place),
                None => not_a_goal(solver, term, derivation).at(place),
            });
            solver.give_up(derivation, next)
        }
    }
}

fn not_a_goal(solver: &mut Solver, term: Id, derivation: &Derivation) -> Diagnostic {
    let rule = &derivation.rule;
    let is_it = |&slot: &usize| {
        let variable = solver.terms.variable(slot, false);
        derivation.bindings.walk(&solver.terms, variable) == term
    };
    let name = (0..rule.names.len()).find(is_it).map_or("_", |slot| &rule.names[slot]);
    if solver.terms.is_variable(term) {
        let help = "bind it to a goal first; the name of a predicate starts with a lower-case letter";
        return Diagnostic::input(format!("the variable {name} is called, and has no value"), help);
    }
    Diagnostic::input(format!("{} is called, and is no goal", shown(&solver.terms, term)), "call an atom or a compound")
}

/// Resolves a goal with the library's clauses, so that no instance mentions them.
fn unfold<'a>(solver: &mut Solver<'a>, goal: Goal, term: Id, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
    let (Some((name, arity)), arguments) = (functor(&solver.terms, term), solver.terms.arguments(term)) else {
        return Ok(());
    };
    let name = solver.terms.name(&format!("{PREFIX}{}", solver.terms.text(name).trim_start_matches(PREFIX)));
    if derivation.outer.len() > limits::CALL_DEPTH {
        solver.budget.latest = (derivation.bindings.resolve(&mut solver.terms, term), derivation.place(goal));
        solver.budget.endless(&solver.terms, &format!("{} nested calls", limits::CALL_DEPTH), false)?;
    }
    let checkpoint = derivation.checkpoint();
    for (rule, _) in solver.rules.matching(&solver.terms, (name, arity), &arguments).iter() {
        let first = derivation.bindings.reserve(rule.names.len());
        let head = shifted(&mut solver.terms, rule.heads[0].atom, first, 0);
        if derivation.bindings.unify_head(&solver.terms, &solver.terms.arguments(head), &arguments, &mut Vec::new()) {
            let body = shifted(&mut solver.terms, rule.body, first, 0);
            // The caller has claimed what it shares of the arguments.
            let passed = solver.terms.variables([rule.heads[0].atom]);
            let own = solver.terms.compound(Name::TUPLE, rule.own.iter().copied().filter(|own| !passed.contains(own)));
            derivation.outer.push(shifted(&mut solver.terms, own, first, 0));
            solver.solve_after(&[goal.with(body)], derivation, next)?;
        }
        derivation.restore(&checkpoint);
    }
    Ok(())
}

fn run_builtin<'a>(
    solver: &mut Solver<'a>,
    builtin: Builtin,
    goal: Goal,
    term: Id,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let arguments = solver.terms.arguments(term);
    let instead = match (builtin, &arguments[..]) {
        (Builtin::True | Builtin::Print, _) => return solver.solve(derivation, next),
        (Builtin::Fail, _) => return Ok(()),
        (Builtin::And, _) => {
            let (first, last) = solver.terms.unlinked(Name::AND, term);
            let goals: Vec<_> = first.into_iter().chain([last]).map(|part| goal.part(part)).collect();
            return solver.solve_after(&goals, derivation, next);
        }
        (Builtin::Or, &[left, right]) => {
            let first = derivation.bindings.walk(&solver.terms, left);
            if solver.rules.meaning(&solver.terms, first) != Some(Meaning::Builtin(Builtin::IfThen)) {
                solver.solve_after(&[goal.part(left)], derivation, next)?;
                return solver.solve_after(&[goal.part(right)], derivation, next);
            }
            let parts = solver.terms.arguments(first);
            return if_then_else(solver, [parts[0], parts[1], right].map(|part| goal.part(part)), derivation, next);
        }
        (Builtin::IfThen, &[condition, then]) => {
            return if_then_else(solver, [condition, then, Id::FAIL].map(|part| goal.part(part)), derivation, next);
        }
        (Builtin::Not, [first @ .., last]) => {
            let negated = solver.terms.linked(Name::AND, first, *last);
            return negation(solver, goal.part(negated), derivation, next);
        }
        (Builtin::Exists, &[list, body]) => {
            derivation.outer.push(list);
            return solver.solve_after(&[goal.part(body)], derivation, next);
        }
        (Builtin::Forall | Builtin::Implies, &[condition, consequence]) => {
            let link = if quantifies(&solver.terms, condition) { Name::EXISTS } else { Name::AND };
            let denied = solver.terms.not(consequence);
            let exception = solver.terms.compound(link, [condition, denied]);
            solver.terms.not(exception)
        }
        (Builtin::Iff, &[left, right]) => {
            let both = [[left, right], [right, left]].map(|sides| solver.terms.named("=>", sides));
            solver.terms.compound(Name::AND, both)
        }
        (Builtin::Identical | Builtin::Different, _)
            if solver.terms.functor(term).is_some_and(|(name, _)| solver.terms.text(name) != "dif")
                && derivation.rule.fragment == Fragment::Structured =>
        {
            return identity(solver, builtin == Builtin::Identical, goal, term, derivation, next);
        }
        (Builtin::Unify | Builtin::Identical, &[left, right]) => {
            return solver.solve_if_equal(left, right, derivation, next);
        }
        (Builtin::NotUnify | Builtin::Different, _) => {
            let equal = solver.terms.compound(Name::EQUAL, arguments);
            solver.terms.not(equal)
        }
        (Builtin::Call, [closure, extra @ ..]) => {
            let closure = derivation.bindings.walk(&solver.terms, *closure);
            match solver.terms.functor(closure) {
                Some((name, own)) => solver.terms.compound(name, [own, extra].concat()),
                None => closure,
            }
        }
        (Builtin::Findall | Builtin::All, &[template, search, result]) => {
            return collect_solutions(
                solver,
                builtin == Builtin::Findall,
                [template, result],
                goal.part(search),
                derivation,
                next,
            );
        }
        (Builtin::Possibly, &[template, search]) => {
            for value in possible_values(solver, template, goal.part(search), derivation)? {
                solver.solve_if_equal(template, value, derivation, next)?;
            }
            return Ok(());
        }
        (Builtin::Differs, [name, subject @ ..]) => {
            let is_free = |variable| !solver.terms.is_someone(variable);
            if subject.iter().all(|&subject| derivation.bindings.any(&solver.terms, subject, &is_free)) {
                let name = shown(&solver.terms, derivation.bindings.walk(&solver.terms, *name));
                differ(solver, &name, derivation.place(goal));
            }
            Id::TRUE
        }
        (Builtin::InProbLog, _) if solver.rules.vocabulary.setting.libraries.has_problog_apply() => Id::TRUE,
        (Builtin::InProbLog, _) => Id::FAIL,
        (Builtin::Subquery | Builtin::Conditional, _) => {
            return run_subquery(solver, builtin, goal, term, derivation, next);
        }
        _ => return primitive(solver, builtin, goal, term, derivation, next),
    };
    solver.solve_after(&[goal.with(instead)], derivation, next)
}
