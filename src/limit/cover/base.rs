//! The predicates that a flat body may mention.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ground::structure::{Event, Source};
use crate::language::program::{Arg, Clause, Individual, Pred, Program, Symbol, Tuple};
use crate::logic::egraph::{Extension, Plan};

/// Open predicates, listed facts, and predicates that are given by probabilistic facts.
///
/// The last kind may be restricted by listed facts, as in `0.3::stress(X) :- person(X)`. Each of
/// their atoms is one outcome of one choice, so the atom can stand for the choice.
pub struct Base<'a> {
    program: &'a Program,
    plan: &'a Plan,
    given: FxHashSet<Pred>,
}

impl<'a> Base<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan) -> Self {
        let is_guard = |symbol| match symbol {
            Symbol::Pred(pred) => plan.is_listed(pred),
            Symbol::Outcome(choice, _) => !program[choice].is_flexible(),
            Symbol::Builtin(_) => false,
            Symbol::Same => true,
        };
        let is_fact = |clause: &Clause| match clause.outcome {
            Some(_) => {
                clause.determinate_body().is_some_and(|body| body.iter().all(|literal| is_guard(literal.atom.symbol)))
            }
            None => clause.is_listed_fact(),
        };
        let is_given = |&pred: &Pred| {
            plan[pred].extension == Extension::Derived
                && program[pred].clauses.iter().all(is_fact)
                && disjoint(&program[pred].clauses)
        };
        let mut given: FxHashSet<_> = plan.planned.iter().copied().filter(is_given).collect();
        // The heads of one disjunction stand for it all together, or not at all.
        loop {
            let before = given.len();
            for choice in program.choices.iter().filter(|choice| choice.heads.len() > 1) {
                let heads = || choice.heads.iter().filter_map(|head| head.pred());
                if !heads().all(|pred| given.contains(&pred)) {
                    for pred in heads() {
                        given.remove(&pred);
                    }
                }
            }
            if given.len() == before {
                return Self { program, plan, given };
            }
        }
    }

    /// The base in which no atom stands for a choice.
    pub fn plain(program: &'a Program, plan: &'a Plan) -> Self {
        Self { program, plan, given: FxHashSet::default() }
    }

    pub fn is_given(&self, pred: Pred) -> bool {
        self.given.contains(&pred)
    }

    pub fn contains(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Pred(pred) => {
                matches!(self.plan[pred].extension, Extension::Open | Extension::Listed(_)) || self.is_given(pred)
            }
            Symbol::Outcome(choice, _) => !self.program[choice].is_flexible(),
            Symbol::Builtin(_) => false,
            Symbol::Same => true,
        }
    }

    /// The ground atom that says: the coin at `position` is the first of the event's to come up.
    pub fn outcome(&self, event: &Event, position: usize) -> (Symbol, Tuple) {
        if let Source::Choice(choice) = event.source {
            let head = &self.program[choice].heads[position];
            if head.pred().is_some_and(|pred| self.is_given(pred)) {
                return (head.symbol, head.args.iter().map(|&arg| Individual::of(arg, &event.args)).collect());
            }
        }
        (event.source.symbol(position), event.args.clone())
    }
}

/// Whether no two heads could be the same atom.
fn disjoint(clauses: &[Clause]) -> bool {
    let mut ground = FxHashMap::default();
    let mut general = Vec::new();
    for (index, clause) in clauses.iter().enumerate() {
        match clause.ground_head() {
            Some(head) => {
                if ground.insert(head, index).is_some() {
                    return false;
                }
            }
            None => general.push(index),
        }
    }
    let apart = |a: &[Arg], b: &[Arg]| {
        a.iter().zip(b).any(|(a, b)| a.constant().zip(b.constant()).is_some_and(|(a, b)| a != b))
    };
    general
        .iter()
        .all(|&one| (0..clauses.len()).all(|other| one == other || apart(&clauses[one].head, &clauses[other].head)))
}
