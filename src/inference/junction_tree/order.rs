//! An order in which to sum the variables out, so that no bag has many states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::scope::{Scope, Variable, states};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::runtime;

/// The search for an order, by the min-fill heuristic with restarts.
pub struct Triangulation {
    graph: Graph,
    /// The most states that all bags together may have.
    most: f64,
    tries: usize,
    steps: u64,
    /// The best order so far, with its states.
    best: Option<(f64, Vec<u32>)>,
}

/// The variables, with an edge between two that share a table.
#[derive(Clone)]
struct Graph {
    variables: Rc<[Variable]>,
    /// About the logarithm of what each variable multiplies the states of a bag by.
    weights: Rc<[f64]>,
    neighbours: Vec<FxHashSet<u32>>,
}

/// No bag with more neighbours than this can be counted.
const MOST_NEIGHBOURS: usize = 40;
const MOST_TRIES: usize = 400;
/// For each variable, a try is worth so many states.
const STATES_OF_A_TRY: f64 = 2_000.0;
/// What it costs to judge a node, beside a step for every two pairs of its neighbours.
const STEPS_PER_NODE: usize = 12;

impl Triangulation {
    pub fn new(scopes: &[&Scope], most: f64) -> Self {
        let variables = scopes.iter().flat_map(|scope| scope.iter().copied());
        let variables: Rc<[_]> = variables.sorted_unstable_by_key(|variable| variable.id()).dedup().collect();
        let weight = |variable: &Variable| match *variable {
            Variable::Time(_) => 3.0,
            Variable::Value { size, .. } => f64::from(size).log2(),
        };
        let weights = variables.iter().map(weight).collect();
        let mut graph =
            Graph { weights, neighbours: vec![FxHashSet::default(); variables.len()], variables: variables.clone() };
        for scope in scopes {
            let nodes = scope.iter().map(|own| variables.partition_point(|other| other.id() < own.id()) as u32);
            for (a, b) in nodes.collect_vec().into_iter().tuple_combinations() {
                graph.link(a, b);
            }
        }
        Self { graph, most, tries: 0, steps: 0, best: None }
    }

    /// Tries orders, as long as that costs less than the best one would.
    pub fn improve(&mut self, limits: Limits) -> Result<()> {
        let variables = self.graph.variables.len();
        while self.tries < MOST_TRIES {
            let spent = (STATES_OF_A_TRY * (self.tries * variables) as f64).max(self.steps as f64);
            // A first try may overshoot, for later ones can make up for that.
            let cost = self.best.as_ref().map_or(100.0 * self.most, |(cost, _)| *cost);
            let mut steps = self.steps;
            let mut spend = |more: usize| {
                steps += more as u64;
                limits.check_steps(steps)
            };
            // Tables are made in the order of the program, which suits one that unfolds in time.
            let tried = match self.tries {
                1 | 2 if cost < spent / 20.0 => break,
                1 => self.graph.clone().in_turn(0..variables as u32, cost),
                2 => self.graph.clone().in_turn((0..variables as u32).rev(), cost),
                3.. if self.best.is_none() || spent > cost.min(self.most) => break,
                seed => self.graph.clone().greedily(seed, cost, &mut spend)?,
            };
            (self.best, self.tries, self.steps) = (tried.or(self.best.take()), self.tries + 1, steps);
        }
        Ok(())
    }

    pub fn order(self) -> Option<Vec<Variable>> {
        let (_, nodes) = self.best.filter(|(cost, _)| *cost <= self.most)?;
        Some(nodes.into_iter().map(|node| self.graph.variables[node as usize]).collect())
    }
}

impl Graph {
    fn around(&self, node: u32) -> &FxHashSet<u32> {
        &self.neighbours[node as usize]
    }

    /// Whether the edge is new.
    fn link(&mut self, a: u32, b: u32) -> bool {
        self.neighbours[a as usize].insert(b) && self.neighbours[b as usize].insert(a)
    }

    /// The states of the bag in which the node would be summed out.
    fn bag(&self, node: u32) -> f64 {
        if self.around(node).len() > MOST_NEIGHBOURS {
            return f64::INFINITY;
        }
        states(self.around(node).iter().chain([&node]).map(|&each| self.variables[each as usize]))
    }

    /// Removes a node and links its neighbours. Gives the nodes whose neighbourhoods changed.
    fn remove(&mut self, node: u32) -> Vec<u32> {
        let around = std::mem::take(&mut self.neighbours[node as usize]).into_iter().collect_vec();
        for &other in &around {
            self.neighbours[other as usize].remove(&node);
        }
        let mut changed = around.clone();
        for (a, b) in around.into_iter().tuple_combinations() {
            if self.link(a, b) && self.around(a).len().min(self.around(b).len()) <= 4 * MOST_NEIGHBOURS {
                changed.extend(self.around(a).intersection(self.around(b)));
            }
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }

    fn in_turn(mut self, nodes: impl Iterator<Item = u32>, most: f64) -> Option<(f64, Vec<u32>)> {
        let (mut cost, nodes) = (0.0, nodes.collect_vec());
        for &node in &nodes {
            cost += self.bag(node);
            (cost < most).then(|| self.remove(node))?;
        }
        Some((cost, nodes))
    }

    /// The new edges that removing a node would need, each weighed by the states of its ends, and then its bag.
    fn harm(&self, node: u32) -> f64 {
        let bag = self.bag(node);
        if bag.is_infinite() {
            return bag;
        }
        let weight = |node: u32| self.weights[node as usize];
        let around = self.around(node).iter().copied().collect::<smallvec::SmallVec<[u32; 16]>>();
        let missing = around.iter().tuple_combinations().filter(|&(&a, b)| !self.around(a).contains(b));
        missing.map(|(&a, &b)| weight(a) * weight(b)).sum::<f64>() + bag.log2() / 64.0
    }

    /// Always takes the node that does least harm. Each seed but 0 misjudges that a little, in its own way.
    fn greedily(
        mut self,
        seed: usize,
        most: f64,
        spend: &mut dyn FnMut(usize) -> Result<()>,
    ) -> Result<Option<(f64, Vec<u32>)>> {
        let noise = |node: u32| if seed == 0 { 0.0 } else { scattered(seed, node) };
        // Positive floats are ordered like their bits.
        let mut score = |graph: &Self, node| {
            let neighbours = Some(graph.around(node).len()).filter(|&count| count <= MOST_NEIGHBOURS).unwrap_or(0);
            spend(STEPS_PER_NODE + neighbours * neighbours / 4)
                .map(|()| Some((graph.harm(node) * (1.0 + noise(node))).to_bits()))
        };
        let mut scores: Vec<_> = (0..self.variables.len() as u32).map(|node| score(&self, node)).try_collect()?;
        let mut agenda: BinaryHeap<_> = scores.iter().copied().zip(0..).map(Reverse).collect();
        let (mut cost, mut nodes) = (0.0, Vec::new());
        while let Some(Reverse((listed, node))) = agenda.pop() {
            runtime::checkpoint();
            if scores[node as usize] != listed {
                continue;
            }
            cost += self.bag(node);
            scores[node as usize] = None;
            nodes.push(node);
            if cost >= most {
                return Ok(None);
            }
            for other in self.remove(node) {
                let new = score(&self, other)?;
                if std::mem::replace(&mut scores[other as usize], new) != new {
                    agenda.push(Reverse((new, other)));
                }
            }
        }
        Ok(Some((cost, nodes)))
    }
}

/// A number from 0 to 1 that looks random.
fn scattered(seed: usize, node: u32) -> f64 {
    let hash = FxBuildHasher.hash_one(FxBuildHasher.hash_one((seed, node)));
    f64::from(hash as u16) / f64::from(u16::MAX)
}
