//! Whether anonymous individuals can take any part in a program.

use rustc_hash::FxHashSet;

use super::{Clause, Formula, Program, Role, Var};

/// If not, the limit is the program itprogram.
pub fn grows(program: &Program) -> bool {
    program.preds().any(|pred| match program[pred].role {
        Role::Open => program[pred].arity > 0,
        Role::Population(_) => true,
        Role::Defined => program[pred].clauses.iter().any(has_unbound_variable),
    })
}

fn has_unbound_variable(clause: &Clause) -> bool {
    let bound = bound_variables(&clause.body);
    let in_head = clause.head.iter().filter_map(|arg| arg.variable());
    in_head.chain(clause.body.free_variables()).any(|var| !bound.contains(&var))
}

/// The variables that a positive atom mentions, whichever branch is taken.
fn bound_variables(body: &Formula) -> FxHashSet<Var> {
    let inner = body.children().iter().map(bound_variables);
    match body {
        Formula::Atom(atom) => atom.variables().collect(),
        Formula::Not(_) => FxHashSet::default(),
        Formula::Or(_) => inner.reduce(|all, branch| &all & &branch).unwrap_or_default(),
        _ => inner.flatten().collect(),
    }
}
