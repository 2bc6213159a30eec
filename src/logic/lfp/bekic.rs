//! Bekić's principle: a simultaneous fixed point as single ones inside one another.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Equation;
use crate::base::limits;
use crate::language::program::{Dependencies, Pred, Program};

/// A predicate's equation, with a formula of this kind for each predicate that it expands.
/// Equal parts are shared, for the formula as a tree can be exponentially large.
#[derive(Debug)]
pub struct Nested {
    pub pred: Pred,
    pub equation: Rc<Equation>,
    /// Whether the predicate occurs in its own expansion, and so needs an `lfp`.
    pub recursive: bool,
    pub inner: BTreeMap<Pred, Rc<Nested>>,
    /// The fixed-point variables that an enclosing `lfp` binds.
    free: BTreeSet<Pred>,
    atoms: usize,
}

struct Nesting<'a, F> {
    program: &'a Program,
    dependencies: &'a Dependencies,
    expands: F,
    most_atoms: usize,
    equations: FxHashMap<Pred, Rc<Equation>>,
    shared: FxHashMap<(Pred, BTreeSet<Pred>), Rc<Nested>>,
}

impl Nested {
    /// The LFP formula of `pred`, with the predicates that `expands` accepts substituted in.
    /// `None` if, written out, it has more than `most_atoms` atoms.
    pub fn new(
        program: &Program,
        dependencies: &Dependencies,
        pred: Pred,
        expands: impl Fn(Pred) -> bool,
        most_atoms: usize,
    ) -> Option<Rc<Self>> {
        let mut nesting =
            Nesting { program, dependencies, expands, most_atoms, equations: <_>::default(), shared: <_>::default() };
        nesting.nest(pred, &BTreeSet::new(), 0)
    }
}

impl<F: Fn(Pred) -> bool> Nesting<'_, F> {
    fn nest(&mut self, pred: Pred, enclosing: &BTreeSet<Pred>, depth: usize) -> Option<Rc<Nested>> {
        let component = self.dependencies.component(pred);
        let key = (
            pred,
            enclosing.iter().copied().filter(|&outer| self.dependencies.component(outer) == component).collect(),
        );
        if let Some(nested) = self.shared.get(&key) {
            return Some(nested.clone());
        }
        if depth > limits::NESTING / 5 || self.shared.len() > self.most_atoms {
            return None;
        }
        let equation = self.equations.entry(pred).or_insert_with(|| Equation::of(self.program, pred).into()).clone();
        let mut bound = key.1.clone();
        bound.insert(pred);
        let mut inner = BTreeMap::new();
        let mut free = BTreeSet::new();
        let mut atoms = 0;
        for (atom, _) in equation.body.atoms() {
            atoms += 1;
            match atom.pred() {
                Some(used) if bound.contains(&used) => _ = free.insert(used),
                Some(used) if (self.expands)(used) => {
                    let nested = self.nest(used, &bound, depth + 1)?;
                    free.extend(&nested.free);
                    atoms += nested.atoms;
                    inner.insert(used, nested);
                }
                _ => {}
            }
            if atoms > self.most_atoms {
                return None;
            }
        }
        let recursive = free.remove(&pred);
        let nested = Rc::new(Nested { pred, equation, recursive, inner, free, atoms });
        self.shared.insert(key, nested.clone());
        Some(nested)
    }
}
