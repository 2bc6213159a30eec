//! The equalities and listed facts that keep a clause from patterns where it would be wrong.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::{Body, Cover};
use crate::base::diagnostic::Result;
use crate::base::runtime;
use crate::language::program::{Arg, Atom, Const, Individual, Literal, Pred, Symbol, Tuple};

/// Listed predicates wider than this have too many ways to take the head's arguments.
const WIDEST_GUARD: usize = 3;
/// A pattern with so many constants is a row of data. Its clause starts with them, for without it meets every pattern.
const ROW: usize = 6;

impl Cover<'_, '_> {
    /// `literals`, which are sound at `seed`, with the guards that make them sound everywhere.
    pub(super) fn guarded(&mut self, literals: Body, seed: &Tuple) -> Result<Body> {
        // Each guard with the pattern that called for it.
        let mut guards: Vec<(Literal, Tuple)> = Vec::new();
        let row = self.naming(seed, true);
        if row.len() >= ROW {
            guards.extend(row.into_iter().map(|guard| (guard, seed.clone())));
        }
        loop {
            runtime::checkpoint();
            let body = with_guards(&literals, &guards);
            let known = guards.len();
            let flow = self.matches(&body, self.has_outsiders(), &mut |cover, pattern, value| {
                let excluded =
                    !cover.conjunction(guards[known..].iter().map(|(guard, _)| guard), pattern)?.is_satisfiable();
                if excluded || cover.allows(pattern, &value)? {
                    return Ok(ControlFlow::Continue(()));
                }
                let Some(guard) = cover.separating(seed, pattern)? else { return Ok(ControlFlow::Continue(())) };
                // A positive guard narrows the search enough to be worth starting again.
                let flow = if guard.positive { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
                guards.push((guard, pattern.clone()));
                Ok(flow)
            })?;
            if flow.is_continue() {
                break;
            }
        }
        for index in (0..guards.len().saturating_sub(1)).rev() {
            let guard = guards.remove(index);
            let still_needed = self.conjunction(guards.iter().map(|(guard, _)| guard), &guard.1)?.is_satisfiable();
            if still_needed || !self.is_sound(&with_guards(&literals, &guards))? {
                guards.insert(index, guard);
            }
        }
        self.with_only_values(literals, guards, seed)
    }

    /// Where facts happen to leave an argument one value, naming it is clearer than the facts.
    fn with_only_values(&mut self, mut literals: Body, guards: Vec<(Literal, Tuple)>, seed: &Tuple) -> Result<Body> {
        let body = with_guards(&literals, &guards);
        let mut fixed = seed.iter().positions(|&each| self.single(each).is_some()).collect_vec();
        if fixed.is_empty() || guards.iter().all(|(guard, _)| guard.positive && guard.atom.symbol == Symbol::Same) {
            return Ok(body);
        }
        let _ = self.matches(&body, false, &mut |_, pattern, _| {
            fixed.retain(|&slot| pattern[slot] == seed[slot]);
            Ok(if fixed.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        literals.extend(fixed.iter().filter_map(|&slot| Some(equals(slot, Arg::Const(seed[slot].constant()?), true))));
        let kept = literals.len();
        literals.extend(guards.into_iter().map(|(guard, _)| guard));
        if fixed.is_empty() { Ok(body) } else { self.without_needless(literals, kept) }
    }

    /// Drops each literal after the first `kept` that the clause is sound without, last first.
    pub(super) fn without_needless(&mut self, mut body: Body, kept: usize) -> Result<Body> {
        for index in (kept..body.len()).rev() {
            let literal = body.remove(index);
            if !self.is_sound(&body)? {
                body.insert(index, literal);
            }
        }
        Ok(body)
    }

    /// The most natural literal that holds at `seed` and fails at `other`.
    fn separating(&mut self, seed: &Tuple, other: &Tuple) -> Result<Option<Literal>> {
        let (plan, slots) = (self.model.structure.plan, 0..seed.len());
        let facts = |preds: &[Pred], positive| {
            let arguments = |pred: Pred| {
                std::iter::repeat_n(slots.clone().map(Arg::var), plan[pred].arity).multi_cartesian_product()
            };
            preds
                .iter()
                .flat_map(|&pred| arguments(pred).map(move |args| Atom::new(pred, args).signed(positive)))
                .collect_vec()
        };
        let pairs = |positive| slots.clone().tuple_combinations().map(move |(a, b)| equals(a, Arg::var(b), positive));
        let relevant = self.relevant_facts();
        let unary =
            || plan.planned.iter().copied().filter(|&pred| plan.is_listed(pred) && plan[pred].arity == 1).collect_vec();
        let last_resort = [true, false].into_iter().flat_map(|positive| facts(&unary(), positive));
        let candidates = itertools::chain!(
            facts(&relevant, true),
            pairs(true),
            pairs(false),
            facts(&relevant, false),
            self.naming(seed, true),
            self.naming(other, false),
            last_resort
        );
        for guard in candidates {
            if self.meaning(&guard, seed)?.is_satisfiable() && !self.meaning(&guard, other)?.is_satisfiable() {
                return Ok(Some(guard));
            }
        }
        Ok(None)
    }

    /// The constant, unless it stands for a class of interchangeable ones.
    fn single(&self, individual: Individual) -> Option<Const> {
        individual.constant().filter(|&constant| self.patterns.symmetry.place(constant).is_none())
    }

    /// An equation, or an inequality, for each such constant in the pattern.
    fn naming(&self, pattern: &Tuple, positive: bool) -> Body {
        let literal = |(slot, &each)| Some(equals(slot, Arg::Const(self.single(each)?), positive));
        pattern.iter().enumerate().filter_map(literal).collect()
    }

    /// The listed predicates that the target depends on. Others could only fit by coincidence.
    fn relevant_facts(&mut self) -> Vec<Pred> {
        let program = self.model.structure.program;
        let plan = self.model.structure.plan;
        let dependencies = self.dependencies;
        let pred = self.target.pred;
        let compute = || {
            let below = if program.constants.written().is_empty() { Vec::new() } else { dependencies.below([pred]) };
            let listed = below
                .into_iter()
                .chain(program.populations.iter().copied())
                .filter(|&used| used != pred && plan.is_listed(used));
            listed
                .filter(|&used| (1..=WIDEST_GUARD).contains(&plan[used].arity))
                .unique()
                .sorted_by_key(|&used| (plan[used].arity, used))
                .collect()
        };
        self.relevant.get_or_insert_with(compute).clone()
    }
}

fn equals(slot: usize, other: Arg, positive: bool) -> Literal {
    Atom::same(Arg::var(slot), other).signed(positive)
}

fn with_guards(literals: &[Literal], guards: &[(Literal, Tuple)]) -> Body {
    let by_atom = |a: &&Literal, b: &&Literal| a.atom.cmp(&b.atom);
    guards
        .iter()
        .map(|(guard, _)| guard)
        .sorted_by(by_atom)
        .chain(literals.iter().sorted_by(by_atom))
        .cloned()
        .collect()
}
