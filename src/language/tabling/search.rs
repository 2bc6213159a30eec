//! Goals that run a search of their own: negation and if-then-else.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::budget::{Halt, Step};
use super::derivation::{Derivation, Flaw, Goal};
use super::fragment::Meaning;
use super::outcome::{loose_part, uncounted, unfit};
use super::rules::functor;
use super::solver::{Next, Solver};
use super::tables::Table;
use super::terms::{Id, Name, Node, Terms};
use crate::base::diagnostic::Diagnostic;

/// A solution of a search: the value of its template, and the condition under which it is one.
#[derive(Clone, Copy)]
pub struct Solution {
    pub value: Id,
    pub condition: Id,
}

pub struct Search<'k> {
    pub goal: Goal,
    /// `[]` if only the conditions matter.
    pub template: Id,
    /// The variables that mean the same outside. To bind one is a condition.
    pub kept: &'k [Id],
    pub counts_proofs: bool,
    /// Whether a solution without a condition ends it.
    pub wants_one: bool,
}

/// `formula` over the `kept` variables, which have taken these `values`: a variable that one of them
/// has become gets its name, and any other value gives an equation. `other` renames the rest.
pub fn over_variables(
    terms: &mut Terms,
    kept: &[Id],
    values: &[Id],
    formula: Id,
    mut other: impl FnMut(&mut Terms, Id) -> Id,
) -> (Id, FxHashMap<Id, Id>) {
    let mut names = FxHashMap::default();
    let mut equations = Vec::new();
    for (&variable, &value) in kept.iter().zip(values) {
        if terms.is_variable(value) && !names.contains_key(&value) {
            names.insert(value, variable);
        } else {
            equations.push((variable, value));
        }
    }
    let mut rename = |terms: &mut Terms, term| {
        terms.substituted(term, &mut |terms, variable| *names.entry(variable).or_insert_with(|| other(terms, variable)))
    };
    let mut goals = Vec::new();
    for (variable, value) in equations {
        let value = rename(terms, value);
        goals.push(terms.compound(Name::EQUAL, [variable, value]));
    }
    goals.push(rename(terms, formula));
    (terms.junction(Name::AND, goals), names)
}

/// The solutions, and whether no unfinished recursion can add more. A flaw in any is the derivation's.
fn run_search(solver: &mut Solver, search: &Search, derivation: &mut Derivation) -> Step<(Vec<Solution>, bool)> {
    let checkpoint = derivation.checkpoint();
    let goals = std::mem::replace(&mut derivation.goals, vec![search.goal]);
    let counted_proofs = std::mem::replace(&mut derivation.counts_proofs, search.counts_proofs);
    let earliest = solver.schedule.earliest.take();
    let mut quantified = Vec::new();
    let goal = derivation.bindings.resolve(&mut solver.terms, search.goal.term);
    solver.rules.claim(&solver.terms, goal, &mut derivation.outer, &mut quantified);
    derivation.outer.push(search.template);
    derivation.flaw = None;
    let (mut solutions, mut flaws) = (Vec::new(), Vec::<Rc<Flaw>>::new());
    // The variables that stay in a value are new ones, which follow those that there are now.
    let (first, mut fresh) = (derivation.bindings.reserve(0), 0);
    let done = solver.solve(derivation, &mut |solver, derivation| {
        solver.numbers.extend(&derivation.numbers[checkpoint.numbers..]);
        solver.budget.stored += 1;
        let solution = solution_of(solver, search, derivation, checkpoint.residue, first, &mut fresh);
        solutions.push(solution);
        flaws.extend(derivation.flaw.clone());
        let is_certain = solution.condition == Id::TRUE;
        if search.wants_one && is_certain { Err(Halt::Enough) } else { Ok(()) }
    });
    let is_decided = match done {
        Err(Halt::Error(_)) => return done.map(|()| Default::default()),
        done => done.is_err(),
    };
    solver.budget.stored -= solutions.len().min(solver.budget.stored);
    derivation.restore(&checkpoint);
    derivation.bindings.reserve(fresh);
    (derivation.goals, derivation.counts_proofs) = (goals, counted_proofs);
    for flaw in flaws.iter().filter(|_| !is_decided || search.counts_proofs) {
        derivation.inherit(flaw);
    }
    let is_final = solver.schedule.earliest.is_none();
    solver.schedule.depend_on(earliest);
    Ok((solutions, is_final))
}

fn solution_of(
    solver: &mut Solver,
    search: &Search,
    derivation: &mut Derivation,
    start: usize,
    first: usize,
    fresh: &mut usize,
) -> Solution {
    let residue = solver.terms.junction(Name::AND, derivation.residue[start..].iter().copied());
    let mut resolve = |term| derivation.bindings.resolve(&mut solver.terms, term);
    let (value, residue) = (resolve(search.template), resolve(residue));
    let values = search.kept.iter().copied().map(resolve).collect_vec();
    let is_stranger = |each: &Id| solver.terms.is_someone(*each) && !values.contains(each);
    let has_stranger = solver.terms.variables([value, residue]).iter().any(is_stranger);
    if search.template != Id::NIL && has_stranger {
        derivation.spoil(uncounted().at(derivation.place(search.goal)));
    }
    let locals = &mut solver.locals;
    let (condition, mut names) = over_variables(&mut solver.terms, search.kept, &values, residue, |terms, variable| {
        *locals += 1;
        if terms.is_variable(variable) { terms.add(Node::Local(*locals)) } else { variable }
    });
    names.retain(|_, name| search.kept.contains(name));
    let value = solver.terms.substituted(value, &mut |terms, variable| {
        *names.entry(variable).or_insert_with(|| {
            *fresh += 1;
            terms.variable(first + *fresh - 1, false)
        })
    });
    // A flawed solution is never certain.
    Solution { value, condition: if derivation.flaw.is_some() { solver.terms.not(Id::FAIL) } else { condition } }
}

/// The unbound variables of a resolved goal that also belong to the clause around it, or to `later` goals.
fn shared(solver: &mut Solver, goal: Id, derivation: &Derivation, later: &[&[Goal]]) -> Vec<Id> {
    let mut variables = solver.terms.variables([goal]);
    variables.retain(|&variable| {
        let later = later.iter().copied().flatten().map(|goal| &goal.term);
        let mut outer = derivation.rule.own.iter().chain(&derivation.outer).chain(later);
        solver.terms.is_someone(variable) || outer.any(|&term| has_variable(solver, derivation, term, variable))
    });
    variables
}

fn has_variable(solver: &Solver, derivation: &Derivation, term: Id, variable: Id) -> bool {
    derivation.bindings.any(&solver.terms, term, &|each| each == variable)
}

/// A formula that holds just where the goal has a solution. `None` if it surely has none.
fn truth_of(solver: &mut Solver, goal: Goal, kept: &[Id], derivation: &mut Derivation) -> Step<Option<Id>> {
    let search = Search { goal, template: Id::NIL, kept, counts_proofs: false, wants_one: true };
    let (solutions, is_final) = run_search(solver, &search, derivation)?;
    let formula = solver.terms.junction(Name::OR, solutions.iter().map(|solution| solution.condition));
    let goal = derivation.bindings.resolve(&mut solver.terms, goal.term);
    Ok(match formula {
        Id::FAIL if is_final => None,
        Id::TRUE | Id::FAIL => Some(formula),
        // `\+ e(a,_)` says the same as a list of all the edges from a.
        _ if !solver.terms.is_ground(goal) && is_function_free(solver, goal) => {
            let locals = solver.locals + 1;
            solver.locals += derivation.bindings.reserve(0) + 1;
            Some(solver.terms.substituted(goal, &mut |terms, variable| match terms.node(variable) {
                Node::Variable { slot, .. } if !kept.contains(&variable) => terms.add(Node::Local(locals + slot)),
                _ => variable,
            }))
        }
        _ => Some(formula),
    })
}

/// Whether the goal is one atom, of which the tables have every instance.
fn is_function_free(solver: &mut Solver, goal: Id) -> bool {
    let call = solver.terms.canonical(goal).0;
    matches!(solver.rules.meaning(&solver.terms, goal), Some(Meaning::Defined | Meaning::Open))
        && loose_part(solver, goal).is_none()
        && solver.tables.get(&call).is_none_or(Table::is_flawless)
}

pub fn negation<'a>(solver: &mut Solver<'a>, goal: Goal, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
    let resolved = derivation.bindings.resolve(&mut solver.terms, goal.term);
    let kept = shared(solver, resolved, derivation, &[]);
    let Some(formula) = truth_of(solver, goal, &kept, derivation)? else { return solver.solve(derivation, next) };
    if formula == Id::TRUE {
        // A program that lists its domain must have these numbers, or else the goal would fail there.
        let is_derived = match solver.rules.meaning(&solver.terms, resolved) {
            Some(Meaning::Builtin(builtin)) => builtin.is_connective(),
            _ => functor(&solver.terms, resolved)
                .and_then(|each| solver.rules.predicates.get(&each))
                .is_some_and(|own| own.has_body),
        };
        solver.numbers.extend(derivation.numbers.iter().filter(|_| is_derived));
        return Ok(());
    }
    // In the instance, the negation would take such a variable for its own.
    let is_adrift =
        |&each: &Id| !solver.terms.is_someone(each) && !has_variable(solver, derivation, derivation.head, each);
    if solver.terms.variables([formula]).iter().any(is_adrift) {
        let error = Diagnostic::input("no goal binds a variable of this negation", "bind it before the negation");
        unfit(derivation, error.at(derivation.place(goal)));
    }
    derivation.residue.push(solver.terms.not(formula));
    solver.solve(derivation, next)
}

pub fn if_then_else<'a>(
    solver: &mut Solver<'a>,
    [test, then, otherwise]: [Goal; 3],
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let resolved = derivation.bindings.resolve(&mut solver.terms, test.term);
    let (kept, free): (Vec<_>, Vec<_>) = shared(solver, resolved, derivation, &[&[then], &derivation.goals])
        .into_iter()
        .partition(|&variable| solver.terms.is_someone(variable));
    let template = solver.terms.compound(Name::TUPLE, free.iter().copied());
    let solutions = if free.is_empty() {
        // Nothing is left to bind, so it does not matter which solution comes first.
        Vec::from_iter(
            truth_of(solver, test, &kept, derivation)?.map(|condition| Solution { value: template, condition }),
        )
    } else {
        note_mode(solver, template, test, derivation);
        listed(solver, &Search { goal: test, template, kept: &kept, counts_proofs: true, wants_one: true }, derivation)?
    };
    for Solution { value, condition } in solutions {
        let (checkpoint, denied) = (derivation.checkpoint(), solver.terms.not(condition));
        if condition != Id::FAIL && derivation.bindings.unify(&solver.terms, template, value) {
            // Two negations keep its local variables local.
            let has_locals =
                free.is_empty() && solver.terms.canonical(condition).1 > solver.terms.variables([condition]).len();
            let holds = if has_locals { solver.terms.not(denied) } else { condition };
            derivation.residue.extend((condition != Id::TRUE).then_some(holds));
            solver.solve_after(&[then], derivation, next)?;
        }
        derivation.restore(&checkpoint);
        if condition == Id::TRUE {
            return Ok(());
        }
        derivation.residue.push(denied);
    }
    solver.solve_after(&[otherwise], derivation, next)
}

/// The solutions of a search that needs them all at once.
pub fn listed(solver: &mut Solver, search: &Search, derivation: &mut Derivation) -> Step<Vec<Solution>> {
    match run_search(solver, search, derivation)? {
        (solutions, true) => Ok(solutions),
        _ => {
            let help = "the solutions must be known before they are listed; break the recursion";
            Err(Diagnostic::input("this search depends on the clause that makes it", help)
                .at(derivation.place(search.goal))
                .into())
        }
    }
}

/// The values that solutions of the goal give the template in some world. One that is ground stands as it is.
pub fn possible_values(solver: &mut Solver, template: Id, goal: Goal, derivation: &mut Derivation) -> Step<Vec<Id>> {
    let template = derivation.bindings.resolve(&mut solver.terms, template);
    if solver.terms.variables([template]).iter().all(|&each| solver.terms.is_someone(each)) {
        return Ok(vec![template]);
    }
    let search = Search { goal, template, kept: &[], counts_proofs: false, wants_one: false };
    Ok(listed(solver, &search, derivation)?.into_iter().map(|solution| solution.value).unique().collect())
}

/// Notes that the goal's result may change with the caller's binding of a free variable of `term`.
pub fn note_mode(solver: &mut Solver, term: Id, goal: Goal, derivation: &Derivation) {
    let is_callers =
        |variable| !solver.terms.is_someone(variable) && has_variable(solver, derivation, derivation.head, variable);
    if derivation.bindings.any(&solver.terms, term, &is_callers)
        && let Some(&table) = solver.schedule.active.last()
    {
        solver.tables[table].modal.get_or_insert_with(|| derivation.place(goal));
    }
}
