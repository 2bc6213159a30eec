//! Calls to the program's predicates. Each is solved once, and again only until its recursion adds nothing.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::bindings::{overlap, shifted};
use super::builtins::refusal;
use super::convert::shown;
use super::derivation::{Derivation, Flaw, Goal};
use super::nature::Nature;
use super::outcome::{Answer, Instance, Standing};
use super::rules::{Rule, functor, indicator};
use super::solver::{Halt, Next, Solver, Step};
use super::terms::{Id, Name};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits;

/// Past this many symbols in answers that have variables inside terms, a call is taken to have no end of them.
const MOST_LOOSE_SYMBOLS: usize = 5 * limits::SYMBOLS;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Stale,
    /// Being solved, or solved in this round with the unfinished table of this visit.
    Unfinished(usize),
    Complete,
}

/// What one call has derived, up to the names of its variables.
#[derive(Default)]
pub struct Table {
    state: State,
    /// By their terms, and whether they are flawed.
    pub answers: IndexMap<(Id, bool), Answer, FxBuildHasher>,
    loose: usize,
    /// Those of the last round.
    pub instances: IndexSet<Instance, FxBuildHasher>,
    /// A goal whose result depended on an argument of the call being unbound, as that of `var/1` does.
    pub modal: Option<Span>,
}

/// Finds the groups of tables that depend on each other, as Tarjan's algorithm does.
#[derive(Default)]
pub struct Schedule {
    visits: usize,
    /// The earliest visit of an unfinished table that the search at hand has used.
    pub earliest: Option<usize>,
    waiting: Vec<usize>,
    /// The tables being solved, innermost last.
    pub active: Vec<usize>,
    changes: usize,
}

/// An answer for each proof of a call.
pub type Proofs = Rc<[Answer]>;

impl Table {
    pub fn is_complete(&self) -> bool {
        self.state == State::Complete
    }

    pub fn is_certain_of(&self, atom: Id) -> bool {
        self.answers.values().any(|answer| answer.head == atom && matches!(answer.standing, Standing::Certain))
    }

    pub fn is_flawless(&self) -> bool {
        self.answers.keys().all(|(_, is_flawed)| !is_flawed)
    }
}

impl Schedule {
    pub fn depend_on(&mut self, visit: Option<usize>) {
        self.earliest = self.earliest.into_iter().chain(visit).min();
    }
}

impl<'a> Solver<'a> {
    pub fn call(&mut self, goal: Goal, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let atom = derivation.bindings.resolve(&mut self.terms, goal.term);
        if self.rules.is_population(&self.terms, atom) && self.terms.is_variable(self.terms.arguments(atom)[0]) {
            return self.assume(atom, derivation, next);
        }
        let (call, place) = (self.terms.canonical(atom).0, derivation.rule.span);
        self.caller = derivation.call;
        if self.growth.is_alert() {
            self.watch_call(call, derivation);
        }
        if derivation.counts_proofs && !goal.is_repeated {
            let proofs = self.proofs(call, place)?;
            return proofs.iter().try_for_each(|proof| self.resume(goal, atom, proof, derivation, next));
        }
        let (table, mut done) = (self.table(call, place)?, 0);
        let (source, is_recursive) = (derivation.source, !self.tables[table].is_complete());
        while let Some((_, answer)) = self.tables[table].answers.get_index(done) {
            derivation.source =
                source.into_iter().chain(is_recursive.then_some(answer.head)).max_by_key(|each| each.age());
            self.resume(goal, atom, &answer.clone(), derivation, next)?;
            done += 1;
        }
        derivation.source = source;
        Ok(())
    }

    fn resume(
        &mut self,
        goal: Goal,
        atom: Id,
        answer: &Answer,
        derivation: &mut Derivation,
        next: Next<'_, 'a>,
    ) -> Step {
        let checkpoint = derivation.checkpoint();
        let (first, locals) = (derivation.bindings.reserve(answer.variables), self.locals);
        self.locals += answer.variables;
        let [head, residue] = [answer.head, answer.residue].map(|term| shifted(&mut self.terms, term, first, locals));
        derivation.bindings.unify(&self.terms, atom, head);
        match &answer.standing {
            Standing::Certain => self.solve(derivation, next)?,
            Standing::Possible => self.assume(atom, derivation, next)?,
            Standing::Unfolded(flaw) if flaw.is_none() || derivation.rule.nature == Nature::Structured => {
                derivation.residue.extend((residue != Id::TRUE).then_some(residue));
                self.solve(derivation, next)?;
            }
            Standing::Unfolded(Some(flaw)) | Standing::Flawed(flaw) if goal.is_repeated || derivation.counts_proofs => {
                derivation.inherit(flaw);
                self.solve(derivation, next)?;
            }
            _ => {
                derivation.goals.insert(0, Goal { is_repeated: true, ..goal });
                self.solve(derivation, next)?;
                derivation.goals.remove(0);
            }
        }
        derivation.restore(&checkpoint);
        Ok(())
    }

    /// The number of the table for a canonical call, with all the answers that it can have so far.
    pub fn table(&mut self, call: Id, caller: Span) -> Step<usize> {
        let entry = self.tables.entry(call);
        let number = entry.index();
        match entry.or_default().state {
            State::Complete => return Ok(number),
            State::Unfinished(visit) => {
                self.schedule.depend_on(Some(visit));
                return Ok(number);
            }
            State::Stale => self.store(call, self.caller, caller)?,
        }
        if self.schedule.active.len() > limits::CALL_DEPTH {
            self.endless(&format!("{} nested calls", limits::CALL_DEPTH), false)?;
        }
        self.schedule.visits += 1;
        self.schedule.active.push(number);
        let Schedule { visits: visit, earliest: outer, .. } = self.schedule;
        let waiting = self.schedule.waiting.len();
        while matches!(self.tables[number].state, State::Stale) {
            let changes = self.schedule.changes;
            self.schedule.earliest = None;
            self.tables[number].state = State::Unfinished(visit);
            self.stored -= self.tables[number].instances.len().min(self.stored);
            self.tables[number].instances.clear();
            let derived =
                self.derive(call, false, &mut |solver, derivation, head| solver.record(number, derivation, head));
            derived.or_else(|halt| if matches!(halt, Halt::Enough) { Ok(()) } else { Err(halt) })?;
            self.schedule.waiting.push(number);
            let state = match self.schedule.earliest {
                Some(earlier) if earlier < visit => break,
                Some(_) if self.schedule.changes > changes => State::Stale,
                _ => State::Complete,
            };
            self.schedule.earliest = None;
            for member in self.schedule.waiting.drain(waiting..) {
                self.tables[member].state = state;
            }
        }
        self.schedule.active.pop();
        self.schedule.depend_on(outer);
        Ok(number)
    }

    /// Forgets the tables from number `first` on, and whatever an error left unfinished.
    pub fn forget(&mut self, first: usize) {
        self.tables.truncate(first);
        for &number in self.schedule.active.iter().chain(&self.schedule.waiting).filter(|&&number| number < first) {
            self.tables[number].state = State::Stale;
        }
        self.schedule = Schedule::default();
        self.proofs.clear();
    }

    /// Calls `found` with each derivation of the call, and the number of the head that it derives.
    fn derive(
        &mut self,
        call: Id,
        counts_proofs: bool,
        found: &mut dyn FnMut(&mut Self, &mut Derivation, usize) -> Step,
    ) -> Step {
        let Some(functor) = functor(&self.terms, call) else { return Ok(()) };
        let variables = self.terms.variables([call]).len();
        for (rule, head) in self.rules.matching(&self.terms, functor, &self.terms.arguments(call)).iter() {
            let mut derivation =
                Derivation { call: Some(call), ..Derivation::new(rule, rule.heads[*head].atom, counts_proofs) };
            let call = shifted(&mut self.terms, call, derivation.bindings.reserve(variables), 0);
            if !derivation.bindings.unify(&self.terms, derivation.head, call) {
                self.count_step()?;
                continue;
            }
            // A cut takes effect even if the goals after it fail.
            if let Some(place) = self.cut_in(rule) {
                return Err(refusal("!", 0, place).into());
            }
            let body = [Goal::new(rule.body)];
            self.solve_after(&body, &mut derivation, &mut |solver, derivation| found(solver, derivation, *head))?;
        }
        Ok(())
    }

    fn cut_in(&mut self, rule: &Rule) -> Option<Span> {
        (rule.nature == Nature::Structured).then(|| rule.place(self.terms.named("!", []))).flatten()
    }

    fn record(&mut self, number: usize, derivation: &mut Derivation, head: usize) -> Step {
        let (answer, instance) = self.outcome(derivation, head, false);
        self.stored += usize::from(instance.is_some_and(|instance| self.tables[number].instances.insert(instance)));
        let Some(answer) = answer else { return Ok(()) };
        let call = self.tables.keys()[number];
        if matches!(answer.standing, Standing::Certain) && self.terms.is_ground(call) {
            self.settle(number, answer);
            return Err(Halt::Enough);
        }
        let flaw = answer.flaw().cloned();
        let key = (self.terms.compound(Name::TUPLE, [answer.head, answer.residue]), flaw.is_some());
        let table = &mut self.tables[number];
        let known = table.answers.get(&key).map(|known| known.standing.strength());
        if known.is_some_and(|known| known >= answer.standing.strength()) {
            return Ok(());
        }
        if flaw.is_some() && !self.terms.arguments(answer.head).iter().all(|&argument| self.terms.is_simple(argument)) {
            table.loose += self.terms.measure(answer.head).size;
        }
        let (head, is_endless) = (answer.head, table.loose > MOST_LOOSE_SYMBOLS);
        table.answers.insert(key, answer);
        self.schedule.changes += 1;
        self.store(head, derivation.source, derivation.rule.span)?;
        if is_endless {
            self.endless(&format!("{MOST_LOOSE_SYMBOLS} symbols in answers with variables"), false)
        } else {
            Ok(())
        }
    }

    /// An atom that is certain needs no other derivation, be it flawed or endless.
    fn settle(&mut self, number: usize, answer: Answer) {
        let key = (self.terms.compound(Name::TUPLE, [answer.head, answer.residue]), false);
        let answers = &mut self.tables[number].answers;
        let known = answers.insert(key, answer);
        answers.retain(|other, _| *other == key);
        self.schedule.changes += usize::from(known.is_none_or(|known| !matches!(known.standing, Standing::Certain)));
    }

    /// The proofs of a canonical call, in Prolog's order. The only proof of an atom holds just if the atom
    /// does. One of several is spelt out, down to the choices that it makes.
    fn proofs(&mut self, call: Id, caller: Span) -> Step<Proofs> {
        match self.proofs.get(&call) {
            Some(Some(proofs)) => return Ok(proofs.clone()),
            Some(None) => {
                let message = format!("{} has endlessly many proofs, for it calls itself", shown(&self.terms, call));
                let help = "findall/3 and `->` go through the proofs; all/3 lists each answer once";
                return Err(Diagnostic::input(message, help).at(caller).into());
            }
            None => self.store(call, self.caller, caller)?,
        }
        self.proofs.insert(call, None);
        let mut found = Vec::new();
        self.derive(call, true, &mut |solver, derivation, head| {
            let answer = solver.outcome(derivation, head, true).0;
            found.extend(answer.map(|answer| (answer, derivation.rule.clone())));
            solver.store(found.last().map_or(call, |(answer, _)| answer.head), None, derivation.rule.span)
        })?;
        let predicate =
            functor(&self.terms, call).and_then(|functor| Some((functor, self.rules.predicates.get(&functor)?)));
        let overruled = predicate.filter(|(_, each)| each.has_negated_head).map(|(functor, _)| functor);
        if overruled.is_some() || found.iter().any(|(proof, _)| proof.residue != Id::TRUE) {
            self.table(call, caller)?;
        }
        let counts = found.iter().map(|(proof, _)| proof.head).counts();
        let general = counts.keys().copied().filter(|&head| !self.terms.is_ground(head)).collect_vec();
        for (proof, rule) in &mut found {
            let is_only = counts[&proof.head] == 1
                && !general.iter().any(|&other| other != proof.head && overlap(&mut self.terms, other, proof.head))
                && (self.terms.is_ground(proof.head) || counts.len() == 1);
            match (&proof.standing, overruled) {
                (Standing::Unfolded(None), _) if is_only && (proof.residue != Id::TRUE || overruled.is_some()) => {
                    proof.standing = Standing::Possible;
                }
                (_, Some(functor)) => {
                    let message = format!("{} has a negated head, and several proofs", indicator(&self.terms, functor));
                    let error = Diagnostic::input(message, "use all/3, which lists each answer once").at(caller);
                    proof.standing = Standing::Flawed(Rc::new(Flaw { error, is_fatal: true }));
                }
                _ => rule.is_split.set(rule.is_split.get() || rule.is_random()),
            }
        }
        let proofs: Proofs = found.into_iter().map(|(proof, _)| proof).collect();
        self.proofs.insert(call, Some(proofs.clone()));
        Ok(proofs)
    }
}
