//! Why an atom is undefined.

use rustc_hash::FxHashSet;

use super::Model;
use super::state::Cell;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Dependencies, Pred};

impl Model<'_> {
    /// Why `pred` can be undefined: arithmetic that failed, or else a component with a negative cycle.
    pub fn cause(&self, dependencies: &Dependencies, pred: Pred) -> Result<Pred> {
        let plan = self.structure.plan;
        let below = dependencies.below([pred]);
        let components: FxHashSet<_> = below.iter().map(|&pred| dependencies.component(pred)).collect();
        let matters = |cell: usize| components.contains(&dependencies.component(plan[self.cells[cell].pred].owner));
        let faults = || self.faults.iter().filter(|(cell, _)| matters(*cell));
        let undefined = (0..self.cells.len()).filter(|&cell| matters(cell) && self.is_undefined(cell));
        let owners = undefined.map(|cell| plan[self.cells[cell].pred].owner);
        let lowest = owners
            .filter(|&owner| dependencies.is_on_negative_cycle(owner))
            .min_by_key(|&owner| dependencies.component(owner));
        let cycle = lowest.or_else(|| dependencies.negative_cycle_below(pred));
        let fault =
            faults().find(|(cell, _)| self.is_undefined(*cell)).or_else(|| faults().next().filter(|_| cycle.is_none()));
        match fault {
            Some((_, fault)) => Err(fault.clone()),
            None => Ok(cycle.unwrap_or(pred)),
        }
    }

    /// Arithmetic that failed in the clauses of `pred` itself.
    pub(super) fn fault_in(&self, pred: Pred) -> Option<Diagnostic> {
        let is_own = |cell: usize| self.structure.plan[self.cells[cell].pred].owner == pred && self.is_undefined(cell);
        self.faults.iter().find(|(cell, _)| is_own(*cell)).map(|(_, fault)| fault.clone())
    }

    pub(super) fn record(&mut self, fault: Diagnostic) {
        self.faults.extend(self.evaluating.last().map(|&cell| (cell, fault)));
    }

    fn is_undefined(&self, cell: usize) -> bool {
        let Cell { pred, side, args, value, .. } = &self.cells[cell];
        self.numbers.get(&(*pred, side.opposite(), args.clone())).is_some_and(|&twin| self.cells[twin].value != *value)
    }
}
