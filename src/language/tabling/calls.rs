//! Calls to the program's predicates. Each is solved once, and again only until its recursion adds nothing.

use std::rc::Rc;

use itertools::Itertools;

use super::bindings::{overlap, shifted};
use super::budget::{Halt, Step};
use super::builtins::refusal;
use super::convert::shown;
use super::derivation::{Derivation, Flaw, Goal};
use super::fragment::Fragment;
use super::outcome::outcome_of;
use super::rules::{Rule, functor, indicator};
use super::solver::{Next, Solver};
use super::tables::{Answer, Proofs, Schedule, Standing, State};
use super::terms::{Id, Name};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits;

/// Past this many symbols in answers that have variables inside terms, a call is taken to have no end of them.
const MOST_LOOSE_SYMBOLS: usize = 5 * limits::SYMBOLS;

pub fn solve_call<'a>(solver: &mut Solver<'a>, goal: Goal, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
    let atom = derivation.bindings.resolve(&mut solver.terms, goal.term);
    if solver.rules.is_population(&solver.terms, atom) && solver.terms.is_variable(solver.terms.arguments(atom)[0]) {
        return solver.assume(atom, derivation, next);
    }
    let (call, place) = (solver.terms.canonical(atom).0, derivation.rule.span);
    solver.budget.caller = derivation.call;
    if solver.budget.growth.is_alert() {
        solver.budget.watch_call(&solver.terms, &solver.rules, call, derivation);
    }
    if derivation.counts_proofs && !goal.is_repeated {
        let proofs = proofs_of(solver, call, place)?;
        return proofs.iter().try_for_each(|proof| resume(solver, goal, atom, proof, derivation, next));
    }
    let (table, mut done) = (table_for(solver, call, place)?, 0);
    let (source, is_recursive) = (derivation.source, !solver.tables[table].is_complete());
    while let Some((_, answer)) = solver.tables[table].answers.get_index(done) {
        derivation.source = source.into_iter().chain(is_recursive.then_some(answer.head)).max_by_key(|each| each.age());
        resume(solver, goal, atom, &answer.clone(), derivation, next)?;
        done += 1;
    }
    derivation.source = source;
    Ok(())
}

fn resume<'a>(
    solver: &mut Solver<'a>,
    goal: Goal,
    atom: Id,
    answer: &Answer,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let checkpoint = derivation.checkpoint();
    let (first, locals) = (derivation.bindings.reserve(answer.variables), solver.locals);
    solver.locals += answer.variables;
    let [head, residue] = [answer.head, answer.residue].map(|term| shifted(&mut solver.terms, term, first, locals));
    derivation.bindings.unify(&solver.terms, atom, head);
    match &answer.standing {
        Standing::Certain => solver.solve(derivation, next)?,
        Standing::Possible => solver.assume(atom, derivation, next)?,
        Standing::Unfolded(flaw) if flaw.is_none() || derivation.rule.fragment == Fragment::Structured => {
            derivation.residue.extend((residue != Id::TRUE).then_some(residue));
            solver.solve(derivation, next)?;
        }
        Standing::Unfolded(Some(flaw)) | Standing::Flawed(flaw) if goal.is_repeated || derivation.counts_proofs => {
            derivation.inherit(flaw);
            solver.solve(derivation, next)?;
        }
        _ => {
            derivation.goals.insert(0, Goal { is_repeated: true, ..goal });
            solver.solve(derivation, next)?;
            derivation.goals.remove(0);
        }
    }
    derivation.restore(&checkpoint);
    Ok(())
}

/// The number of the table for a canonical call, with all the answers that it can have so far.
pub fn table_for(solver: &mut Solver, call: Id, caller: Span) -> Step<usize> {
    let entry = solver.tables.entry(call);
    let number = entry.index();
    match entry.or_default().state {
        State::Complete => return Ok(number),
        State::Unfinished(visit) => {
            solver.schedule.depend_on(Some(visit));
            return Ok(number);
        }
        State::Stale => solver.budget.store(&solver.terms, call, solver.budget.caller, caller)?,
    }
    if solver.schedule.active.len() > limits::CALL_DEPTH {
        solver.budget.endless(&solver.terms, &format!("{} nested calls", limits::CALL_DEPTH), false)?;
    }
    solver.schedule.visits += 1;
    solver.schedule.active.push(number);
    let Schedule { visits: visit, earliest: outer, .. } = solver.schedule;
    let waiting = solver.schedule.waiting.len();
    while matches!(solver.tables[number].state, State::Stale) {
        let changes = solver.schedule.changes;
        solver.schedule.earliest = None;
        solver.tables[number].state = State::Unfinished(visit);
        solver.budget.stored -= solver.tables[number].instances.len().min(solver.budget.stored);
        solver.tables[number].instances.clear();
        let derived =
            derive(solver, call, false, &mut |solver, derivation, head| record(solver, number, derivation, head));
        derived.or_else(|halt| if matches!(halt, Halt::Enough) { Ok(()) } else { Err(halt) })?;
        solver.schedule.waiting.push(number);
        let state = match solver.schedule.earliest {
            Some(earlier) if earlier < visit => break,
            Some(_) if solver.schedule.changes > changes => State::Stale,
            _ => State::Complete,
        };
        solver.schedule.earliest = None;
        for member in solver.schedule.waiting.drain(waiting..) {
            solver.tables[member].state = state;
        }
    }
    solver.schedule.active.pop();
    solver.schedule.depend_on(outer);
    Ok(number)
}

/// Forgets the tables from number `first` on, and whatever an error left unfinished.
pub fn forget(solver: &mut Solver, first: usize) {
    solver.tables.truncate(first);
    for &number in solver.schedule.active.iter().chain(&solver.schedule.waiting).filter(|&&number| number < first) {
        solver.tables[number].state = State::Stale;
    }
    solver.schedule = Schedule::default();
    solver.proofs.clear();
}

/// Calls `found` with each derivation of the call, and the number of the head that it derives.
fn derive<'a>(
    solver: &mut Solver<'a>,
    call: Id,
    counts_proofs: bool,
    found: &mut dyn FnMut(&mut Solver<'a>, &mut Derivation, usize) -> Step,
) -> Step {
    let Some(functor) = functor(&solver.terms, call) else { return Ok(()) };
    let variables = solver.terms.variables([call]).len();
    for (rule, head) in solver.rules.matching(&solver.terms, functor, &solver.terms.arguments(call)).iter() {
        let mut derivation =
            Derivation { call: Some(call), ..Derivation::new(rule, rule.heads[*head].atom, counts_proofs) };
        let call = shifted(&mut solver.terms, call, derivation.bindings.reserve(variables), 0);
        if !derivation.bindings.unify(&solver.terms, derivation.head, call) {
            solver.budget.count_step(&mut solver.terms)?;
            continue;
        }
        // A cut takes effect even if the goals after it fail.
        if let Some(place) = cut_in(solver, rule) {
            return Err(refusal("!", 0, place).into());
        }
        let body = [Goal::new(rule.body)];
        solver.solve_after(&body, &mut derivation, &mut |solver, derivation| found(solver, derivation, *head))?;
    }
    Ok(())
}

fn cut_in(solver: &mut Solver, rule: &Rule) -> Option<Span> {
    (rule.fragment == Fragment::Structured).then(|| rule.place(solver.terms.named("!", []))).flatten()
}

fn record(solver: &mut Solver, number: usize, derivation: &mut Derivation, head: usize) -> Step {
    let (answer, instance) = outcome_of(solver, derivation, head, false);
    solver.budget.stored +=
        usize::from(instance.is_some_and(|instance| solver.tables[number].instances.insert(instance)));
    let Some(answer) = answer else { return Ok(()) };
    let call = solver.tables.keys()[number];
    if matches!(answer.standing, Standing::Certain) && solver.terms.is_ground(call) {
        settle(solver, number, answer);
        return Err(Halt::Enough);
    }
    let flaw = answer.flaw().cloned();
    // `settle` would take it out again, and each round would then seem to bring something new.
    if flaw.is_some() && solver.terms.is_ground(call) && solver.tables[number].is_certain_of(call) {
        return Ok(());
    }
    let key = (solver.terms.compound(Name::TUPLE, [answer.head, answer.residue]), flaw.is_some());
    let table = &mut solver.tables[number];
    let known = table.answers.get(&key).map(|known| known.standing.strength());
    if known.is_some_and(|known| known >= answer.standing.strength()) {
        return Ok(());
    }
    if flaw.is_some() && !solver.terms.arguments(answer.head).iter().all(|&argument| solver.terms.is_simple(argument)) {
        table.loose += solver.terms.measure(answer.head).size;
    }
    let (head, is_endless) = (answer.head, table.loose > MOST_LOOSE_SYMBOLS);
    table.answers.insert(key, answer);
    solver.schedule.changes += 1;
    solver.budget.store(&solver.terms, head, derivation.source, derivation.rule.span)?;
    if is_endless {
        solver.budget.endless(&solver.terms, &format!("{MOST_LOOSE_SYMBOLS} symbols in answers with variables"), false)
    } else {
        Ok(())
    }
}

/// An atom that is certain needs no other derivation, be it flawed or endless.
fn settle(solver: &mut Solver, number: usize, answer: Answer) {
    let key = (solver.terms.compound(Name::TUPLE, [answer.head, answer.residue]), false);
    let answers = &mut solver.tables[number].answers;
    let known = answers.insert(key, answer);
    answers.retain(|other, _| *other == key);
    solver.schedule.changes += usize::from(known.is_none_or(|known| !matches!(known.standing, Standing::Certain)));
}

/// The proofs of a canonical call, in Prolog's order. The only proof of an atom holds just if the atom
/// does. One of several is spelt out, down to the choices that it makes.
fn proofs_of(solver: &mut Solver, call: Id, caller: Span) -> Step<Proofs> {
    match solver.proofs.get(&call) {
        Some(Some(proofs)) => return Ok(proofs.clone()),
        Some(None) => {
            let message = format!("{} has endlessly many proofs, for it calls itself", shown(&solver.terms, call));
            let help = "findall/3 and `->` go through the proofs; all/3 lists each answer once";
            return Err(Diagnostic::input(message, help).at(caller).into());
        }
        None => solver.budget.store(&solver.terms, call, solver.budget.caller, caller)?,
    }
    solver.proofs.insert(call, None);
    let mut found = Vec::new();
    derive(solver, call, true, &mut |solver, derivation, head| {
        let answer = outcome_of(solver, derivation, head, true).0;
        found.extend(answer.map(|answer| (answer, derivation.rule.clone())));
        solver.budget.store(
            &solver.terms,
            found.last().map_or(call, |(answer, _)| answer.head),
            None,
            derivation.rule.span,
        )
    })?;
    let predicate =
        functor(&solver.terms, call).and_then(|functor| Some((functor, solver.rules.predicates.get(&functor)?)));
    let overruled = predicate.filter(|(_, each)| each.has_negated_head).map(|(functor, _)| functor);
    if overruled.is_some() || found.iter().any(|(proof, _)| proof.residue != Id::TRUE) {
        table_for(solver, call, caller)?;
    }
    let counts = found.iter().map(|(proof, _)| proof.head).counts();
    let general = counts.keys().copied().filter(|&head| !solver.terms.is_ground(head)).collect_vec();
    for (proof, rule) in &mut found {
        let is_only = counts[&proof.head] == 1
            && !general.iter().any(|&other| other != proof.head && overlap(&mut solver.terms, other, proof.head))
            && (solver.terms.is_ground(proof.head) || counts.len() == 1);
        match (&proof.standing, overruled) {
            (Standing::Unfolded(None), _) if is_only && (proof.residue != Id::TRUE || overruled.is_some()) => {
                proof.standing = Standing::Possible;
            }
            (_, Some(functor)) => {
                let message = format!("{} has a negated head, and several proofs", indicator(&solver.terms, functor));
                let error = Diagnostic::input(message, "use all/3, which lists each answer once").at(caller);
                proof.standing = Standing::Flawed(Rc::new(Flaw { error, is_fatal: true }));
            }
            _ => rule.is_split.set(rule.is_split.get() || rule.is_random()),
        }
    }
    let proofs: Proofs = found.into_iter().map(|(proof, _)| proof).collect();
    solver.proofs.insert(call, Some(proofs.clone()));
    Ok(proofs)
}
