//! Resolution with the random goals left over.
//!
//! The search finds every derivation that some world has, and may find more. A goal that chance decides
//! counts as possible, and stays in the instance.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Subquery;
use super::budget::{Budget, Step};
use super::derivation::{Derivation, Goal};
use super::rules::Rules;
use super::selection::Selection;
use super::tables::{Proofs, Schedule, Table};
use super::terms::{Id, Terms};
use crate::base::diagnostic::{Diagnostic, Span};
use crate::base::limits::deeper;

/// What to do with each solution.
pub type Next<'n, 'a> = &'n mut dyn FnMut(&mut Solver<'a>, &mut Derivation) -> Step;

/// Runs one goal, and the rest of the derivation after each of its solutions.
pub type Run<'a> = fn(&mut Solver<'a>, Goal, &mut Derivation, Next<'_, 'a>) -> Step;

/// A tabled Prolog search in which a random or open goal succeeds, and is noted. So it finds every derivation that
/// some world could have.
pub struct Solver<'a> {
    pub terms: Terms,
    pub rules: Rules<'a>,
    /// Calls and built-ins plug in here, and call back for their own goals.
    run: Run<'a>,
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
    pub budget: Budget,
    /// The next number for a local variable.
    pub locals: usize,
    /// A warning for each goal at which ProbLog would have done otherwise.
    pub differences: IndexMap<Span, Diagnostic, FxBuildHasher>,
}

impl<'a> Solver<'a> {
    pub fn new(terms: Terms, rules: Rules<'a>, run: Run<'a>, keeps_order: bool, subquery: Subquery<'a>) -> Self {
        Self {
            terms,
            budget: Budget::new(keeps_order),
            rules,
            run,
            tables: IndexMap::default(),
            proofs: FxHashMap::default(),
            subquery,
            subqueries: FxHashMap::default(),
            schedule: Schedule::default(),
            numbers: IndexSet::default(),
            trials: Vec::new(),
            keeps_order,
            locals: 0,
            differences: IndexMap::default(),
        }
    }

    /// Calls `next` for each solution of the goals, and leaves the derivation as it was.
    pub fn solve(&mut self, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        self.budget.count_step(&mut self.terms)?;
        let mut selection = Selection { terms: &mut self.terms, rules: &mut self.rules, keeps_order: self.keeps_order };
        let Some(at) = selection.next(derivation) else { return next(self, derivation) };
        let (goal, checkpoint) = (derivation.goals.remove(at), derivation.checkpoint());
        self.budget.depth += 1;
        let done = deeper(|| (self.run)(self, goal, derivation, next));
        self.budget.depth -= 1;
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
        if self.budget.growth.is_alert() {
            self.budget.watch_equation(&self.terms, [left, right], derivation);
        }
        let mark = derivation.bindings.mark();
        if derivation.bindings.unify(&self.terms, left, right) {
            self.solve(derivation, next)?;
        }
        derivation.bindings.undo(mark);
        self.budget.count_step(&mut self.terms)
    }

    /// Ends a flawed derivation at once, for its other goals cannot do without this one.
    pub fn give_up(&mut self, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let others = std::mem::take(&mut derivation.goals);
        next(self, derivation)?;
        derivation.goals = others;
        Ok(())
    }

    /// Goes on as if the atom held, of someone for each of its free arguments.
    pub fn assume(&mut self, atom: Id, derivation: &mut Derivation, next: Next<'_, 'a>) -> Step {
        let arguments = self.terms.arguments(atom);
        derivation.bindings.choose_someone(&mut self.terms, arguments);
        derivation.residue.push(atom);
        self.solve(derivation, next)
    }
}
