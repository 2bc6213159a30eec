//! Whether anonymous individuals can take any part in a program.

use rustc_hash::FxHashSet;

use super::{Atom, Clause, Formula, Program, Role, Symbol, Var};

/// If not, the limit is the program itself.
pub fn grows(program: &Program) -> bool {
    program.preds().any(|pred| match program[pred].role {
        Role::Open => program[pred].arity > 0,
        Role::Population(_) => true,
        // A helper gets its arguments from its callers.
        Role::Defined => {
            program[pred].clauses.iter().any(|clause| has_unbound_variable(program, clause, !program[pred].is_helper))
        }
    })
}

fn has_unbound_variable(program: &Program, clause: &Clause, with_head: bool) -> bool {
    let bound = bound_variables(program, &clause.body);
    let in_head = clause.head.iter().filter_map(|arg| arg.variable()).filter(|_| with_head);
    in_head.chain(clause.body.free_variables()).any(|var| !bound.contains(&var))
        || has_unbound_witness(program, &clause.body.without_forall())
}

/// As in `forall([X], p(X))`, which one more individual refutes.
fn has_unbound_witness(program: &Program, formula: &Formula) -> bool {
    let is_own = matches!(formula, Formula::Quantified(_, vars, body) if {
        let bound = bound_variables(program, body);
        vars.iter().any(|var| body.mentions(*var) && !bound.contains(var))
    });
    is_own || formula.children().iter().any(|part| has_unbound_witness(program, part))
}

/// The variables that a positive atom mentions, whichever branch is taken. An order binds none.
fn bound_variables(program: &Program, body: &Formula) -> FxHashSet<Var> {
    let inner = body.children().iter().map(|part| bound_variables(program, part));
    match body {
        Formula::Atom(Atom { symbol: Symbol::Builtin(own), .. }) if program[*own].expressions().is_empty() => {
            FxHashSet::default()
        }
        Formula::Atom(atom) => atom.variables().collect(),
        Formula::Not(_) => FxHashSet::default(),
        Formula::Or(_) => inner.reduce(|all, branch| &all & &branch).unwrap_or_default(),
        _ => inner.flatten().collect(),
    }
}
