//! The flat form: every predicate anew, from its diagrams.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Rewritten;
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::Result;
use crate::language::program::{Clause, Dependencies, Pred, Program, Role};
use crate::limit::cover::{Base, Builder, Request};
use crate::limit::stages::Model;
use crate::logic::egraph::{Plan, Purpose};

pub fn rewrite(program: Program, roots: &[Pred], request: &Request) -> Result<Rewritten> {
    let dependencies = Dependencies::new(&program);
    let plan = Plan::new(&program, &dependencies, roots, Purpose::Limit);
    let diagrams = &Diagrams::new(request.limits);
    let model = Model::new(&program, &plan, request.limits, diagrams)?;
    let mut builder = Builder::new(model, &dependencies, request, program.clone());
    let mut needed: IndexSet<_> = roots.iter().copied().sorted_by_key(|&pred| dependencies.component(pred)).collect();
    let mut printed = FxHashMap::default();
    // The coins of an undirected relation have no name but its own.
    let is_tie = |pred: Pred| program[pred].unordered.is_some() && program[pred].role == Role::Defined;
    let is_kept = |pred: Pred| is_tie(pred) && program[pred].clauses.iter().all(Clause::is_determinate);
    let base = Base::new(&program, &plan);
    for &tie in plan.planned.iter().filter(|&&pred| is_kept(pred) && !base.is_given(pred)) {
        builder.model.seal(tie, dependencies.component(tie));
    }
    while let Some(&pred) = needed.get_index(printed.len()) {
        let group = if is_kept(pred) { vec![pred] } else { builder.define(pred)? };
        let used =
            group.iter().flat_map(|&member| &builder.output[member].clauses).flat_map(|clause| clause.body.preds());
        needed.extend(used.filter(|&used| used.index() < program.pred_count() && program[used].role != Role::Open));
        printed.insert(pred, group);
    }
    let order = program.defined().into_iter().chain(roots.iter().copied());
    Ok((builder.output, order.filter_map(|pred| printed.remove(&pred)).flatten().collect(), builder.notes))
}
