//! The layered form: the user's program with the fewest changes.
//!
//! Every edit keeps the value that a predicate's clauses have in the limit, and together they leave no
//! cycle. An acyclic program has only one model that its clauses support, so that is the limit.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::changes::Changes;
use super::instances::size_with_choices;
use super::places::Places;
use super::{Rewritten, listed, plain};
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::language::program::{Clause, Dependencies, Formula, Pred, Program, Role, Symbol};
use crate::limit::cover::{Builder, Request};
use crate::limit::stages::Model;
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::lfp::clause_formula;

/// So many predicates above one that changed, clauses are still checked for what has become needless.
const REACH_OF_A_CHANGE: usize = 2;

pub fn rewrite(mut program: Program, roots: &[Pred], request: &Request) -> Result<Rewritten> {
    let order = program.defined();
    let (own, wanted) = (program.pred_count(), needed(&program, roots));
    let places = Places::of(&program);
    let small = listed::write_out(&mut program, &wanted, request.limits)?;
    let wanted = needed(&program, roots);
    let changes = Changes::prepare(&mut program, &wanted);
    let mut outcome = Outcome::default();
    if wanted.iter().chain(changes.bodies.keys()).any(|&pred| changes.has(pred)) {
        (program, outcome) = revised(&program, roots, &changes, request)?;
    }
    inline_bodies(&mut program, &changes);
    for (members, unrolling) in small {
        let made = needed(&program, &members).into_iter().filter(|pred| members.contains(pred) || pred.index() >= own);
        let is_sound = members.iter().all(|pred| !outcome.unsettled.contains(pred));
        if is_sound && unrolling.size < size_with_choices(&made.flat_map(|pred| &program[pred].clauses).collect_vec()) {
            unrolling.install(&mut program);
        }
    }

    let roots =
        roots.iter().flat_map(|pred| [*pred].into_iter().chain(outcome.possible.get(pred).copied())).collect_vec();
    let wanted = needed(&program, &roots);
    if let Some((_, error)) = outcome.refusals.into_iter().find(|(pred, _)| wanted.contains(pred)) {
        return Err(error);
    }
    for &body in wanted.iter().filter(|pred| changes.bodies.contains_key(pred)).sorted() {
        program.rename(body, &format!("{}_body", program[body].name));
        for clause in &mut program[body].clauses {
            clause.span = Span::default();
        }
    }
    plain::make_plain(&mut program, &wanted);
    let wanted: FxHashSet<_> = needed(&program, &roots).into_iter().collect();
    places.restore(&mut program, &outcome.possible);
    let made = program.preds().filter(|pred| pred.index() >= own || program[*pred].hidden);
    let preds = made.chain(order).filter(|pred| wanted.contains(pred)).collect();
    Ok((program, preds, outcome.notes))
}

/// The roots and the defined predicates that they use. A disjunction is printed with all its heads.
fn needed(program: &Program, roots: &[Pred]) -> Vec<Pred> {
    let mut found: IndexSet<_, FxBuildHasher> = roots.iter().copied().collect();
    let (mut next, mut choices) = (0, FxHashSet::default());
    while let Some(&pred) = found.get_index(next) {
        for clause in &program[pred].clauses {
            let heads = clause
                .choice()
                .filter(|&choice| choices.insert(choice))
                .into_iter()
                .flat_map(|choice| &program[choice].heads)
                .filter_map(|head| head.pred());
            found.extend(clause.body.preds().chain(heads).filter(|&used| program[used].role != Role::Open));
        }
        next += 1;
    }
    found.into_iter().collect()
}

#[derive(Default)]
struct Outcome {
    /// The predicates whose atoms may be undefined, so that no clause can use them as they are.
    unsettled: FxHashSet<Pred>,
    /// For some of those, the predicate of what is possibly true.
    possible: FxHashMap<Pred, Pred>,
    /// For others, the error. It counts only if the predicate is printed.
    refusals: Vec<(Pred, Diagnostic)>,
    notes: Vec<Diagnostic>,
}

/// Visits the components bottom-up, and seals each once its clauses are final.
fn revised(program: &Program, roots: &[Pred], changes: &Changes, request: &Request) -> Result<(Program, Outcome)> {
    let dependencies = Dependencies::new(program);
    let wanted = dependencies.below(needed(program, roots));
    let copies = changes.revisions.values().flat_map(|revision| {
        let kept = revision.kept.iter().flat_map(|(_, body)| body).filter_map(|literal| literal.atom.pred());
        revision.parts.iter().copied().chain([revision.whole]).chain(kept)
    });
    let plan = Plan::new(program, &dependencies, &wanted.iter().copied().chain(copies).collect_vec(), Purpose::Limit);
    let diagrams = &Diagrams::new(request.limits);
    let mut model = Model::new(program, &plan, request.limits, diagrams)?;
    for &pred in wanted.iter().rev() {
        let conditions = program[pred].clauses.iter().map(Clause::condition).collect_vec();
        for (atom, _) in conditions.iter().flat_map(Formula::atoms) {
            if let Symbol::Outcome(choice, _) = atom.symbol {
                model.seals.first_uses.insert(choice, dependencies.component(pred));
            }
        }
    }
    let builder = Builder::new(model, &dependencies, request, program.clone());
    let mut pass = Pass {
        program,
        changes,
        builder,
        outcome: Outcome::default(),
        rewritten: FxHashSet::default(),
        distances: FxHashMap::default(),
    };
    let derived = wanted.iter().copied().filter(|&pred| program[pred].role != Role::Open && !plan.is_listed(pred));
    for (component, members) in &derived.chunk_by(|&pred| dependencies.component(pred)) {
        let members = members.collect_vec();
        if pass.component(&members, dependencies.is_on_negative_cycle(members[0]))? {
            for pred in members {
                pass.builder.model.seal(pred, component);
            }
        }
    }
    pass.outcome.notes = pass.builder.notes;
    Ok((pass.builder.output, pass.outcome))
}

struct Pass<'a> {
    program: &'a Program,
    changes: &'a Changes,
    builder: Builder<'a>,
    outcome: Outcome,
    /// The predicates that the diagrams gave new clauses.
    rewritten: FxHashSet<Pred>,
    /// How far above a predicate that changed each predicate is.
    distances: FxHashMap<Pred, usize>,
}

impl Pass<'_> {
    /// Gives the members their final clauses, and says whether all their atoms have a value.
    fn component(&mut self, members: &[Pred], has_negation: bool) -> Result<bool> {
        let used =
            || members.iter().flat_map(|&pred| &self.program[pred].clauses).flat_map(|clause| clause.body.preds());
        let rests_on_unsettled = used().any(|pred| self.outcome.unsettled.contains(&pred));
        let nearest = used().filter_map(|pred| self.distances.get(&pred)).min().map(|distance| distance + 1);
        let is_changed = members.iter().any(|&pred| self.changes.has(pred) || self.program[pred].is_helper);
        let own = members.iter().copied().filter(|&pred| !self.program[pred].is_helper).collect_vec();
        let mut is_total = true;
        for &pred in members {
            let may_fail = self.builder.model.structure.plan.has_arithmetic_in(pred);
            is_total &=
                !(rests_on_unsettled || is_changed && (has_negation || may_fail)) || self.builder.is_total(pred)?;
        }
        for &pred in &own {
            if !is_total || rests_on_unsettled || self.changes.wholly.contains(&pred) {
                self.define(pred)?;
            } else if let Some(revision) = self.changes.revisions.get(&pred) {
                self.builder.revise(pred, revision)?;
            }
            self.rewritten.extend((is_changed || rests_on_unsettled).then_some(pred));
            let distance = if is_changed || rests_on_unsettled { Some(0) } else { nearest };
            self.distances
                .extend(distance.filter(|&distance| distance < REACH_OF_A_CHANGE).map(|distance| (pred, distance)));
        }
        if is_total {
            own.iter().try_for_each(|&pred| self.tidy(pred))?;
        } else {
            self.outcome.unsettled.extend(members);
        }
        Ok(is_total)
    }

    /// Replaces all the clauses of `pred` at once.
    fn define(&mut self, pred: Pred) -> Result<()> {
        match self.builder.define(pred) {
            Ok(group) => {
                let is_used = |other: &Pred| {
                    group
                        .iter()
                        .flat_map(|&each| &self.builder.output[each].clauses)
                        .any(|clause| clause.body.preds().contains(other))
                };
                self.outcome
                    .possible
                    .extend(group[1..].iter().find(|other| !is_used(other)).map(|&other| (pred, other)));
            }
            Err(error) if error.severity == Severity::Input => self.outcome.refusals.push((pred, error)),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Drops the clauses that can no longer fire, and the goals that have become redundant.
    fn tidy(&mut self, pred: Pred) -> Result<()> {
        let mut clauses = Vec::new();
        for clause in std::mem::take(&mut self.builder.output[pred].clauses) {
            let is_own = clause.as_written || clause.outcome.is_some();
            let suspect =
                |used| is_own && self.distances.contains_key(&used) && !self.changes.bodies.contains_key(&used);
            match self.builder.tidied(pred, &clause, suspect, &mut self.rewritten)? {
                None => clauses.push(clause),
                Some(body) => {
                    self.distances.insert(pred, 0);
                    clauses.extend((!body.is_false()).then_some(Clause { body, as_written: false, ..clause }));
                }
            }
        }
        self.builder.output[pred].clauses = clauses;
        Ok(())
    }
}

/// Puts a body that was set apart back into its clause, if it came out as one clause or none.
fn inline_bodies(program: &mut Program, changes: &Changes) {
    let preds = if changes.bodies.is_empty() { Vec::new() } else { program.preds().collect_vec() };
    for (pred, number) in preds
        .into_iter()
        .flat_map(|pred| (0..program[pred].clauses.len()).rev().map(move |number| (pred, number)))
        .collect_vec()
    {
        let clause = &program[pred].clauses[number];
        let Some((atom, _)) = clause.body.literal() else { continue };
        let Some(body) = atom.pred().filter(|body| clause.outcome.is_some() && changes.bodies.contains_key(body))
        else {
            continue;
        };
        match &program[body].clauses[..] {
            [] => drop(program[pred].clauses.remove(number)),
            [only] => {
                let formula = clause_formula(only, &only.head, &mut vec![String::new(); only.head.len()]);
                program[pred].clauses[number].body = formula.substitute(&|var| atom.args[var.index()]);
            }
            _ => {}
        }
    }
}
