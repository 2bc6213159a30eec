//! Complete propagation: all that holds in every model, from a SAT solver.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::grounding::Grounding;
use super::solver::Solver;
use crate::base::diagnostic::Result;
use crate::ground::propositional::Wire;
use crate::theory::propagate::{Outcome, Premise, Theory, Valued, bounds, minimal};

pub fn complete(theory: &Theory) -> Result<Outcome> {
    theory.require_structure()?;
    let grounding = Grounding::new(theory, &theory.premises, &bounds(theory), None)?;
    let mut solver = Solver::new(&grounding, true)?;
    let Some(first) = solver.solve(&[]) else { return clash(theory).map(Outcome::Inconsistent) };
    // What all models so far agree on. Each further one must deny some of that.
    let mut shared =
        grounding.atoms.iter().map(|&(_, wire)| wire.signed(first.holds(wire))).sorted_unstable().dedup().collect_vec();
    loop {
        solver.add(&shared.iter().map(|wire| wire.signed(false)).collect_vec());
        let Some(other) = solver.solve(&[]) else { break };
        shared.retain(|&wire| other.holds(wire));
    }
    let value = |wire: Wire| [true, false].into_iter().find(|&value| shared.binary_search(&wire.signed(value)).is_ok());
    let values: FxHashMap<_, _> =
        grounding.atoms.iter().map(|(atom, wire)| ((atom.pred, &atom.args), value(*wire))).collect();
    let mut atoms = Vec::new();
    for pred in theory.visible() {
        atoms.extend(theory.tuples(pred)?.map(|args| Valued {
            pred,
            value: values.get(&(pred, &args)).copied().unwrap_or(Some(false)),
            args,
        }));
    }
    Ok(Outcome::Consistent(atoms))
}

/// Premises that have no model, of which none can be left out.
pub fn clash(theory: &Theory) -> Result<Vec<Premise>> {
    minimal(&theory.premises, |premises| {
        // Without a definition that guards it, arithmetic can fail. That definition is then needed.
        let grounding = Grounding::new(theory, premises, &[], None)?;
        Ok(Solver::new(&grounding, false).is_ok_and(|mut solver| solver.solve(&[]).is_none()))
    })
}
