//! The values that some functions take together, with their chances for any odds of the variables.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::base::bdd::{Bdd, Diagrams, Level};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::number::Odds;

pub const MOST_OUTCOMES: usize = 4_096;
const MOST_TESTS: usize = 1 << 20;

/// A decision diagram over the variables before some level. Its leaves are what is then left of the functions.
pub struct Cases {
    pub outcomes: IndexSet<Vec<Bdd>, FxBuildHasher>,
    /// Each comes after those that it leads to, so the root is last.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
enum Node {
    Outcome(usize),
    /// A variable, and the nodes for false and for true.
    Test(Level, [usize; 2]),
}

pub fn too_many() -> Diagnostic {
    let message = format!("the rules tell too many neighbourhoods apart; the limit is {MOST_OUTCOMES}");
    Diagnostic::limit(message, "ask about fewer predicates, or at a finite size, with `asym prob --size N`")
}

impl Cases {
    pub fn new(functions: Vec<Bdd>, end: Level) -> Result<Self> {
        let mut cases = Self { outcomes: IndexSet::default(), nodes: Vec::new() };
        cases.node(functions, end, &mut IndexMap::default())?;
        Ok(cases)
    }

    fn node(
        &mut self,
        functions: Vec<Bdd>,
        end: Level,
        done: &mut IndexMap<Vec<Bdd>, usize, FxBuildHasher>,
    ) -> Result<usize> {
        if let Some(&known) = done.get(&functions) {
            return Ok(known);
        }
        if self.outcomes.len() > MOST_OUTCOMES || self.nodes.len() > MOST_TESTS {
            return Err(too_many());
        }
        let branches: Vec<_> = functions.iter().map(Bdd::branch).collect();
        let node = match branches.iter().flatten().map(|branch| branch.level).min().filter(|&level| level < end) {
            None => Node::Outcome(self.outcomes.insert_full(functions.clone()).0),
            Some(level) => {
                let mut child = |value: bool| {
                    let cofactors = functions.iter().zip(&branches).map(|(function, branch)| match branch {
                        Some(branch) if branch.level == level => if value { &branch.high } else { &branch.low }.clone(),
                        _ => function.clone(),
                    });
                    limits::deeper(|| self.node(cofactors.collect(), end, done))
                };
                Node::Test(level, [child(false)?, child(true)?])
            }
        };
        self.nodes.push(node);
        done.insert(functions, self.nodes.len() - 1);
        Ok(self.nodes.len() - 1)
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn levels(&self) -> impl Iterator<Item = Level> {
        self.nodes.iter().filter_map(|node| if let Node::Test(level, _) = node { Some(*level) } else { None })
    }

    /// When the functions have one of the outcomes.
    pub fn condition(&self, outcome: usize, diagrams: &Diagrams) -> Result<Bdd> {
        let mut conditions = Vec::<Bdd>::new();
        for node in &self.nodes {
            conditions.push(match *node {
                Node::Outcome(own) => diagrams.constant(own == outcome),
                Node::Test(level, [low, high]) => diagrams.variable(level)?.ite(&conditions[high], &conditions[low])?,
            });
        }
        Ok(conditions.swap_remove(self.nodes.len() - 1))
    }

    /// The chance of each outcome, where each variable has the `odds` at its level.
    pub fn chances(&self, odds: &[Odds<f64>]) -> Vec<f64> {
        let (mut masses, mut chances) = (vec![0.0; self.nodes.len()], vec![0.0; self.outcomes.len()]);
        masses[self.nodes.len() - 1] = 1.0;
        for (number, node) in self.nodes.iter().enumerate().rev() {
            match *node {
                Node::Outcome(outcome) => chances[outcome] = masses[number],
                Node::Test(level, children) => {
                    for (child, weight) in children.into_iter().zip(odds[level as usize]) {
                        masses[child] += masses[number] * weight;
                    }
                }
            }
        }
        chances
    }
}
