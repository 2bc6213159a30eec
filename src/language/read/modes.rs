//! Tests that Prolog would run before their variables are bound.
//!
//! asym reads the goals of a body in any order, and Prolog from left to right. Below, Prolog calls `clear(X)` with
//! `X` unbound, finds some wall, and fails:
//!
//! ```text
//! clear(X) :- \+ wall(X).
//! pool(X) :- clear(X), wet(X).
//! ```

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::goals::{Position, arguments, goals, goals_of};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::Comparison;
use crate::language::syntax::Term;

/// How the predicates of one program treat their arguments, and how they are called.
#[derive(Default)]
pub struct Modes<'t> {
    has_open_rule: bool,
    defined: FxHashSet<(&'t str, usize)>,
    /// Some clause tests the argument here, and never binds it.
    inputs: FxHashMap<Position<'t>, Span>,
    /// Some call may leave the argument unbound.
    free: FxHashSet<Position<'t>>,
}

/// A goal that tests a variable, and the test itself if that lies further down.
#[derive(Clone, Copy)]
struct Test {
    goal: Span,
    below: Option<Span>,
}

/// A body, run from left to right.
#[derive(Default)]
struct Run<'t> {
    bound: FxHashSet<&'t str>,
    /// The variables that were tested, and are still unbound.
    tested: FxHashMap<&'t str, Test>,
    /// The first test before the goal that binds its variable.
    late: Option<(&'t str, Test, Span)>,
}

fn variables(term: &Term) -> impl Iterator<Item = &str> {
    term.subterms().filter_map(Term::variable).filter(|&name| name != "_")
}

/// The arguments of a call that have a variable which is not `bound`.
fn unbound<'t>(call: &'t Term, bound: &FxHashSet<&str>) -> impl Iterator<Item = Position<'t>> {
    let is_free = |term: &Term| term.subterms().filter_map(Term::variable).any(|name| !bound.contains(name));
    arguments(call).filter(move |(_, argument)| is_free(argument)).map(|(position, _)| position)
}

/// A head with terms is made for a caller that binds them.
fn has_terms(clause: &Term) -> bool {
    let head = clause.neck().0;
    head.annotation().1.is_none() && head.children().flat_map(Term::children).any(|inner| inner.variable().is_some())
}

/// Whether a built-in tests this argument. `None` for any other goal.
fn is_operand(position: Position) -> Option<bool> {
    match position {
        ("is", 2, at) => Some(at == 1),
        ("between", 3, at) => Some(at < 2),
        ("\\+" | "not" | "forall" | "\\=" | "\\==" | "==", ..) => Some(true),
        (name, 2, _) if Comparison::named(name.trim_start_matches('@')).is_some() => Some(true),
        _ => None,
    }
}

impl<'t> Modes<'t> {
    pub fn new(sentences: impl Iterator<Item = &'t Term> + Clone) -> Self {
        let rules = sentences.clone().filter(|each| each.neck().1.is_some() && each.question().is_none());
        // A large model is mostly ground rules, which neither test nor bind.
        let open = rules.clone().filter(|rule| rule.has_variable()).collect_vec();
        if open.is_empty() {
            return Self::default();
        }
        let defined = sentences.clone().flat_map(Term::heads).filter_map(Term::signature).dedup().collect();
        let mut modes = Self { defined, has_open_rule: true, ..Self::default() };
        while open.iter().fold(false, |any, rule| modes.find_inputs(rule) | any) {}

        // A predicate that no other calls is there for any query.
        let mut called = FxHashSet::default();
        for goal in sentences.filter(|each| each.question().is_some()).flat_map(goals_of) {
            called.extend(goal.signature());
            modes.free.extend(unbound(goal, &FxHashSet::default()));
        }
        for rule in rules {
            let others = goals_of(rule).filter_map(Term::signature);
            called.extend(others.filter(|&other| rule.heads().all(|head| head.signature() != Some(other))));
        }
        let uncalled = open
            .iter()
            .flat_map(|rule| rule.heads())
            .filter(|head| head.signature().is_some_and(|own| !called.contains(&own)));
        modes.free.extend(uncalled.flat_map(arguments).map(|(position, _)| position));
        while open.iter().rev().fold(false, |any, rule| modes.follow_calls(rule) | any) {}
        modes
    }

    /// The arguments that a caller must bind.
    pub fn inputs(&self) -> impl Iterator<Item = Position<'t>> {
        self.inputs.keys().copied()
    }

    /// Whether Prolog may run a test too early for some caller, and so the goals need another order.
    pub fn is_disordered(&self, clause: &'t Term) -> bool {
        self.has_open_rule
            && clause.question().is_none()
            && self.run(clause, self.given(clause, |_| false), &mut |_, _| {}).late.is_some()
    }

    /// The first test that Prolog would run too early, for one of the program's own calls.
    pub fn warning(&self, clause: &'t Term) -> Option<Diagnostic> {
        let (name, test, binder) = self.run(clause, self.bound_by_callers(clause), &mut |_, _| {}).late?;
        let what = if test.below.is_some() { "call" } else { "test" };
        let warning = Diagnostic::warning(
            format!("Prolog would run this {what} before {name} is bound; asym reads the goals in any order"),
            format!("move the {what} after the goal that binds its variable"),
        );
        let warning = warning.at(test.goal).label(binder, format!("{name} is bound here"));
        Some(warning.label(test.below.unwrap_or_default(), "it leads to this test"))
    }

    /// The variables in the arguments of the head that are bound.
    fn given(&self, clause: &'t Term, is_bound: impl Fn(&Position) -> bool) -> FxHashSet<&'t str> {
        let has_terms = has_terms(clause);
        let bound = clause.heads().flat_map(arguments).filter(|(position, _)| has_terms || is_bound(position));
        bound.flat_map(|(_, argument)| variables(argument)).collect()
    }

    fn bound_by_callers(&self, clause: &'t Term) -> FxHashSet<&'t str> {
        self.given(clause, |position| !self.free.contains(position))
    }

    /// Each of these two says whether it found anything new.
    fn find_inputs(&mut self, rule: &'t Term) -> bool {
        let (tested, known) = (self.run(rule, self.given(rule, |_| false), &mut |_, _| {}).tested, self.inputs.len());
        for (position, argument) in rule.heads().flat_map(arguments) {
            if let Some(test) = argument.variable().and_then(|name| tested.get(name)) {
                self.inputs.entry(position).or_insert(test.below.unwrap_or(test.goal));
            }
        }
        self.inputs.len() > known
    }

    fn follow_calls(&mut self, rule: &'t Term) -> bool {
        let (mut free, known) = (Vec::new(), self.free.len());
        self.run(rule, self.bound_by_callers(rule), &mut |goal, bound| {
            free.extend(goals(goal).into_iter().flat_map(|call| unbound(call, bound)));
        });
        self.free.extend(free);
        self.free.len() > known
    }

    /// `before` hears each goal, with what is bound when it is called.
    fn run(
        &self,
        clause: &'t Term,
        bound: FxHashSet<&'t str>,
        before: &mut dyn FnMut(&'t Term, &FxHashSet<&'t str>),
    ) -> Run<'t> {
        let mut run = Run { bound, ..Run::default() };
        for goal in clause.neck().1.into_iter().flat_map(|body| body.operands(",")) {
            before(goal, &run.bound);
            if goal.signature() == Some(("dif", 2)) {
                continue;
            }
            let mut outputs = if goal.functor().is_none() { vec![goal] } else { Vec::new() };
            for (position, argument) in arguments(goal) {
                let below = self.inputs.get(&position).copied();
                if !is_operand(position).unwrap_or(below.is_some()) {
                    outputs.push(argument);
                    continue;
                }
                for name in variables(argument).filter(|name| !run.bound.contains(name)) {
                    run.tested.entry(name).or_insert(Test { goal: goal.span, below });
                }
            }
            // Prolog cannot run a goal without clauses, so for its sake no call is moved.
            let can_run = goal
                .signature()
                .is_none_or(|own| self.defined.contains(&own) || matches!(own.0, "is" | "=" | "between" | "member"));
            for name in outputs.into_iter().flat_map(variables) {
                let test =
                    run.tested.remove(name).filter(|test| test.below.is_none() || can_run && test.goal != goal.span);
                run.late = run.late.or(test.map(|test| (name, test, goal.span)));
                run.bound.insert(name);
            }
        }
        run
    }
}
