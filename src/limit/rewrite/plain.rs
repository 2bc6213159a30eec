//! New clauses as conjunctions of literals, which every reader of the output takes.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::base::diagnostic::Span;
use crate::language::program::{Arg, Atom, Clause, Formula, Pred, Program, Symbol, in_running_order};
use crate::limit::cover::{self, Body};

/// Rewrites the clauses of `preds` that no longer stand as written. Their choices end up in their bodies.
pub fn make_plain(program: &mut Program, preds: &[Pred]) {
    let mut namer =
        Namer { program, families: FxHashMap::default(), taken: FxHashMap::default(), named: FxHashMap::default() };
    for &pred in preds {
        let mut clauses = Vec::new();
        for clause in std::mem::take(&mut namer.program[pred].clauses) {
            if clause.as_written || clause.is_listed_fact() {
                clauses.push(clause);
            } else {
                clauses.extend(namer.clauses(pred, &clause.with_condition(clause.condition())));
            }
        }
        namer.program[pred].clauses = clauses;
    }
}

/// Makes helpers for what is no literal.
struct Namer<'p> {
    program: &'p mut Program,
    /// The ground clauses of a predicate share their helpers, which take the head's constants:
    /// `lonely_exception(ann)`, `lonely_exception(bob)`. The number tells apart those for one head.
    families: FxHashMap<(Pred, &'static str, usize), Pred>,
    taken: FxHashMap<(Pred, Vec<Arg>, &'static str), usize>,
    /// The heads of a disjunction must get the same body.
    named: FxHashMap<(Span, Formula), Atom>,
}

impl Namer<'_> {
    fn clauses(&mut self, pred: Pred, clause: &Clause) -> Vec<Clause> {
        let is_random = clause.body.atoms().any(|(atom, _)| matches!(atom.symbol, Symbol::Outcome(..)));
        let (cases, shared): (Vec<_>, Vec<_>) =
            clause.body.conjuncts().iter().partition(|goal| matches!(goal, Formula::Or(_)));
        if let ([cases], false) = (&cases[..], is_random && !clause.body.is_false()) {
            let with = |case: &Formula| {
                Formula::and(
                    clause
                        .body
                        .conjuncts()
                        .iter()
                        .map(|goal| if shared.contains(&goal) { goal } else { case })
                        .cloned(),
                )
            };
            return cases
                .children()
                .iter()
                .flat_map(|case| self.clauses(pred, &clause.with_condition(with(case))))
                .collect();
        }
        let body: Body =
            clause.body.conjuncts().iter().flat_map(|goal| self.literals(pred, clause, goal, is_random)).collect();
        let plain = cover::clause(&clause.head, in_running_order(&body, self.program), &clause.names);
        Vec::from_iter((!plain.body.is_false()).then_some(Clause {
            negated: clause.negated,
            span: clause.span,
            ..plain
        }))
    }

    fn literals(&mut self, pred: Pred, clause: &Clause, goal: &Formula, is_random: bool) -> Body {
        match (goal, goal.literal()) {
            (_, Some((atom, positive))) => vec![atom.clone().signed(positive)],
            (Formula::Not(inner), _) => {
                let (simple, others): (Vec<_>, Vec<_>) =
                    inner.disjuncts().iter().cloned().partition(|part| part.literal().is_some());
                let mut body = Formula::or(simple).normal_form(false).literals().unwrap_or_default();
                if !others.is_empty() {
                    body.push(self.helper(pred, clause, Formula::or(others), "exception", is_random).signed(false));
                }
                body
            }
            _ => vec![self.helper(pred, clause, goal.clone(), "case", is_random).signed(true)],
        }
    }

    fn helper(&mut self, pred: Pred, clause: &Clause, formula: Formula, role: &'static str, is_random: bool) -> Atom {
        let key = (clause.span, formula);
        if let Some(atom) = self.named.get(&key).filter(|_| is_random) {
            return atom.clone();
        }
        let stem = format!("{}_{role}", self.program[pred].name);
        let atom = if clause.ground_head().is_some() && !is_random {
            let number = self.taken.entry((pred, clause.head.clone(), role)).or_default();
            *number += 1;
            let family = self.families.entry((pred, role, *number));
            Atom::new(
                *family.or_insert_with(|| self.program.declare_fresh(&stem, clause.head.len())),
                clause.head.clone(),
            )
        } else {
            let vars = key.1.free_variables().into_iter().sorted().collect_vec();
            Atom::over(self.program.declare_fresh(&stem, vars.len()), &vars)
        };
        let helper = atom.pred().expect("a helper is a predicate");
        self.program.define(helper);
        let clauses =
            self.clauses(helper, &Clause::new(atom.args.clone(), key.1.clone(), clause.names.clone(), Span::default()));
        self.program[helper].clauses.extend(clauses);
        if is_random {
            self.named.insert(key, atom.clone());
        }
        atom
    }
}
