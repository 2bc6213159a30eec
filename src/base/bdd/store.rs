//! The store that diagrams live in.

use std::cell::Cell;

use itertools::Itertools;

use super::function::Bdd;
use super::table::{Edge, Full, Level};
use crate::base::diagnostic::{Result, Severity};

/// Below this many new nodes, collecting costs more than it saves.
const LEAST_GARBAGE: usize = 1 << 16;

/// A store of diagrams over one order of variables. It starts small, and grows up to a limit of nodes. Nodes
/// are freed only by [`tidy`](Self::tidy), so the limit is also a budget of work, and the same on every run.
pub struct Diagrams {
    truth: Bdd,
    levels: Cell<Level>,
    next_collection: Cell<usize>,
    least_garbage: usize,
}

impl Diagrams {
    pub fn new(most_nodes: usize) -> Self {
        let least_garbage = LEAST_GARBAGE.min(most_nodes / 2);
        Self { truth: Bdd::first(most_nodes), levels: 0.into(), next_collection: least_garbage.into(), least_garbage }
    }

    /// Tries each of the `ways` in turn with ever more nodes, from about `least` up, until one fits.
    pub fn race<Way, T>(least: usize, most: usize, ways: &[Way], work: impl Fn(&Self, &Way) -> Result<T>) -> Result<T> {
        let smaller =
            [1 << 11, 1 << 16, 1 << 20].into_iter().filter(|nodes| ways.len() > 1 && (least..most).contains(nodes));
        for (nodes, way) in smaller.chain([most]).cartesian_product(ways) {
            match work(&Self::new(nodes), way) {
                Err(error) if error.severity == Severity::Nodes => {}
                outcome => return outcome,
            }
        }
        Err(Full.into())
    }

    pub fn constant(&self, value: bool) -> Bdd {
        self.truth.clone().signed(value)
    }

    /// Adds `count` variables below all others, and returns the first.
    pub fn add_levels(&self, count: usize) -> Level {
        self.levels.replace(self.levels.get() + count as Level)
    }

    pub fn variable(&self, level: Level) -> Result<Bdd> {
        self.truth.build(|engine| engine.table.branch(level, Edge::TRUE, Edge::FALSE))
    }

    /// The conjunction of some literals.
    pub fn cube(&self, literals: impl IntoIterator<Item = (Level, bool)>) -> Result<Bdd> {
        let mut literals = literals.into_iter();
        literals.try_fold(self.constant(true), |cube, (level, value)| cube.and(&self.variable(level)?.signed(value)))
    }

    /// Ascending `levels` as a set to quantify over.
    pub fn set(&self, levels: &[Level]) -> Result<Bdd> {
        self.cube(levels.iter().rev().map(|&level| (level, true)))
    }

    /// Frees dead nodes once the store has doubled.
    pub fn tidy(&self) {
        let mut engine = self.truth.engine.borrow_mut();
        if engine.table.used > self.next_collection.get() {
            engine.collect();
            // A collection visits the free nodes too.
            let live = engine.table.used;
            self.next_collection.set(live + self.least_garbage.max(live).max(engine.table.places() / 2));
        }
    }
}
