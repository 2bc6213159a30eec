//! Least and well-founded fixed points in the random structure, by stages.
//!
//! Each argument pattern that is asked for gets a cell. A stage evaluates only the cells whose
//! inputs changed, and the iteration ends when a stage is equivalent to the one before.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::variables::Variables;
use super::{Individual, Patterns, Structure, Symmetry, Tuple, canonical};
use crate::diagnostic::{Diagnostic, Result};
use crate::diagram::{Bdd, Diagrams};
use crate::eliminate::{Extension, Plan};
use crate::limits::{self, Limits};
use crate::program::{Const, Dependencies, Pred, Program};

/// One half of a three-valued interpretation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Certain,
    Possible,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Certain, Self::Possible];

    /// The side that a negation reads.
    pub fn opposite(self) -> Self {
        if self == Self::Certain { Self::Possible } else { Self::Certain }
    }
}

/// The patterns that one stage changed, with their new values.
pub struct Stage {
    pub side: Side,
    pub changes: Vec<(Pred, Tuple, Bdd)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Stale,
    Current,
    Final,
}

struct Cell {
    pred: Pred,
    args: Tuple,
    side: Side,
    value: Bdd,
    status: Status,
    /// The cells to evaluate again when this one changes.
    readers: Vec<usize>,
}

/// The iteration of one recursive component.
struct Iteration {
    component: usize,
    side: Side,
    members: Vec<usize>,
    waiting: Vec<usize>,
    /// Cells that have not yet tried the named constants; `None` once all must.
    postponed: Option<Vec<usize>>,
}

pub struct Model<'a> {
    pub structure: Structure<'a>,
    pub variables: Variables<'a>,
    pub diagrams: &'a Diagrams,
    pub symmetry: Symmetry,
    /// The constants that a quantifier must try besides a new individual.
    pub(super) named: Rc<[Const]>,
    /// Arithmetic that failed, with the cell that met it.
    faults: Vec<(usize, Diagnostic)>,
    /// Records the stages when it is `Some`.
    pub stages: Option<Vec<Stage>>,
    /// Ends each ascent after this many stages. In a plan where every component is
    /// three-valued, the two sides are then bounds.
    pub most_stages: usize,
    cells: Vec<Cell>,
    numbers: FxHashMap<(Pred, Side, Tuple), usize>,
    renamed: FxHashMap<(Bdd, Tuple), Bdd>,
    iterations: Vec<Iteration>,
    /// The cells under evaluation, innermost last.
    evaluating: Vec<usize>,
}

impl<'a> Model<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan, limits: Limits, diagrams: &'a Diagrams) -> Result<Self> {
        let mut structure = Structure::new(program, plan, limits);
        let all = structure.named()?;
        let symmetry = Symmetry::new(program, plan, &all);
        let named: Rc<[_]> = all.iter().copied().filter(|&constant| !symmetry.is_like_anonymous(constant)).collect();
        Ok(Self {
            structure,
            variables: Variables::new(diagrams, named.len()),
            diagrams,
            symmetry,
            named,
            faults: Vec::new(),
            stages: None,
            most_stages: usize::MAX,
            cells: Vec::new(),
            numbers: FxHashMap::default(),
            renamed: FxHashMap::default(),
            iterations: Vec::new(),
            evaluating: Vec::new(),
        })
    }

    pub fn patterns(&self) -> Rc<Patterns> {
        Rc::new(Patterns { symmetry: self.symmetry.clone(), populations: self.structure.population_count() })
    }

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

    /// The value of a derived atom.
    pub(super) fn call(&mut self, pred: Pred, args: &[Individual], side: Side) -> Result<Bdd> {
        let (pattern, originals) = canonical(args);
        let renames = pattern[..] != *args;
        let cell = limits::deeper(|| self.cell(pred, pattern, side))?;
        if self.cells[cell].status != Status::Final {
            self.cells[cell].readers.extend(self.evaluating.last());
        }
        let value = self.cells[cell].value.clone();
        if !renames || self.diagrams.is(&value, true) || self.diagrams.is(&value, false) {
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
                match self.iterations.last().is_some_and(|iteration| iteration.component == plan.component(pred)) {
                    true => self.join(pred, &key.2)?,
                    false => self.solve(&[(pred, key.2.clone())])?,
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

    fn add_cell(&mut self, pred: Pred, args: Tuple, side: Side, value: bool) -> Result<usize> {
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

    /// Adds a pattern to the running iteration. Its possible side directly follows its certain one.
    fn join(&mut self, pred: Pred, args: &Tuple) -> Result<()> {
        let ascending = self.iteration().side;
        for side in Side::BOTH.into_iter().take(1 + usize::from(self.structure.plan.is_three_valued(pred))) {
            let cell = self.add_cell(pred, args.clone(), side, side == Side::Possible && ascending == Side::Certain)?;
            let iteration = self.iteration();
            iteration.members.push(cell);
            iteration.waiting.extend((side == ascending).then_some(cell));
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
        members.iter().for_each(|&member| self.cells[member].status = Status::Stale);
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
                changes.extend((value != self.cells[cell].value).then_some((cell, value)));
            }
            grew |= !changes.is_empty();
            let side = self.iteration().side;
            if let Some(stages) = self.stages.as_mut().filter(|_| !changes.is_empty()) {
                let changes = changes
                    .iter()
                    .map(|(cell, value)| (self.cells[*cell].pred, self.cells[*cell].args.clone(), value.clone()));
                stages.push(Stage { side, changes: changes.collect() });
            }
            changes.into_iter().for_each(|(cell, value)| self.set(cell, value));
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

    fn evaluate_cell(&mut self, cell: usize) -> Result<Bdd> {
        let Cell { pred, side, ref args, .. } = self.cells[cell];
        let args = args.clone();
        self.evaluating.push(cell);
        let value = self.definition(pred, args, side);
        self.evaluating.pop();
        value
    }

    /// Lets the cell under evaluation leave the named constants until the rest has converged.
    /// By then the new individual has often made them needless.
    pub(super) fn postpones(&mut self) -> bool {
        let (Some(&cell), Some(iteration)) = (self.evaluating.last(), self.iterations.last_mut()) else { return false };
        let inside = self.structure.plan.component(self.cells[cell].pred) == iteration.component;
        iteration.postponed.as_mut().filter(|_| inside).map(|postponed| postponed.push(cell)).is_some()
    }

    pub(super) fn record(&mut self, fault: Diagnostic) {
        self.faults.extend(self.evaluating.last().map(|&cell| (cell, fault)));
    }

    fn is_undefined(&self, cell: usize) -> bool {
        let Cell { pred, side, args, value, .. } = &self.cells[cell];
        self.numbers.get(&(*pred, side.opposite(), args.clone())).is_some_and(|&twin| self.cells[twin].value != *value)
    }

    /// Why `pred` can be undefined: arithmetic that failed, or else a component with a negative cycle.
    pub fn cause(&self, dependencies: &Dependencies, pred: Pred) -> std::result::Result<Pred, Diagnostic> {
        let (plan, below) = (self.structure.plan, dependencies.below([pred]));
        let components: FxHashSet<_> = below.iter().map(|&pred| dependencies.component(pred)).collect();
        let matters = |cell: usize| components.contains(&dependencies.component(plan[self.cells[cell].pred].owner));
        let faults = || self.faults.iter().filter(|(cell, _)| matters(*cell));
        let undefined = (0..self.cells.len()).filter(|&cell| matters(cell) && self.is_undefined(cell));
        let on_cycle = |pred: &Pred| dependencies.components.negative_cycle[dependencies.component(*pred)];
        let owners = undefined.map(|cell| plan[self.cells[cell].pred].owner).filter(on_cycle);
        let cycle =
            owners.min_by_key(|&pred| dependencies.component(pred)).or_else(|| below.iter().copied().find(on_cycle));
        match faults()
            .find(|(cell, _)| self.is_undefined(*cell))
            .or_else(|| faults().next().filter(|_| cycle.is_none()))
        {
            Some((_, fault)) => Err(fault.clone()),
            None => Ok(cycle.unwrap_or(pred)),
        }
    }
}
