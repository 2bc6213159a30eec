//! The search for a cheap junction tree, which can stop at a budget and go on later.

use itertools::Itertools;

use super::junctions::Long;
use super::network::Network;
use super::order::Triangulation;
use super::relevant::{Group, Relevant};
use super::tree::JunctionTree;
use crate::base::limits::Limits;
use crate::base::number::ArithmeticCircuit;
use crate::ground::propositional::Ground;
use crate::inference::task::{Decline, Task};

/// The states that may be visited, for each number that may be kept.
const STATES_PER_NUMBER: f64 = 16.0;
/// Below so many multiplications, a second network would cost more than it saves.
const MODEST: f64 = 2e6;
/// In doubles, and in the fixed point that signed sums need.
const PRODUCTS_PER_STEP: [f64; 2] = [8.0, 4.0];

pub struct Planner<'a> {
    relevant: Relevant<'a>,
    /// The ways to break up long junctions that are still to be tried, the next last.
    untried: Vec<Long>,
    current: Option<(Network, Triangulation)>,
    best: Option<(ArithmeticCircuit, JunctionTree)>,
    may_subtract: bool,
}

impl<'a> Planner<'a> {
    /// Unless it `may_subtract`, it declines cycles, whose sums are signed.
    pub fn new(ground: &'a Ground, task: Task<'a>, may_subtract: bool) -> Result<Self, Decline> {
        let relevant = Relevant::new(ground, task)?;
        if !may_subtract && relevant.groups.iter().any(|group| matches!(group, Group::Cycle(_))) {
            return Err(Decline::Inapplicable(None));
        }
        Ok(Self { relevant, untried: vec![Long::Chained], current: None, best: None, may_subtract })
    }

    /// The best tree with the circuit for its tables, once the budget covers both the search and an evaluation.
    pub fn plan(&mut self, limits: Limits) -> Result<(ArithmeticCircuit, JunctionTree), Decline> {
        while let Some(&long) = self.untried.last() {
            let has_long_junction = match self.consider(long, limits) {
                Err(Decline::TooLarge(_)) => false,
                outcome => outcome?,
            };
            self.untried.pop();
            let is_costly = self.best.as_ref().is_none_or(|(_, tree)| tree.work() > MODEST);
            let may_help = long == Long::Chained && has_long_junction && self.may_subtract;
            self.untried.extend((may_help && is_costly).then_some(Long::Timed));
        }
        match self.best.as_ref().map(|(_, tree)| (tree.work() / PRODUCTS_PER_STEP[usize::from(tree.is_signed)]) as u64)
        {
            Some(steps) if steps > limits.steps => Err(Decline::OverBudget(steps)),
            _ => self.best.take().ok_or_else(|| Decline::lacks_room("tree")),
        }
    }

    /// Keeps the tree of one network if it is the best so far, and says whether the network has a long junction.
    fn consider(&mut self, long: Long, limits: Limits) -> Result<bool, Decline> {
        // The index of a state has 32 bits.
        let room = limits.nodes.min(1 << 31) as f64;
        let (network, mut triangulation) = match self.current.take() {
            Some(current) => current,
            None => {
                let network = Network::new(&self.relevant, long, limits)?;
                let scopes = network.tables.iter().map(|(scope, _)| scope).collect_vec();
                let triangulation = Triangulation::new(&scopes, STATES_PER_NUMBER * room);
                (network, triangulation)
            }
        };
        if let Err(error) = triangulation.improve(limits) {
            self.current = Some((network, triangulation));
            return Err(error.into());
        }
        let tree = triangulation.order().map(|order| JunctionTree::new(&network, &order));
        let is_better = |tree: &JunctionTree| self.best.as_ref().is_none_or(|(_, best)| tree.work() < best.work());
        if let Some(tree) = tree.filter(|tree| tree.room() <= room && is_better(tree)) {
            self.best = Some((network.circuit, tree));
        }
        Ok(network.has_long_junction)
    }
}
