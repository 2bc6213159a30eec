//! The meaning of derived atoms in the random structure.
//!
//! Each argument pattern that is asked for gets a cell, which is evaluated on demand.

use std::rc::Rc;

use indexmap::IndexSet;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::stages::{Iteration, Stage};
use super::trace::Trace;
use super::variables::Variables;
use super::{Individual, Patterns, Side, Structure, Symmetry, Tuple, canonical};
use crate::diagnostic::{Diagnostic, Result};
use crate::diagram::{Bdd, Diagrams};
use crate::eliminate::{Extension, Plan};
use crate::limits::{self, Limits};
use crate::program::{ChoiceId, Const, Pred, Program};

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Stale,
    Current,
    Final,
}

pub struct Cell {
    pub pred: Pred,
    pub args: Tuple,
    pub side: Side,
    pub value: Bdd,
    pub status: Status,
    /// The cells to evaluate again when this one changes.
    pub readers: Vec<usize>,
}

pub struct Model<'a> {
    pub structure: Structure<'a>,
    pub variables: Variables<'a>,
    pub diagrams: &'a Diagrams,
    pub symmetry: Symmetry,
    /// The constants that a quantifier must try besides a new individual.
    pub(super) named: Rc<[Const]>,
    /// Arithmetic that failed, with the cell that met it.
    pub(super) faults: Vec<(usize, Diagnostic)>,
    /// Records the stages when it is `Some`.
    pub stages: Option<Vec<Stage>>,
    /// The shares that the proportions have tended to, in their order, each with the predicate of its tally.
    pub shares: IndexSet<(Pred, BigRational)>,
    /// Records each evaluation when it is `Some`.
    pub trace: Option<Trace<'a>>,
    /// Ends each ascent after this many stages. In a plan where every component is
    /// three-valued, the two sides are then bounds.
    pub most_stages: usize,
    /// The component of each sealed predicate, and the lowest component that uses each choice.
    pub(super) sealed: FxHashMap<Pred, usize>,
    pub first_uses: FxHashMap<ChoiceId, usize>,
    /// Sealed predicates that `can_hold` is to take for open ones.
    pub disregarded: FxHashSet<Pred>,
    /// The goals that a quantifier has met, and what they are with its individual's atoms opened.
    pub(super) opened: FxHashMap<(Bdd, Individual), Option<Bdd>>,
    /// The answers of `can_hold` since the last seal. A cover asks about the same function several times.
    pub(super) holding: FxHashMap<Bdd, bool>,
    pub(super) cells: Vec<Cell>,
    pub(super) numbers: FxHashMap<(Pred, Side, Tuple), usize>,
    renamed: FxHashMap<(Bdd, Tuple), Bdd>,
    pub(super) iterations: Vec<Iteration>,
    /// The cells under evaluation, innermost last.
    pub(super) evaluating: Vec<usize>,
}

impl<'a> Model<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan, limits: Limits, diagrams: &'a Diagrams) -> Result<Self> {
        let mut structure = Structure::new(program, plan, limits);
        let all = structure.named_in_the_limit()?;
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
            shares: IndexSet::new(),
            trace: None,
            most_stages: usize::MAX,
            sealed: FxHashMap::default(),
            first_uses: FxHashMap::default(),
            disregarded: FxHashSet::default(),
            opened: FxHashMap::default(),
            holding: FxHashMap::default(),
            cells: Vec::new(),
            numbers: FxHashMap::default(),
            renamed: FxHashMap::default(),
            iterations: Vec::new(),
            evaluating: Vec::new(),
        })
    }

    pub fn patterns(&self) -> Rc<Patterns> {
        Rc::new(Patterns { symmetry: self.symmetry.clone(), populations: self.structure.program.population_count() })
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
        self.evaluating.push(cell);
        self.note_start();
        let value = self.definition(pred, args, side);
        self.evaluating.pop();
        value.inspect(|value| self.note_end(cell, value))
    }
}
