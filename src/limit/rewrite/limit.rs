//! The limit program: which predicates it has, and in which order.

use itertools::Itertools;

use super::{flat, layered};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Atom, Pred, Program, Role};
use crate::limit::cover::{Form, Request};
use crate::limit::sparse;
use crate::logic::undirected::{Among, Tie, without_orders};

/// The input's symbols with new clauses. The choices are still the input's own, so both programs can
/// run in the same world.
pub struct Limit {
    pub program: Program,
    /// The predicates to print, in order.
    pub preds: Vec<Pred>,
    pub notes: Vec<Diagnostic>,
    /// Whether to print it into the text of the input, and whether as an excerpt of that.
    pub(super) is_in_place: bool,
    pub(super) is_excerpt: bool,
    /// The undirected relations. They get their order back when the choices are folded.
    pub(super) ties: Vec<Tie>,
}

/// The form to use if none is named. The thesis notation is flat.
pub fn default_form(program: &Program) -> Form {
    if program.manuscript.is_thesis { Form::Automatic } else { Form::default() }
}

pub fn limit_program(program: &Program, request: &Request) -> Result<Limit> {
    let mut output = program.clone();
    let mut roots = carry_over(&mut output, &request.preds);
    let ties = without_orders(&mut output, Among::Anonymous);
    let (output, left_out) = if request.preds.is_empty() {
        sparse::limit_of_most(output, &mut roots, request.limits)?
    } else {
        (sparse::limit(output, &roots, request.limits)?, Vec::new())
    };
    let is_layered = request.form == Form::Layered;
    let rewrite = if is_layered { layered::rewrite } else { flat::rewrite };
    let (program, preds, notes) = rewrite(output, &roots, request)?;
    let notes = [left_out, notes].concat();
    // Without its directive, ISO Prolog would lose clauses that stand apart.
    let manuscript = &program.manuscript;
    let must_regroup = manuscript.is_discontiguous && manuscript.annotations.is_empty();
    let is_in_place = is_layered && !manuscript.is_thesis && !must_regroup;
    Ok(Limit { program, preds, notes, is_in_place, is_excerpt: !request.preds.is_empty(), ties })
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
