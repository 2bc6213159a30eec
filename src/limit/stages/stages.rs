//! Least and well-founded fixed points, by stages.
//!
//! A stage evaluates only the cells whose inputs changed, and the iteration ends when a stage is
//! equivalent to the one before.

use super::state::{Iteration, Model, Stage, Status};
use crate::base::bdd::Bdd;
use crate::base::diagnostic::Result;
use crate::ground::structure::Side;
use crate::language::program::{Pred, Tuple};
use crate::logic::egraph::Extension;

impl Model<'_> {
    /// Solves patterns of one recursive component together, so that they share their stages.
    pub fn solve(&mut self, patterns: &[(Pred, Tuple)]) -> Result<()> {
        let plan = self.structure.plan;
        let Some(&(first, _)) = patterns.first().filter(|(pred, _)| plan.is_recursive(*pred)) else { return Ok(()) };
        let iteration = Iteration {
            component: plan.component(first),
            side: Side::Certain,
            members: Vec::new(),
            waiting: Vec::new(),
            postponed: Some(Vec::new()),
        };
        self.iterations.push(iteration);
        for (pred, args) in patterns {
            if !self.numbers.contains_key(&(*pred, Side::Certain, args.clone())) {
                self.join(*pred, args)?;
            }
        }
        self.ascend()?;
        let mut rounds = 0..;
        // The alternating fixed point: what is possible given what is certain, and back.
        while plan.is_three_valued(first) {
            self.begin(Side::Possible);
            self.ascend()?;
            if !self.iteration().waiting.is_empty() || rounds.next() == Some(self.most_stages) {
                self.give_up();
                break;
            }
            let members = self.iteration().members.len();
            self.begin(Side::Certain);
            if !self.ascend()? && members == self.iteration().members.len() {
                break;
            }
        }
        for member in self.iterations.pop().into_iter().flat_map(|iteration| iteration.members) {
            self.cells[member].status = Status::Final;
            self.cells[member].readers = Vec::new();
        }
        Ok(())
    }

    /// Adds a pattern to the running iteration. Its possible side directly follows its certain one.
    pub(super) fn join(&mut self, pred: Pred, args: &Tuple) -> Result<()> {
        let ascending = self.iteration().side;
        for side in Side::BOTH.into_iter().take(1 + usize::from(self.structure.plan.is_three_valued(pred))) {
            let cell = self.add_cell(pred, args.clone(), side, side == Side::Possible && ascending == Side::Certain)?;
            let iteration = self.iteration();
            iteration.members.push(cell);
            if side == ascending {
                iteration.waiting.push(cell);
            }
        }
        Ok(())
    }

    fn iteration(&mut self) -> &mut Iteration {
        self.iterations.last_mut().expect("only called while a component is iterated")
    }

    /// Turns to one side. What is possible is rebuilt from what is certain, which drops unfounded atoms.
    fn begin(&mut self, side: Side) {
        let members = self.iteration().members.clone().into_iter().filter(|&member| self.cells[member].side == side);
        let members: Vec<_> = members.collect();
        for &member in &members {
            self.cells[member].status = Status::Stale;
        }
        (self.iteration().side, self.iteration().waiting) = (side, members.clone());
        for member in members.into_iter().filter(|_| side == Side::Possible) {
            self.set(member, self.cells[member - 1].value.clone());
        }
    }

    /// Runs stages until nothing changes, and says whether anything did.
    fn ascend(&mut self) -> Result<bool> {
        let mut grew = false;
        for _ in 0..self.most_stages {
            if self.iteration().waiting.is_empty() {
                let Some(postponed) = self.iteration().postponed.take() else { return Ok(grew) };
                self.invalidate(postponed);
            }
            let mut changes = Vec::new();
            for cell in std::mem::take(&mut self.iteration().waiting) {
                self.cells[cell].status = Status::Current;
                let value = self.evaluate_cell(cell)?.or(&self.cells[cell].value)?;
                if value != self.cells[cell].value {
                    changes.push((cell, value));
                }
            }
            grew |= !changes.is_empty();
            let side = self.iteration().side;
            if let Some(stages) = self.stages.as_mut().filter(|_| !changes.is_empty()) {
                let changes = changes
                    .iter()
                    .map(|(cell, value)| (self.cells[*cell].pred, self.cells[*cell].args.clone(), value.clone()));
                stages.push(Stage { side, changes: changes.collect() });
            }
            for (cell, value) in changes {
                self.set(cell, value);
            }
            self.diagrams.tidy();
        }
        Ok(grew)
    }

    /// An unfinished ascent says nothing about what is impossible.
    fn give_up(&mut self) {
        for member in self.iteration().members.clone() {
            if self.cells[member].side == Side::Possible {
                self.set(member, self.diagrams.constant(true));
            }
        }
    }

    fn set(&mut self, cell: usize, value: Bdd) {
        if self.cells[cell].value != value {
            self.cells[cell].value = value;
            let readers = std::mem::take(&mut self.cells[cell].readers);
            self.invalidate(readers);
        }
    }

    fn invalidate(&mut self, mut cells: Vec<usize>) {
        let side = self.iteration().side;
        while let Some(number) = cells.pop() {
            let cell = &mut self.cells[number];
            if cell.status != Status::Current {
                continue;
            }
            cell.status = Status::Stale;
            if self.structure.plan[cell.pred].extension == Extension::Part {
                cells.append(&mut cell.readers);
            } else if cell.side == side {
                self.iteration().waiting.push(number);
            }
        }
    }

    /// Lets the cell under evaluation leave the named constants until the rest has converged.
    /// By then the new individual has often made them needless.
    pub(super) fn postpones(&mut self) -> bool {
        let (Some(&cell), Some(iteration)) = (self.evaluating.last(), self.iterations.last_mut()) else { return false };
        let inside = self.structure.plan.component(self.cells[cell].pred) == iteration.component;
        iteration.postponed.as_mut().filter(|_| inside).map(|postponed| postponed.push(cell)).is_some()
    }
}
