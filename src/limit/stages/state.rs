//! What a model holds. The other files of this folder each add one job to it.

use std::rc::Rc;

use indexmap::IndexSet;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::trace::Trace;
use super::variables::Variables;
use crate::base::bdd::{Bdd, Diagrams, Level};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::base::number::Odds;
use crate::ground::structure::{Patterns, Side, Structure, Symmetry};
use crate::language::program::{ChoiceId, Const, Individual, Pred, Program, Tuple};
use crate::logic::egraph::Plan;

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

/// The patterns that one stage changed, with their new values.
pub struct Stage {
    pub side: Side,
    pub changes: Vec<(Pred, Tuple, Bdd)>,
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

/// The well-founded model of a plan in the random structure, as far as it was asked for. It gives each atom a
/// diagram that says, from the random atoms about its arguments, whether it holds on almost all large domains.
///
/// Cells are made on demand. Between two calls from outside no iteration is running, and the value that a call
/// returns is final.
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
    pub(super) renamed: FxHashMap<(Bdd, Tuple), Bdd>,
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

    /// The odds of a variable of the diagrams. Both are 0 if it has no probability.
    pub fn odds(&self, level: Level) -> Odds<f64> {
        self.structure.parameters.doubles(self.variables.get(level))
    }

    pub fn patterns(&self) -> Rc<Patterns> {
        Rc::new(Patterns { symmetry: self.symmetry.clone(), populations: self.structure.program.population_count() })
    }
}
