//! The tree of products and sums that an order of elimination gives, and the two passes along it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::integrate::{Slot, integrate};
use super::order::order;
use super::scope::Scope;
use crate::base::number::Ring;
use crate::base::runtime;

/// Each node comes after its children. The first nodes are the tables, then the *probes*, which are 1 everywhere:
/// what the pass down brings to a probe is the weight of each value of its variable.
pub struct Plan {
    nodes: Vec<Node>,
    tables: usize,
    probes: usize,
    /// The top of each part of the network. Parts are independent.
    roots: Vec<usize>,
}

/// The product of the children over `bag`, summed onto `scope`.
struct Node {
    scope: Scope,
    bag: Scope,
    children: Vec<usize>,
    /// Whether a probe lies below.
    is_asked: bool,
}

pub struct Weights<R> {
    /// The weight of the evidence in each part.
    pub totals: Vec<R>,
    /// For each probe, the weight of each value together with the evidence in its part.
    pub marginals: Vec<Vec<R>>,
}

/// The pass down takes time in the square of a node's children.
const MOST_CHILDREN: usize = 6;

impl Plan {
    /// `None` if the bags would have more than `most` states.
    pub fn new(tables: &[&Scope], probes: &[Scope], most: f64) -> Option<Self> {
        let order = order(tables, most)?;
        let places: FxHashMap<_, _> = order.iter().copied().zip(0..).collect();
        let leaf = |scope: &Scope, is_asked| Node {
            scope: scope.clone(),
            bag: Scope::default(),
            children: Vec::new(),
            is_asked,
        };
        let nodes = tables.iter().map(|scope| leaf(scope, false)).chain(probes.iter().map(|scope| leaf(scope, true)));
        let mut plan = Self { nodes: nodes.collect(), tables: tables.len(), probes: probes.len(), roots: Vec::new() };

        // A node waits for the first of its variables to be summed out.
        let bucket = |node: &Node| node.scope.iter().map(|variable| places[variable]).min().unwrap_or(order.len());
        let mut buckets = vec![Vec::new(); order.len() + 1];
        for (number, node) in plan.nodes.iter().enumerate() {
            buckets[bucket(node)].push(number);
        }
        for (place, &variable) in order.iter().enumerate() {
            let waiting = std::mem::take(&mut buckets[place]);
            let bag: Scope = waiting.iter().flat_map(|&node| plan.nodes[node].scope.iter().copied()).collect();
            let children = plan.premultiplied(waiting, bag.states());
            let node = plan.add(bag.without(variable), bag, children);
            buckets[bucket(&plan.nodes[node])].push(node);
        }
        plan.roots = buckets.pop()?;
        Some(plan)
    }

    fn add(&mut self, scope: Scope, bag: Scope, children: Vec<usize>) -> usize {
        let is_asked = children.iter().any(|&child| self.nodes[child].is_asked);
        self.nodes.push(Node { scope, bag, children, is_asked });
        self.nodes.len() - 1
    }

    fn product(&mut self, a: usize, b: usize) -> usize {
        let scope = self.nodes[a].scope.union(&self.nodes[b].scope);
        self.add(scope.clone(), scope, vec![a, b])
    }

    /// Fewer nodes with the same product. Small ones are best multiplied before they meet a bag of many `states`.
    fn premultiplied(&mut self, mut nodes: Vec<usize>, states: f64) -> Vec<usize> {
        if nodes.len() <= 2 {
            return nodes;
        }
        nodes.sort_by(|&a, &b| self.nodes[a].scope.cmp(&self.nodes[b].scope));
        let mut waiting = Vec::<usize>::new();
        for node in nodes {
            let twin = waiting.pop_if(|last| self.nodes[*last].scope == self.nodes[node].scope);
            waiting.push(twin.map_or(node, |twin| self.product(twin, node)));
        }
        waiting.sort_by(|&a, &b| self.nodes[b].scope.states().total_cmp(&self.nodes[a].scope.states()));
        let mut kept = Vec::new();
        while let Some(smallest) = waiting.pop() {
            runtime::checkpoint();
            let together =
                waiting.iter().map(|&other| self.nodes[other].scope.union(&self.nodes[smallest].scope).states());
            let is_crowded = kept.len() + waiting.len() >= MOST_CHILDREN;
            match together.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((place, size)) if 2.0 * size <= states || is_crowded => {
                    waiting[place] = self.product(smallest, waiting[place]);
                }
                _ => kept.push(smallest),
            }
        }
        kept
    }

    /// The multiplications of both passes.
    pub fn work(&self) -> f64 {
        let passes = |node: &Node| 1 + node.children.iter().filter(|&&child| self.nodes[child].is_asked).count();
        self.nodes.iter().map(|node| node.bag.states() * (node.children.len() * passes(node)) as f64).sum()
    }

    /// The numbers that are kept between the passes.
    pub fn room(&self) -> f64 {
        self.nodes.iter().map(|node| node.scope.states()).sum()
    }

    pub fn weights<R: Ring>(&self, tables: Vec<Vec<R>>) -> Weights<R> {
        let mut up = tables.into_iter().map(Some).chain((0..self.probes).map(|_| None)).collect_vec();
        let inner = self.tables + self.probes..self.nodes.len();
        for node in &self.nodes[inner.clone()] {
            let sum = integrate(&node.bag, &self.slots(node, &up, None), &[node.children.len()]).pop();
            up.push(sum);
            if !node.is_asked {
                Self::release(node, &mut up);
            }
        }
        let totals = self.roots.iter().filter_map(|&root| up[root].take()?.pop()).collect();

        let mut down = vec![None; self.nodes.len()];
        for (number, node) in self.nodes.iter().enumerate().skip(inner.start).rev().filter(|(_, node)| node.is_asked) {
            let (outside, asked) = (
                down[number].take(),
                node.children.iter().positions(|&child| self.nodes[child].is_asked).collect_vec(),
            );
            let sums = integrate(&node.bag, &self.slots(node, &up, outside.as_deref()), &asked);
            for (child, sum) in asked.into_iter().zip(sums) {
                down[node.children[child]] = Some(sum);
            }
            Self::release(node, &mut up);
        }
        Weights { totals, marginals: down.drain(self.tables..inner.start).flatten().collect() }
    }

    /// The children of a node, and last what lies outside it.
    fn slots<'a, R>(&'a self, node: &'a Node, up: &'a [Option<Vec<R>>], outside: Option<&'a [R]>) -> Vec<Slot<'a, R>> {
        let child = |&child: &usize| Slot { scope: &self.nodes[child].scope, values: up[child].as_deref() };
        node.children.iter().map(child).chain([Slot { scope: &node.scope, values: outside }]).collect()
    }

    fn release<R>(node: &Node, up: &mut [Option<Vec<R>>]) {
        for &child in &node.children {
            up[child] = None;
        }
    }
}
