//! The tree of products and sums that an order of elimination gives, and the two passes along it.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::integrate::{Slot, integrate};
use super::scope::{Scope, Variable};
use crate::base::number::Semiring;
use crate::base::runtime;

/// The bucket tree of an order of elimination (Dechter, 1999). Each node comes after its children, and the first
/// nodes are the leaves.
pub struct Buckets {
    nodes: Vec<Node>,
    leaves: usize,
    /// The top of each part of the network. Parts are independent.
    roots: Vec<usize>,
}

/// The product of the children over `bag`, summed onto `scope`.
struct Node {
    scope: Scope,
    bag: Scope,
    children: Vec<usize>,
}

/// The values of a leaf, or a message. Without values it is 1 everywhere.
pub type Factor<S> = Option<Vec<S>>;

pub struct Messages<S> {
    /// For each part, the sum over its states of the product of its leaves.
    pub totals: Vec<S>,
    /// For each leaf that was asked about, the derivative of its part's total in each of its entries.
    pub derivatives: Vec<Vec<S>>,
}

/// The pass down takes time in the square of a node's children.
const MOST_CHILDREN: usize = 6;

impl Buckets {
    pub fn new(leaves: Vec<Scope>, order: &[Variable]) -> Self {
        let places: FxHashMap<_, _> = order.iter().copied().zip(0..).collect();
        let leaf = |scope| Node { scope, bag: Scope::default(), children: Vec::new() };
        let mut tree = Self { leaves: leaves.len(), nodes: leaves.into_iter().map(leaf).collect(), roots: Vec::new() };

        // A node waits for the first of its variables to be summed out.
        let bucket = |node: &Node| node.scope.iter().map(|variable| places[variable]).min().unwrap_or(order.len());
        let mut buckets = vec![Vec::new(); order.len() + 1];
        for (number, node) in tree.nodes.iter().enumerate() {
            buckets[bucket(node)].push(number);
        }
        for (place, &variable) in order.iter().enumerate() {
            let waiting = std::mem::take(&mut buckets[place]);
            let bag: Scope = waiting.iter().flat_map(|&node| tree.nodes[node].scope.iter().copied()).collect();
            let children = tree.premultiplied(waiting, bag.states());
            let node = tree.add(bag.without(variable), bag, children);
            buckets[bucket(&tree.nodes[node])].push(node);
        }
        tree.roots = buckets.swap_remove(order.len());
        tree
    }

    fn add(&mut self, scope: Scope, bag: Scope, children: Vec<usize>) -> usize {
        self.nodes.push(Node { scope, bag, children });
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

    /// For each node, whether one of these leaves lies below it.
    fn above(&self, asked: &Range<usize>) -> Vec<bool> {
        let mut is_above = Vec::with_capacity(self.nodes.len());
        for (number, node) in self.nodes.iter().enumerate() {
            is_above.push(asked.contains(&number) || node.children.iter().any(|&child| is_above[child]));
        }
        is_above
    }

    /// The multiplications of both passes.
    pub fn work(&self, asked: Range<usize>) -> f64 {
        let is_asked = self.above(&asked);
        let passes = |node: &Node| 1 + node.children.iter().filter(|&&child| is_asked[child]).count();
        self.nodes.iter().map(|node| node.bag.states() * (node.children.len() * passes(node)) as f64).sum()
    }

    /// The numbers that are kept between the passes.
    pub fn room(&self) -> f64 {
        self.nodes.iter().map(|node| node.scope.states()).sum()
    }

    /// The pass up, and the pass down to the `asked` leaves. From the totals, `outside` gives each part a factor for
    /// its derivatives.
    pub fn pass<S: Semiring + Send + Sync>(
        &self,
        leaves: Vec<Factor<S>>,
        asked: Range<usize>,
        outside: impl FnOnce(&[S]) -> Vec<S>,
        neg: &(impl Fn(&S) -> S + Sync),
    ) -> Messages<S> {
        let (mut up, is_asked) = (leaves, self.above(&asked));
        let inner = || self.nodes.iter().enumerate().skip(self.leaves);
        for (number, node) in inner() {
            let sum = integrate(&node.bag, &self.slots(node, &up, None), &[node.children.len()], neg).pop();
            up.push(sum);
            if !is_asked[number] {
                Self::release(node, &mut up);
            }
        }
        let totals = self.roots.iter().filter_map(|&root| up[root].take()?.pop()).collect_vec();

        let mut down = vec![None; self.nodes.len()];
        for (&root, factor) in self.roots.iter().zip(outside(&totals)) {
            down[root] = Some(vec![factor]);
        }
        for (number, node) in inner().rev().filter(|(number, _)| is_asked[*number]) {
            let (outside, asked) =
                (down[number].take(), node.children.iter().positions(|&child| is_asked[child]).collect_vec());
            let sums = integrate(&node.bag, &self.slots(node, &up, outside.as_deref()), &asked, neg);
            for (child, sum) in asked.into_iter().zip(sums) {
                down[node.children[child]] = Some(sum);
            }
            Self::release(node, &mut up);
        }
        // A message has the signs of the times that were summed over. A leaf's own come on top.
        let derivative = |(leaf, message): (&Node, Factor<S>)| {
            let signed = |(value, is_negative)| if is_negative { neg(&value) } else { value };
            message.into_iter().flatten().zip(leaf.scope.negative_states()).map(signed).collect()
        };
        Messages {
            totals,
            derivatives: self.nodes[asked.clone()].iter().zip(down.drain(asked)).map(derivative).collect(),
        }
    }

    /// The children of a node, and last what lies outside it.
    fn slots<'a, R>(&'a self, node: &'a Node, up: &'a [Factor<R>], outside: Option<&'a [R]>) -> Vec<Slot<'a, R>> {
        let child = |&child: &usize| Slot { scope: &self.nodes[child].scope, values: up[child].as_deref() };
        node.children.iter().map(child).chain([Slot { scope: &node.scope, values: outside }]).collect()
    }

    fn release<R>(node: &Node, up: &mut [Factor<R>]) {
        for &child in &node.children {
            up[child] = None;
        }
    }
}
