//! Counting without compiling, where a goal is a reachability question.
//!
//! If no conjunction needs two derived atoms or shared coins, the ground program is a
//! graph with independent edges, and the goal holds when a path leads to a fact. A search can then
//! toss each coin as it meets it, and remember only which nodes it has reached. That is far less
//! than a diagram must tell apart, most of all on cycles.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::number::{Odds, Semiring, certain, joined};
use crate::base::{limits, runtime};
use crate::ground::propositional::{Expr, Ground};
use crate::ground::structure::{Coin, Source, Toss};
use crate::inference::task::Decline;
use crate::language::program::Components;

/// A set of nodes, in ascending order.
type Nodes = SmallVec<[u32; 12]>;

/// The nodes of the current component that were expanded, and the nodes that wait.
type States<W> = FxHashMap<(Nodes, Nodes), W>;

struct Graph<'a, W> {
    ground: &'a Ground,
    weights: &'a [Odds<W>],
    fixed: &'a FxHashMap<usize, bool>,
    /// How often each atom and coin occurs. Those that occur twice or more are nodes.
    uses: FxHashMap<&'a Expr, usize>,
    nodes: FxHashMap<&'a Expr, usize>,
    /// Each node's edges. One without a target ends at a fact.
    edges: Vec<Vec<(Odds<W>, Option<usize>)>>,
}

/// The odds of a goal, given the values of the `fixed` coins. Its steps come out of `budget`.
pub fn odds<W: Semiring>(
    ground: &Ground,
    weights: &[Odds<W>],
    goal: &Expr,
    fixed: &FxHashMap<usize, bool>,
    budget: &mut usize,
) -> Result<Odds<W>, Decline> {
    let mut uses = FxHashMap::default();
    let mut waiting = goal.leaves();
    while let Some((leaf, _)) = waiting.pop() {
        spend(budget, 1)?;
        let count = uses.entry(leaf).or_insert(0);
        *count += 1;
        if let (Expr::Atom(atom), 1) = (leaf, *count) {
            waiting.extend(ground.atoms[*atom].1.leaves());
        }
    }
    // Two heads of one disjunction are not independent.
    let event =
        |leaf: &&Expr| if let Expr::Coin(coin) = leaf { Some(coin - ground.tosses[*coin].position) } else { None };
    if !uses.keys().filter_map(event).all_unique() {
        return Err(Decline::Inapplicable(None));
    }
    let mut graph = Graph { ground, weights, fixed, uses, nodes: FxHashMap::default(), edges: Vec::new() };
    graph.node(goal).ok_or(Decline::Inapplicable(None))?;
    graph.search(budget)
}

fn spend(budget: &mut usize, steps: usize) -> Result<(), Decline> {
    runtime::checkpoint();
    *budget = budget.checked_sub(steps).ok_or(Decline::OverBudget(0))?;
    Ok(())
}

impl<'a, W: Semiring> Graph<'a, W> {
    fn node(&mut self, body: &'a Expr) -> Option<usize> {
        self.edges.push(Vec::new());
        let node = self.edges.len() - 1;
        self.connect(node, body).map(|()| node)
    }

    fn connect(&mut self, node: usize, expr: &'a Expr) -> Option<()> {
        let edge = match expr {
            Expr::Atom(atom) if self.uses[expr] == 1 => {
                return limits::deeper(|| self.connect(node, &self.ground.atoms[*atom].1));
            }
            Expr::Junction(false, parts) => return parts.iter().try_for_each(|part| self.connect(node, part)),
            Expr::Atom(_) | Expr::Coin(_) if !self.is_test(expr) => (certain(true), Some(self.target(expr)?)),
            _ => {
                let parts = if let Expr::Junction(true, parts) = expr { parts } else { std::slice::from_ref(expr) };
                let (calls, tests): (Vec<_>, Vec<_>) = parts.iter().partition(|part| !self.is_test(part));
                let target = match calls[..] {
                    [] => None,
                    [call] if !matches!(call, Expr::Not(_)) => Some(self.target(call)?),
                    _ => return None,
                };
                (self.junction(true, tests)?, target)
            }
        };
        self.edges[node].push(edge);
        Some(())
    }

    fn target(&mut self, expr: &'a Expr) -> Option<usize> {
        if !matches!(expr, Expr::Atom(_) | Expr::Coin(_)) {
            return self.node(expr);
        }
        if let Some(&node) = self.nodes.get(expr) {
            return Some(node);
        }
        self.nodes.insert(expr, self.edges.len());
        if let Expr::Atom(atom) = expr {
            return limits::deeper(|| self.node(&self.ground.atoms[*atom].1));
        }
        let odds = self.test(expr)?;
        self.edges.push(vec![(odds, None)]);
        Some(self.edges.len() - 1)
    }

    /// Whether an expression is about coins that nothing else uses, directly or through one atom.
    fn is_test(&self, expr: &Expr) -> bool {
        let is_own = |leaf: &Expr| match leaf {
            Expr::Constant(_) => true,
            Expr::Coin(coin) if self.fixed.contains_key(coin) => true,
            _ => self.uses[leaf] == 1,
        };
        let is_own_coin = |(leaf, _): (&Expr, bool)| is_own(leaf) && !matches!(leaf, Expr::Atom(_));
        expr.leaves().into_iter().all(|(leaf, _)| match leaf {
            Expr::Atom(atom) => is_own(leaf) && self.ground.atoms[*atom].1.leaves().into_iter().all(is_own_coin),
            _ => is_own(leaf),
        })
    }

    fn test(&mut self, expr: &'a Expr) -> Option<Odds<W>> {
        match expr {
            Expr::Constant(value) => Some(certain(*value)),
            Expr::Coin(coin) => match self.fixed.get(coin) {
                Some(&value) => Some(certain(value)),
                None => self.outcome(&self.ground.tosses[*coin]),
            },
            Expr::Atom(atom) => self.test(&self.ground.atoms[*atom].1),
            Expr::Fault(_) => None,
            Expr::Not(inner) => self.test(inner).map(|[no, yes]| [yes, no]),
            Expr::Junction(conjunctive, parts) => self.junction(*conjunctive, parts),
        }
    }

    /// The odds that a coin is the first of its event to come up, unless it has no probability.
    fn outcome(&self, toss: &Toss) -> Option<Odds<W>> {
        let odds = |coin: Coin| match coin {
            Coin::Biased(bias) => self.weights[bias].clone(),
            _ => certain(coin == Coin::Certain(true)),
        };
        let earlier = toss.coins[..toss.position].iter().map(|&coin| odds(coin));
        let outcome = earlier.fold(odds(toss.coin()), |all, [no, yes]| joined(true, all, &[yes, no]));
        matches!(toss.event.source, Source::Choice(_)).then_some(outcome)
    }

    fn junction(&mut self, conjunctive: bool, parts: impl IntoIterator<Item = &'a Expr>) -> Option<Odds<W>> {
        parts
            .into_iter()
            .try_fold(certain(conjunctive), |odds, part| Some(joined(conjunctive, odds, &self.test(part)?)))
    }

    /// Expands the waiting node nearest to the goal, in all states at once, so that equal states merge.
    fn search(&self, budget: &mut usize) -> Result<Odds<W>, Decline> {
        let targets =
            |edges: &Vec<(_, Option<usize>)>| edges.iter().filter_map(|(_, target)| Some(((*target)?, true))).collect();
        let edges: Vec<_> = self.edges.iter().map(targets).collect();
        let components = Components::new(&edges);
        let order: Vec<_> = components
            .narrow_order(&edges)
            .into_iter()
            .flat_map(|component| components.members[component].iter().copied())
            .collect();
        let mut places = vec![0; order.len()];
        for (place, &node) in (0..).zip(&order) {
            places[node] = place;
        }
        let stage = |place: u32| places[components.members[components.of[order[place as usize]]][0]];

        // A state takes as much memory as a dozen nodes of a diagram.
        let most_states = *budget / 8;
        let mut result = [W::zero(), W::zero()];
        let start = States::from_iter([((Nodes::new(), Nodes::new()), W::one())]);
        let mut agenda = BTreeMap::from([((stage(places[0]), 0, places[0]), start)]);
        while let Some(((component, _, current), mut states)) = agenda.pop_first() {
            for ([absent, present], target) in &self.edges[order[current as usize]] {
                spend(budget, if states.len() > most_states { usize::MAX } else { states.len() })?;
                for ((expanded, mut waiting), weight) in std::mem::take(&mut states) {
                    let target = target.map(|node| places[node]);
                    if target.is_some_and(|target| {
                        target == current || expanded.contains(&target) || waiting.contains(&target)
                    }) {
                        add(&mut states, (expanded, waiting), weight);
                        continue;
                    }
                    if !absent.is_zero() {
                        add(&mut states, (expanded.clone(), waiting.clone()), weight.mul(absent));
                    }
                    match target {
                        Some(target) => {
                            insert(&mut waiting, target);
                            add(&mut states, (expanded, waiting), weight.mul(present));
                        }
                        None => result[1] = result[1].add(&weight.mul(present)),
                    }
                }
            }
            for ((mut expanded, mut waiting), weight) in states {
                if waiting.is_empty() {
                    result[0] = result[0].add(&weight);
                    continue;
                }
                let next = waiting.remove(0);
                // No edge leads back to a component that the search has left.
                if stage(next) == component {
                    insert(&mut expanded, current);
                } else {
                    expanded.clear();
                }
                add(agenda.entry((stage(next), expanded.len(), next)).or_default(), (expanded, waiting), weight);
            }
        }
        Ok(result)
    }
}

fn insert(nodes: &mut Nodes, node: u32) {
    nodes.insert(nodes.partition_point(|&other| other < node), node);
}

fn add<W: Semiring>(states: &mut States<W>, state: (Nodes, Nodes), weight: W) {
    runtime::checkpoint();
    states.entry(state).and_modify(|sum| *sum = sum.add(&weight)).or_insert(weight);
}
