//! Resolution with the random goals left over: what each kind of goal does.
//!
//! The search finds every derivation that some world has, and may find more. A goal that chance decides
//! counts as possible, and stays in the instance.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Subquery;
use super::bindings::shifted;
use super::builtins::{Builtin, refusal};
use super::convert::shown;
use super::derivation::{Derivation, Goal};
use super::growth::Growth;
use super::library::PREFIX;
use super::nature::{Meaning, Nature};
use super::rules::{Rules, functor, quantifies};
use super::tables::{Proofs, Schedule, Table};
use super::terms::{Id, Name, Terms};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::{self, deeper};

pub enum Halt {
    /// The search at hand has the solution that it was for.
    Enough,
    Error(Box<Diagnostic>),
}

pub type Step<T = ()> = Result<T, Halt>;

/// What to do with each solution.
pub type Next<'n, 'a> = &'n mut dyn FnMut(&mut Solver<'a>, &mut Derivation) -> Step;

/// A tabled Prolog search in which a random or open goal succeeds, and is noted. So it finds every derivation that
/// some world could have.
pub struct Solver<'a> {
    pub terms: Terms,
    pub rules: Rules<'a>,
    /// By their canonical calls.
    pub tables: IndexMap<Id, Table, FxBuildHasher>,
    pub proofs: FxHashMap<Id, Option<Proofs>>,
    pub subquery: Subquery<'a>,
    pub subqueries: FxHashMap<Id, Id>,
    pub schedule: Schedule,
    /// What function-free clauses computed in derivations that may succeed.
    pub numbers: IndexSet<Id, FxBuildHasher>,
    /// What an operand that nothing binds is tried on.
    pub trials: Vec<Id>,
    /// Whether goals run from left to right, as a program with terms may expect. If not, the most
    /// selective goes first.
    pub keeps_order: bool,
    /// The most calls and answers. Steps may be some more.
    pub budget: usize,
    pub stored: usize,
    pub depth: usize,
    /// The next number for a local variable.
    pub locals: usize,
    /// The last new call or answer and its rule, which is what grows if the search does not end.
    pub latest: (Id, Span),
    /// The call whose clause makes the next one.
    pub caller: Option<Id>,
    pub growth: Growth,
    /// A warning for each goal at which ProbLog would have done otherwise.
    pub differences: IndexMap<Span, Diagnostic, FxBuildHasher>,
}

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error.into())
    }
}

impl<'a> Solver<'a> {
    pub fn new(terms: Terms, rules: Rules<'a>, keeps_order: bool, subquery: Subquery<'a>) -> Self {
        Self {
            terms,
            budget: 0,
            rules,
            tables: IndexMap::default(),
            proofs: FxHashMap::default(),
            subquery,
            subqueries: FxHashMap::default(),
            schedule: Schedule::default(),
            numbers: IndexSet::default(),
            trials: Vec::new(),
            keeps_order,
            stored: 0,
            depth: 0,
            locals: 0,
            latest: (Id::TRUE, Span::default()),
            caller: None,
            growth: Growth::default(),
            differences: IndexMap::default(),
        }
    }

    /// Calls `next` for each solution of the goals, and leaves the derivation as it was.
    pub fn solve(&mut self, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        self.count_step()?;
        let Some(at) = self.select(derivation) else { return next(self, derivation) };
        let (goal, checkpoint) = (derivation.goals.remove(at), derivation.checkpoint());
        self.depth += 1;
        let done = deeper(|| self.run(goal, derivation, next));
        self.depth -= 1;
        done?;
        derivation.restore(&checkpoint);
        derivation.goals.insert(at, goal);
        Ok(())
    }

    /// Solves `first` before the other goals.
    pub fn solve_after(&mut self, first: &[Goal], derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let others = derivation.goals.len();
        derivation.goals.extend(first.iter().rev());
        self.solve(derivation, next)?;
        derivation.goals.truncate(others);
        Ok(())
    }

    /// Goes on if the terms unify, and then undoes that.
    pub fn solve_if_equal(&mut self, left: Id, right: Id, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        if self.growth.is_alert() {
            self.watch_equation([left, right], derivation);
        }
        let mark = derivation.bindings.mark();
        if derivation.bindings.unify(&self.terms, left, right) {
            self.solve(derivation, next)?;
        }
        derivation.bindings.undo(mark);
        self.count_step()
    }

    fn run(&mut self, goal: Goal, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let term = derivation.bindings.walk(&self.terms, goal.term);
        match self.rules.meaning(&self.terms, term) {
            Some(Meaning::Builtin(builtin)) => self.builtin(builtin, goal, term, derivation, next),
            Some(Meaning::Defined) => self.call(goal, derivation, next),
            Some(Meaning::Open) => self.assume(term, derivation, next),
            Some(Meaning::Library) => self.unfold(goal, term, derivation, next),
            meaning => {
                let place = derivation.place(goal);
                derivation.spoil(match functor(&self.terms, term).filter(|_| meaning.is_some()) {
                    Some((name, arity)) => refusal(self.terms.text(name).trim_start_matches(PREFIX), arity, place),
                    None => self.not_a_goal(term, derivation).at(place),
                });
                self.give_up(derivation, next)
            }
        }
    }

    /// Ends a flawed derivation at once, for its other goals cannot do without this one.
    pub fn give_up(&mut self, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let others = std::mem::take(&mut derivation.goals);
        next(self, derivation)?;
        derivation.goals = others;
        Ok(())
    }

    fn not_a_goal(&mut self, term: Id, derivation: &Derivation) -> Diagnostic {
        let rule = &derivation.rule;
        let is_it = |&slot: &usize| {
            let variable = self.terms.variable(slot, false);
            derivation.bindings.walk(&self.terms, variable) == term
        };
        let name = (0..rule.names.len()).find(is_it).map_or("_", |slot| &rule.names[slot]);
        if self.terms.is_variable(term) {
            let help = "bind it to a goal first; the name of a predicate starts with a lower-case letter";
            return Diagnostic::input(format!("the variable {name} is called, and has no value"), help);
        }
        Diagnostic::input(
            format!("{} is called, and is no goal", shown(&self.terms, term)),
            "call an atom or a compound",
        )
    }

    /// Goes on as if the atom held, of someone for each of its free arguments.
    pub fn assume(&mut self, atom: Id, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let arguments = self.terms.arguments(atom);
        derivation.bindings.choose_someone(&mut self.terms, arguments);
        derivation.residue.push(atom);
        self.solve(derivation, next)
    }

    /// Resolves a goal with the library's clauses, so that no instance mentions them.
    fn unfold(&mut self, goal: Goal, term: Id, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let (Some((name, arity)), arguments) = (functor(&self.terms, term), self.terms.arguments(term)) else {
            return Ok(());
        };
        let name = self.terms.name(&format!("{PREFIX}{}", self.terms.text(name).trim_start_matches(PREFIX)));
        if derivation.outer.len() > limits::CALL_DEPTH {
            self.latest = (derivation.bindings.resolve(&mut self.terms, term), derivation.place(goal));
            self.endless(&format!("{} nested calls", limits::CALL_DEPTH), false)?;
        }
        let checkpoint = derivation.checkpoint();
        for (rule, _) in self.rules.matching(&self.terms, (name, arity), &arguments).iter() {
            let first = derivation.bindings.reserve(rule.names.len());
            let head = shifted(&mut self.terms, rule.heads[0].atom, first, 0);
            if derivation.bindings.unify_head(&self.terms, &self.terms.arguments(head), &arguments, &mut Vec::new()) {
                let body = shifted(&mut self.terms, rule.body, first, 0);
                // The caller has claimed what it shares of the arguments.
                let passed = self.terms.variables([rule.heads[0].atom]);
                let own =
                    self.terms.compound(Name::TUPLE, rule.own.iter().copied().filter(|own| !passed.contains(own)));
                derivation.outer.push(shifted(&mut self.terms, own, first, 0));
                self.solve_after(&[goal.with(body)], derivation, next)?;
            }
            derivation.restore(&checkpoint);
        }
        Ok(())
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        goal: Goal,
        term: Id,
        derivation: &mut Derivation,
        next: Next<'_, 'a>,
    ) -> Step {
        let arguments = self.terms.arguments(term);
        let instead = match (builtin, &arguments[..]) {
            (Builtin::True | Builtin::Print, _) => return self.solve(derivation, next),
            (Builtin::Fail, _) => return Ok(()),
            (Builtin::And, _) => {
                let (first, last) = self.terms.unlinked(Name::AND, term);
                let goals: Vec<_> = first.into_iter().chain([last]).map(|part| goal.part(part)).collect();
                return self.solve_after(&goals, derivation, next);
            }
            (Builtin::Or, &[left, right]) => {
                let first = derivation.bindings.walk(&self.terms, left);
                if self.rules.meaning(&self.terms, first) != Some(Meaning::Builtin(Builtin::IfThen)) {
                    self.solve_after(&[goal.part(left)], derivation, next)?;
                    return self.solve_after(&[goal.part(right)], derivation, next);
                }
                let parts = self.terms.arguments(first);
                return self.if_then_else([parts[0], parts[1], right].map(|part| goal.part(part)), derivation, next);
            }
            (Builtin::IfThen, &[condition, then]) => {
                return self.if_then_else([condition, then, Id::FAIL].map(|part| goal.part(part)), derivation, next);
            }
            (Builtin::Not, [first @ .., last]) => {
                let negated = self.terms.linked(Name::AND, first, *last);
                return self.negation(goal.part(negated), derivation, next);
            }
            (Builtin::Exists, &[list, body]) => {
                derivation.outer.push(list);
                return self.solve_after(&[goal.part(body)], derivation, next);
            }
            (Builtin::Forall | Builtin::Implies, &[condition, consequence]) => {
                let link = if quantifies(&self.terms, condition) { Name::EXISTS } else { Name::AND };
                let denied = self.terms.not(consequence);
                let exception = self.terms.compound(link, [condition, denied]);
                self.terms.not(exception)
            }
            (Builtin::Iff, &[left, right]) => {
                let both = [[left, right], [right, left]].map(|sides| self.terms.named("=>", sides));
                self.terms.compound(Name::AND, both)
            }
            (Builtin::Identical | Builtin::Different, _)
                if self.terms.functor(term).is_some_and(|(name, _)| self.terms.text(name) != "dif")
                    && derivation.rule.nature == Nature::Structured =>
            {
                return self.identity(builtin == Builtin::Identical, goal, term, derivation, next);
            }
            (Builtin::Unify | Builtin::Identical, &[left, right]) => {
                return self.solve_if_equal(left, right, derivation, next);
            }
            (Builtin::NotUnify | Builtin::Different, _) => {
                let equal = self.terms.compound(Name::EQUAL, arguments);
                self.terms.not(equal)
            }
            (Builtin::Call, [closure, extra @ ..]) => {
                let closure = derivation.bindings.walk(&self.terms, *closure);
                match self.terms.functor(closure) {
                    Some((name, own)) => self.terms.compound(name, [own, extra].concat()),
                    None => closure,
                }
            }
            (Builtin::Findall | Builtin::All, &[template, search, result]) => {
                return self.collect(
                    builtin == Builtin::Findall,
                    [template, result],
                    goal.part(search),
                    derivation,
                    next,
                );
            }
            (Builtin::Possibly, &[template, search]) => {
                for value in self.possible_values(template, goal.part(search), derivation)? {
                    self.solve_if_equal(template, value, derivation, next)?;
                }
                return Ok(());
            }
            (Builtin::Differs, [name, subject @ ..]) => {
                let is_free = |variable| !self.terms.is_someone(variable);
                if subject.iter().all(|&subject| derivation.bindings.any(&self.terms, subject, &is_free)) {
                    let name = shown(&self.terms, derivation.bindings.walk(&self.terms, *name));
                    self.differ(&name, derivation.place(goal));
                }
                Id::TRUE
            }
            (Builtin::InProbLog, _) if self.rules.vocabulary.setting.libraries.has_problog_apply() => Id::TRUE,
            (Builtin::InProbLog, _) => Id::FAIL,
            (Builtin::Subquery | Builtin::Conditional, _) => {
                return self.subquery(builtin, goal, term, derivation, next);
            }
            _ => return self.primitive(builtin, goal, term, derivation, next),
        };
        self.solve_after(&[goal.with(instead)], derivation, next)
    }
}
