//! Resolution with the random goals left over: which goal is next, and what each kind does.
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
use super::library::PREFIX;
use super::nature::{Meaning, Nature};
use super::rules::{Rules, functor, indicator, quantifies};
use super::tables::{Proofs, Schedule, Table};
use super::terms::{Id, Name, Terms};
use crate::diagnostic::{Diagnostic, Span};
use crate::limits::{self, deeper};
use crate::watch;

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
}

/// A search without terms builds none, and can only go on by storing something, so it may take more steps.
const STEPS_FOR_EACH_STORED: usize = 16;
const STEPS_WITHOUT_TERMS: usize = 128;

/// So many goals are looked at to choose the next.
const LOOKAHEAD: usize = 128;

/// Lower goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Now,
    Test,
    Computation,
    Lookup,
    Call,
    Range,
    Recursion,
    Branching,
    Scan,
    BlindCall,
    Repetition,
    Stuck,
    Waiting,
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
        }
    }

    /// Starts a search that may store so many calls and answers.
    pub fn allow(&mut self, budget: usize) {
        (self.budget, self.stored, self.terms.work) = (budget, 0, 0);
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
        let mark = derivation.bindings.mark();
        if derivation.bindings.unify(&self.terms, left, right) {
            self.solve(derivation, next)?;
        }
        derivation.bindings.undo(mark);
        self.count_step()
    }

    pub fn count_step(&mut self) -> Step {
        watch::checkpoint();
        self.terms.work += 1;
        let steps =
            self.budget.saturating_mul(if self.keeps_order { STEPS_FOR_EACH_STORED } else { STEPS_WITHOUT_TERMS });
        match () {
            () if self.stored > self.budget => self.endless(&format!("{} calls and answers", self.budget), true),
            () if self.terms.work > steps => self.endless(&format!("{steps} steps"), true),
            () if self.depth > limits::GOAL_DEPTH => {
                self.endless(&format!("{} nested goals", limits::GOAL_DEPTH), false)
            }
            () => Ok(()),
        }
    }

    /// Notes a new call or answer, and refuses one that is too large.
    pub fn store(&mut self, term: Id, span: Span) -> Step {
        self.latest = (term, span);
        self.stored += 1;
        match self.terms.measure(term) {
            large if large.size > limits::SYMBOLS => {
                self.endless(&format!("{} symbols in a term", limits::SYMBOLS), false)
            }
            deep if deep.depth > limits::NESTING => {
                self.endless(&format!("{} levels in a term", limits::NESTING), false)
            }
            _ => Ok(()),
        }
    }

    pub fn endless(&self, limit: &str, can_be_raised: bool) -> Step {
        let (term, span) = self.latest;
        let name = functor(&self.terms, term).map_or("a query".into(), |functor| indicator(&self.terms, functor));
        let shown = shown(&self.terms, term);
        let message = format!("the instances of {name} do not seem to end: {shown} reached the limit of {limit}");
        let help = "bound the recursion, as with between/3, or ask a query that binds the argument that grows";
        let more = if can_be_raised { "; if it does end, raise the limit with --max-ground" } else { "" };
        Err(Diagnostic::limit(message, format!("{help}{more}")).at(span).into())
    }

    fn select(&mut self, derivation: &Derivation) -> Option<usize> {
        let last = derivation.goals.len().checked_sub(1)?;
        let mut best = (Urgency::Waiting, last);
        for at in (0..=last).rev().take(if last == 0 { 0 } else { LOOKAHEAD }) {
            match self.urgency(derivation, at) {
                urgency if urgency == Urgency::Now || self.keeps_order && urgency < Urgency::Repetition => {
                    return Some(at);
                }
                urgency if urgency < best.0 => best = (urgency, at),
                _ => {}
            }
        }
        Some(best.1)
    }

    fn urgency(&mut self, derivation: &Derivation, at: usize) -> Urgency {
        let (terms, bindings) = (&self.terms, &derivation.bindings);
        let goal = bindings.walk(terms, derivation.goals[at].term);
        let arguments = terms.arguments(goal);
        let are_bound = |inputs: &[Id]| inputs.iter().all(|&input| bindings.is_ground(terms, input));
        let if_bound = |inputs: &[Id], urgency| if are_bound(inputs) { urgency } else { Urgency::Stuck };
        match self.rules.meaning(terms, goal) {
            _ if derivation.goals[at].is_repeated => Urgency::Repetition,
            None => Urgency::Stuck,
            Some(Meaning::Builtin(Builtin::Compare(_) | Builtin::Order(_))) => if_bound(&arguments, Urgency::Now),
            Some(Meaning::Builtin(Builtin::Is)) => if_bound(&arguments[1..], Urgency::Computation),
            Some(Meaning::Builtin(Builtin::Between)) => if_bound(&arguments[..2], Urgency::Range),
            Some(Meaning::Builtin(builtin)) if self.is_test(builtin) => {
                if self.waits(derivation, at) {
                    Urgency::Waiting
                } else {
                    Urgency::Test
                }
            }
            Some(Meaning::Builtin(Builtin::Or)) => Urgency::Branching,
            Some(Meaning::Defined | Meaning::Open) if !self.keeps_order => {
                let predicate = functor(terms, goal).and_then(|functor| self.rules.predicates.get(&functor));
                let (has_body, is_recursive) =
                    predicate.map_or((false, false), |each| (each.has_body, each.is_recursive));
                let some = arguments.iter().any(|&argument| are_bound(&[argument]));
                match (has_body, is_recursive, are_bound(&arguments), some) {
                    (false, _, true, _) => Urgency::Now,
                    (false, _, _, true) => Urgency::Lookup,
                    (false, ..) => Urgency::Scan,
                    (_, false, true, _) => Urgency::Test,
                    (_, false, _, true) => Urgency::Call,
                    (_, _, true, _) | (_, _, _, true) => Urgency::Recursion,
                    _ => Urgency::BlindCall,
                }
            }
            _ => Urgency::Now,
        }
    }

    /// Whether the goal binds nothing.
    fn is_test(&self, builtin: Builtin) -> bool {
        use Builtin::{Different, Forall, Identical, Iff, Implies, Not, NotUnify};
        matches!(builtin, Not | Forall | Implies | Iff | NotUnify | Different)
            || builtin == Identical && self.keeps_order
    }

    /// Whether another goal could still bind a variable of this one.
    fn waits(&mut self, derivation: &Derivation, at: usize) -> bool {
        let goal = derivation.bindings.resolve(&mut self.terms, derivation.goals[at].term);
        let variables = self.terms.variables([goal]);
        let others = derivation.goals.iter().enumerate().filter(|(other, _)| *other != at && !variables.is_empty());
        let (mut parts, mut quantified) = (Vec::new(), Vec::new());
        for (_, other) in others {
            match self.rules.meaning(&self.terms, other.term) {
                Some(Meaning::Builtin(builtin)) if self.is_test(builtin) => {}
                _ => self.rules.claim(&self.terms, other.term, &mut parts, &mut quantified),
            }
        }
        parts.into_iter().any(|part| derivation.bindings.any(&self.terms, part, &|each| variables.contains(&each)))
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
            if derivation.bindings.unify_all(&self.terms, &self.terms.arguments(head), &arguments) {
                let body = shifted(&mut self.terms, rule.body, first, 0);
                let own = self.terms.compound(Name::TUPLE, rule.own.iter().copied());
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
            (Builtin::Subquery | Builtin::Conditional, _) => {
                return self.subquery(builtin, goal, term, derivation, next);
            }
            _ => return self.primitive(builtin, goal, term, derivation, next),
        };
        self.solve_after(&[goal.with(instead)], derivation, next)
    }
}
