//! The values of derived atoms in the random structure, and which of them must be evaluated again.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::bdd::{Bdd, Diagrams};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::ground::structure::Side;
use crate::language::program::{Dependencies, Pred, Tuple};
use crate::logic::egraph::{Extension, Plan};

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    /// It is new, or a cell that it read has changed.
    Stale,
    /// It fits the running stage.
    Current,
    /// Its component has converged.
    Final,
}

/// The value of a predicate at one argument pattern, on one side. `knows(A,B)`, `knows(A,A)` and `knows(ann,A)` are
/// three cells, and `knows(B,A)` is the first with its individuals renamed. The value mentions only the random atoms
/// of the pattern's individuals and of named ones. While its side ascends, it only grows.
pub struct Cell {
    pub pred: Pred,
    pub args: Tuple,
    pub side: Side,
    pub value: Bdd,
    pub status: Status,
    /// The cells to evaluate again when this one changes.
    pub readers: Vec<usize>,
}

/// The iteration of one recursive component.
pub struct Iteration {
    pub component: usize,
    pub side: Side,
    pub members: Vec<usize>,
    pub waiting: Vec<usize>,
    /// Cells that have not yet tried the named constants; `None` once all must.
    pub postponed: Option<Vec<usize>>,
}

/// The cells that were asked for, and the fixed-point iterations that are under way on them.
pub struct Cells<'a> {
    plan: &'a Plan,
    diagrams: &'a Diagrams,
    limits: Limits,
    pub all: Vec<Cell>,
    pub numbers: FxHashMap<(Pred, Side, Tuple), usize>,
    pub iterations: Vec<Iteration>,
    /// The cells under evaluation, innermost last.
    pub evaluating: Vec<usize>,
    /// Arithmetic that failed, with the cell that met it.
    faults: Vec<(usize, Diagnostic)>,
}

impl<'a> Cells<'a> {
    pub fn new(plan: &'a Plan, diagrams: &'a Diagrams, limits: Limits) -> Self {
        let (all, numbers, iterations, evaluating, faults) = Default::default();
        Self { plan, diagrams, limits, all, numbers, iterations, evaluating, faults }
    }

    pub fn add(&mut self, pred: Pred, args: Tuple, side: Side, value: bool) -> Result<usize> {
        self.limits.check_ground(self.all.len(), "argument patterns")?;
        self.numbers.insert((pred, side, args.clone()), self.all.len());
        self.all.push(Cell {
            pred,
            args,
            side,
            value: self.diagrams.constant(value),
            status: Status::Stale,
            readers: Vec::new(),
        });
        Ok(self.all.len() - 1)
    }

    /// Adds a pattern to the running iteration. Its possible side directly follows its certain one.
    pub fn join(&mut self, pred: Pred, args: &Tuple) -> Result<()> {
        let ascending = self.iteration().side;
        for side in Side::BOTH.into_iter().take(1 + usize::from(self.plan.is_three_valued(pred))) {
            let cell = self.add(pred, args.clone(), side, side == Side::Possible && ascending == Side::Certain)?;
            let iteration = self.iteration();
            iteration.members.push(cell);
            if side == ascending {
                iteration.waiting.push(cell);
            }
        }
        Ok(())
    }

    pub fn iteration(&mut self) -> &mut Iteration {
        self.iterations.last_mut().expect("only called while a component is iterated")
    }

    /// Turns to one side. What is possible is rebuilt from what is certain, which drops unfounded atoms.
    pub fn begin(&mut self, side: Side) {
        let members = self.iteration().members.clone().into_iter().filter(|&member| self.all[member].side == side);
        let members: Vec<_> = members.collect();
        for &member in &members {
            self.all[member].status = Status::Stale;
        }
        (self.iteration().side, self.iteration().waiting) = (side, members.clone());
        for member in members.into_iter().filter(|_| side == Side::Possible) {
            self.set(member, self.all[member - 1].value.clone());
        }
    }

    /// An unfinished ascent says nothing about what is impossible.
    pub fn give_up(&mut self) {
        for member in self.iteration().members.clone() {
            if self.all[member].side == Side::Possible {
                self.set(member, self.diagrams.constant(true));
            }
        }
    }

    pub fn set(&mut self, cell: usize, value: Bdd) {
        if self.all[cell].value != value {
            self.all[cell].value = value;
            let readers = std::mem::take(&mut self.all[cell].readers);
            self.invalidate(readers);
        }
    }

    pub fn invalidate(&mut self, mut cells: Vec<usize>) {
        let side = self.iteration().side;
        while let Some(number) = cells.pop() {
            let cell = &mut self.all[number];
            if cell.status != Status::Current {
                continue;
            }
            cell.status = Status::Stale;
            if self.plan[cell.pred].extension == Extension::Part {
                cells.append(&mut cell.readers);
            } else if cell.side == side {
                self.iteration().waiting.push(number);
            }
        }
    }

    /// Lets the cell under evaluation leave the named constants until the rest has converged.
    /// By then the new individual has often made them needless.
    pub fn postpones(&mut self) -> bool {
        let (Some(&cell), Some(iteration)) = (self.evaluating.last(), self.iterations.last_mut()) else { return false };
        let inside = self.plan.component(self.all[cell].pred) == iteration.component;
        iteration.postponed.as_mut().filter(|_| inside).map(|postponed| postponed.push(cell)).is_some()
    }

    /// Why `pred` can be undefined: arithmetic that failed, or else a component with a negative cycle.
    pub fn cause(&self, dependencies: &Dependencies, pred: Pred) -> Result<Pred> {
        let plan = self.plan;
        let below = dependencies.below([pred]);
        let components: FxHashSet<_> = below.iter().map(|&pred| dependencies.component(pred)).collect();
        let matters = |cell: usize| components.contains(&dependencies.component(plan[self.all[cell].pred].owner));
        let faults = || self.faults.iter().filter(|(cell, _)| matters(*cell));
        let undefined = (0..self.all.len()).filter(|&cell| matters(cell) && self.is_undefined(cell));
        let owners = undefined.map(|cell| plan[self.all[cell].pred].owner);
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
    pub fn fault_in(&self, pred: Pred) -> Option<Diagnostic> {
        let is_own = |cell: usize| self.plan[self.all[cell].pred].owner == pred && self.is_undefined(cell);
        self.faults.iter().find(|(cell, _)| is_own(*cell)).map(|(_, fault)| fault.clone())
    }

    pub fn record(&mut self, fault: Diagnostic) {
        self.faults.extend(self.evaluating.last().map(|&cell| (cell, fault)));
    }

    fn is_undefined(&self, cell: usize) -> bool {
        let Cell { pred, side, args, value, .. } = &self.all[cell];
        self.numbers.get(&(*pred, side.opposite(), args.clone())).is_some_and(|&twin| self.all[twin].value != *value)
    }
}
