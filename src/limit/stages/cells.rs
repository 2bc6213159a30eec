//! The meaning of derived atoms in the random structure.
//!
//! Each argument pattern that is asked for gets a cell, which is evaluated on demand.

use super::state::{Cell, Model, Status};
use crate::base::bdd::Bdd;
use crate::base::diagnostic::Result;
use crate::base::limits;
use crate::ground::structure::{Side, WIDE};
use crate::language::program::{Individual, Pred, Tuple, canonical};
use crate::logic::egraph::Extension;

impl Model<'_> {
    /// The value of a derived atom.
    pub(super) fn call(&mut self, pred: Pred, args: &[Individual], side: Side) -> Result<Bdd> {
        let (pattern, originals) = canonical(args);
        let renames = pattern[..] != *args;
        let cell = limits::deeper(|| self.cell(pred, pattern, side))?;
        if self.cells[cell].status != Status::Final {
            self.cells[cell].readers.extend(self.evaluating.last());
        }
        let value = self.cells[cell].value.clone();
        if !renames || value.is(true) || value.is(false) {
            return Ok(value);
        }
        let key = (value, originals);
        if let Some(renamed) = self.renamed.get(&key) {
            return Ok(renamed.clone());
        }
        let renamed = self.variables.rename(&key.0, &key.1)?;
        // Remembered results keep their nodes alive, so only recent ones stay.
        if self.renamed.len() > 1024.max(self.cells.len()) {
            self.renamed.clear();
        }
        self.renamed.insert(key, renamed.clone());
        Ok(renamed)
    }

    fn cell(&mut self, pred: Pred, args: Tuple, side: Side) -> Result<usize> {
        let plan = self.structure.plan;
        let key = (pred, if plan.is_three_valued(pred) { side } else { Side::Certain }, args);
        let iterated = plan.is_recursive(pred) && plan[pred].extension != Extension::Part;
        let cell = match self.numbers.get(&key) {
            Some(&cell) => cell,
            None if !iterated => self.add_cell(pred, key.2, key.1, false)?,
            None => {
                if self.iterations.last().is_some_and(|iteration| iteration.component == plan.component(pred)) {
                    self.join(pred, &key.2)?;
                } else {
                    self.solve(&[(pred, key.2.clone())])?;
                }
                self.numbers[&key]
            }
        };
        if !iterated && self.cells[cell].status == Status::Stale {
            self.cells[cell].value = self.evaluate_cell(cell)?;
            self.cells[cell].status = if plan.is_recursive(pred) { Status::Current } else { Status::Final };
        }
        Ok(cell)
    }

    pub(super) fn add_cell(&mut self, pred: Pred, args: Tuple, side: Side, value: bool) -> Result<usize> {
        self.structure.limits.check_ground(self.cells.len(), "argument patterns")?;
        self.numbers.insert((pred, side, args.clone()), self.cells.len());
        self.cells.push(Cell {
            pred,
            args,
            side,
            value: self.diagrams.constant(value),
            status: Status::Stale,
            readers: Vec::new(),
        });
        Ok(self.cells.len() - 1)
    }

    pub(super) fn evaluate_cell(&mut self, cell: usize) -> Result<Bdd> {
        let Cell { pred, side, ref args, .. } = self.cells[cell];
        let args = args.clone();
        let is_wide = args.len() >= WIDE && self.structure.plan[pred].extension == Extension::Part;
        let is_void = is_wide && !self.named.is_empty() && !self.structure.is_supported(pred, &args)?;
        self.evaluating.push(cell);
        self.note_start();
        let value = if is_void { Ok(self.diagrams.constant(false)) } else { self.definition(pred, args, side) };
        self.evaluating.pop();
        value.inspect(|value| self.note_end(cell, value))
    }
}
