//! Where new clauses go in the user's text.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::diagnostic::Span;
use crate::language::program::{Arg, Clause, Formula, Pred, Program};
use crate::logic::lfp::head_names;

/// Where the first and the last clause of each of the user's predicates stood.
pub struct Places(Vec<Option<(Span, Span)>>);

impl Places {
    pub fn of(program: &Program) -> Self {
        let ends = |pred: Pred| Some((program[pred].clauses.first()?.span, program[pred].clauses.last()?.span));
        Self(program.preds().map(ends).collect())
    }

    /// Gives a place to each clause that has none. A predicate that lost all its clauses says so where
    /// the first stood. Helpers, and the `possible` part, follow the last, which keeps each predicate in
    /// one piece, as ISO Prolog needs.
    pub fn restore(&self, program: &mut Program, possible: &FxHashMap<Pred, Pred>) {
        let mut seen = FxHashSet::default();
        for (own, (first, last)) in program.preds().zip(&self.0).filter_map(|(pred, ends)| Some((pred, (*ends)?))) {
            if program[own].clauses.is_empty() {
                let (head, names) = (Arg::parameters(program[own].arity), head_names(program, own));
                program[own].clauses.push(Clause::new(head, Formula::FALSE, names.into(), first));
            }
            let mut waiting = Vec::from_iter([own].into_iter().chain(possible.get(&own).copied()));
            while let Some(pred) = waiting.pop() {
                for clause in program[pred].clauses.iter_mut().filter(|clause| !clause.as_written) {
                    if clause.span == Span::default() {
                        clause.span = if pred == own { first } else { Span::new(last.end, last.end) };
                    }
                    waiting
                        .extend(clause.body.preds().filter(|used| used.index() >= self.0.len() && seen.insert(*used)));
                }
            }
        }
    }
}
