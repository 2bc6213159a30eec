//! One Boolean function.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::apply::Engine;
use super::table::{Edge, Full, Level};
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::{self, Limits};
use crate::base::number::{Odds, Semiring};
use crate::base::runtime;

/// A walk starts with room for so many nodes.
const USUAL_NODES: usize = 48;

/// A Boolean function, as a binary decision diagram that keeps its nodes alive. Two diagrams of one store are
/// equal exactly when they are logically equivalent. Those of two stores must never meet.
pub struct Bdd {
    pub(super) engine: Rc<RefCell<Engine>>,
    edge: Edge,
}

pub struct Branch {
    pub level: Level,
    pub high: Bdd,
    pub low: Bdd,
}

impl From<Full> for Diagnostic {
    fn from(full: Full) -> Self {
        if let Full::Steps(spent) = full {
            return limits::out_of_steps(limits::next_budget(spent));
        }
        let error = Self::limit(
            "the decision diagrams reached their limit of nodes",
            "raise it with --max-nodes, or ask about fewer predicates",
        );
        Self { severity: Severity::Nodes, ..error }
    }
}

impl Clone for Bdd {
    fn clone(&self) -> Self {
        self.beside(self.edge)
    }
}

impl Drop for Bdd {
    fn drop(&mut self) {
        self.engine.borrow_mut().table.release(self.edge);
    }
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Self) -> bool {
        self.edge == other.edge
    }
}

impl Eq for Bdd {}

impl Hash for Bdd {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.edge.hash(state);
    }
}

impl Bdd {
    /// The constant true, in a new store.
    pub(super) fn first(limits: &Limits) -> Self {
        let mut engine = Engine::new(limits);
        engine.table.hold(Edge::TRUE);
        Self { engine: Rc::new(engine.into()), edge: Edge::TRUE }
    }

    /// Another function in the same store.
    fn beside(&self, edge: Edge) -> Self {
        self.engine.borrow_mut().table.hold(edge);
        Self { engine: self.engine.clone(), edge }
    }

    pub(super) fn build(&self, operation: impl FnOnce(&mut Engine) -> Result<Edge, Full>) -> Result<Self> {
        runtime::checkpoint();
        let mut engine = self.engine.borrow_mut();
        let edge = engine.run(operation)?;
        engine.table.hold(edge);
        Ok(Self { engine: self.engine.clone(), edge })
    }

    pub fn not(&self) -> Self {
        self.beside(!self.edge)
    }

    pub fn signed(mut self, positive: bool) -> Self {
        self.edge = self.edge.negated_if(!positive);
        self
    }

    pub fn and(&self, other: &Self) -> Result<Self> {
        self.build(|engine| engine.and(self.edge, other.edge))
    }

    pub fn or(&self, other: &Self) -> Result<Self> {
        self.build(|engine| engine.or(self.edge, other.edge))
    }

    pub fn xor(&self, other: &Self) -> Result<Self> {
        self.build(|engine| engine.ite(self.edge, !other.edge, other.edge))
    }

    pub fn and_not(&self, other: &Self) -> Result<Self> {
        self.build(|engine| engine.and(self.edge, !other.edge))
    }

    pub fn ite(&self, then: &Self, otherwise: &Self) -> Result<Self> {
        self.build(|engine| engine.ite(self.edge, then.edge, otherwise.edge))
    }

    /// `exists variables (self and other)`, for a conjunction of variables, in one pass.
    pub fn and_exists(&self, other: &Self, variables: &Self) -> Result<Self> {
        self.build(|engine| engine.and_exists(self.edge, other.edge, variables.edge))
    }

    /// The function with the values that a conjunction of literals gives.
    pub fn given(&self, cube: &Self) -> Result<Self> {
        self.build(|engine| engine.given(self.edge, cube.edge))
    }

    pub fn is_satisfiable(&self) -> bool {
        self.edge != Edge::FALSE
    }

    pub fn is(&self, value: bool) -> bool {
        self.edge == Edge::FALSE.negated_if(value)
    }

    pub fn implies(&self, other: &Self) -> Result<bool> {
        Ok(!self.and_not(other)?.is_satisfiable())
    }

    /// The first test, unless the function is constant.
    pub fn branch(&self) -> Option<Branch> {
        (self.edge.node() != 0).then(|| {
            let level = self.engine.borrow().table.level(self.edge);
            let [high, low] = self.engine.borrow().table.cofactors(self.edge, level);
            Branch { level, high: self.beside(high), low: self.beside(low) }
        })
    }

    /// Visits the level of each inner node once.
    fn for_each_node(&self, mut visit: impl FnMut(Level)) {
        let table = &self.engine.borrow().table;
        let mut seen = FxHashSet::with_capacity_and_hasher(USUAL_NODES, FxBuildHasher);
        let mut waiting: SmallVec<[_; USUAL_NODES]> = smallvec![self.edge];
        while let Some(edge) = waiting.pop() {
            if edge.node() != 0 && seen.insert(edge.node() as u32) {
                visit(table.level(edge));
                waiting.extend_from_slice(&table.cofactors(edge, table.level(edge)));
            }
        }
    }

    /// Adds the variables on which the function depends.
    pub fn add_support(&self, levels: &mut Vec<Level>) {
        self.for_each_node(|level| levels.push(level));
        levels.sort_unstable();
        levels.dedup();
    }

    /// The nodes, with the leaf.
    pub fn size(&self) -> usize {
        let mut nodes = 1;
        self.for_each_node(|_| nodes += 1);
        nodes
    }

    pub fn support(&self) -> Vec<Level> {
        let mut levels = Vec::new();
        self.add_support(&mut levels);
        levels
    }

    /// Folds the diagram from its leaves, visiting each node once.
    pub fn fold<T: Clone>(
        &self,
        leaf: &impl Fn(bool) -> T,
        node: &mut impl FnMut(Level, T, T) -> Result<T>,
    ) -> Result<T> {
        self.fold_sharing(leaf, node, &mut FxHashMap::default())
    }

    /// The weighted model count: the probability of the function, if its variables are independent and have these
    /// odds. Diagrams that are counted with the same odds can share what is `done`.
    pub fn weighted_count<S: Semiring>(
        &self,
        mut odds: impl FnMut(Level) -> Odds<S>,
        done: &mut FxHashMap<Self, S>,
    ) -> Result<S> {
        let mut node = |level, high: S, low: S| {
            let [no, yes] = odds(level);
            Ok(yes.mul(&high).add(&no.mul(&low)))
        };
        self.fold_sharing(&S::indicator, &mut node, done)
    }

    fn fold_sharing<T: Clone>(
        &self,
        leaf: &impl Fn(bool) -> T,
        node: &mut impl FnMut(Level, T, T) -> Result<T>,
        done: &mut FxHashMap<Self, T>,
    ) -> Result<T> {
        if let Some(value) = done.get(self) {
            return Ok(value.clone());
        }
        let Some(Branch { level, high, low }) = self.branch() else { return Ok(leaf(self.is_satisfiable())) };
        let mut below = |child: Self| limits::deeper(|| child.fold_sharing(leaf, node, done));
        let (high, low) = (below(high)?, below(low)?);
        let value = node(level, high, low)?;
        done.insert(self.clone(), value.clone());
        Ok(value)
    }

    /// A path to true with the fewest tests, and of those the one with most variables true.
    pub fn shortest_path(&self) -> Result<Vec<(Level, bool)>> {
        let mut lengths = FxHashMap::default();
        let leaf = |value| if value { 0 } else { usize::MAX };
        let mut length =
            |bdd: &Self| bdd.fold_sharing(&leaf, &mut |_, high: usize, low| Ok(high.min(low) + 1), &mut lengths);
        let (mut path, mut at) = (Vec::new(), self.clone());
        while let Some(Branch { level, high, low }) = at.branch() {
            let value = length(&high)? <= length(&low)?;
            path.push((level, value));
            at = if value { high } else { low };
        }
        Ok(path)
    }
}
