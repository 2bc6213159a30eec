//! The limit program: which predicates it has, and in which order.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::builder::Builder;
use crate::diagnostic::{Diagnostic, Result};
use crate::eliminate::{Plan, Purpose};
use crate::limits::Limits;
use crate::model::{Model, with_store};
use crate::program::{Atom, Dependencies, Pred, Program, Role};

/// The shape of a limit program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Flat, but layered for a predicate that would need more than 200 clauses.
    #[default]
    Automatic,
    /// No body mentions a predicate that is defined by rules.
    Flat,
    /// Helper predicates keep the size linear in the decision diagram, and clauses that were
    /// already determinate stay as written.
    Layered,
}

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// What to print. Without any, every defined predicate.
    pub preds: Vec<Pred>,
    pub form: Form,
    /// Whether undefined atoms are an answer, not an error.
    pub undefined: bool,
    pub limits: Limits,
}

/// The input's symbols with new clauses. The choices are still the input's own.
pub struct Limit {
    pub program: Program,
    /// The predicates to print, in order.
    pub preds: Vec<Pred>,
    pub notes: Vec<Diagnostic>,
}

pub fn limit_program(program: &Program, request: &Request) -> Result<Limit> {
    let dependencies = Dependencies::new(program);
    let mut output = program.clone();
    let roots = carry_over(&mut output, &request.preds);
    let plan = Plan::new(program, &dependencies, &roots, Purpose::Limit);
    with_store(&plan, &request.limits, |diagrams| {
        let model = Model::new(program, &plan, request.limits, diagrams)?;
        let mut builder = Builder::new(model, &dependencies, request, output.clone());
        let mut needed: IndexSet<_> =
            roots.iter().copied().sorted_by_key(|&pred| dependencies.component(pred)).collect();
        let mut printed = FxHashMap::default();
        while let Some(&pred) = needed.get_index(printed.len()) {
            let group = builder.define(pred)?;
            let used =
                group.iter().flat_map(|&member| &builder.output[member].clauses).flat_map(|clause| clause.body.preds());
            needed.extend(used.filter(|&used| used.index() < program.pred_count() && program[used].role != Role::Open));
            printed.insert(pred, group);
        }
        let preds = program
            .defined()
            .into_iter()
            .chain(roots.iter().copied())
            .filter_map(|pred| printed.remove(&pred))
            .flatten()
            .collect();
        Ok(Limit { program: builder.output, preds, notes: builder.notes })
    })
}

/// Keeps the queries and evidence that are about `wanted`, and returns all that must be printed.
fn carry_over(program: &mut Program, wanted: &[Pred]) -> Vec<Pred> {
    if wanted.is_empty() {
        return program.defined();
    }
    let is_wanted = |atom: &Atom| atom.pred().is_some_and(|pred| wanted.contains(&pred));
    program.queries.retain(|query| is_wanted(&query.literal.atom));
    // Without all the evidence, a query would have another answer.
    program.evidence.retain(|evidence| !program.queries.is_empty() || is_wanted(&evidence.literal.atom));
    let conditions = program.queries.iter().flat_map(|query| query.condition.preds());
    let observed = program.evidence.iter().filter_map(|evidence| evidence.literal.atom.pred());
    wanted
        .iter()
        .copied()
        .chain(conditions)
        .chain(observed)
        .filter(|&pred| program[pred].role != Role::Open)
        .unique()
        .collect()
}
