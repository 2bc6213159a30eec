//! Strongly connected components, of predicates or of ground atoms.

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components of a graph whose edges are positive or negative.
#[derive(Debug)]
pub struct Components {
    /// Each component comes after those it depends on.
    pub members: Vec<Vec<usize>>,
    /// The component of each node.
    pub of: Vec<usize>,
    pub recursive: Vec<bool>,
    /// Whether a negative edge stays inside the component.
    pub negative_cycle: Vec<bool>,
}

impl Components {
    pub fn new(edges: &[Vec<(usize, bool)>]) -> Self {
        let mut graph = DiGraph::<(), ()>::with_capacity(edges.len(), edges.len());
        for _ in 0..edges.len() {
            graph.add_node(());
        }
        let all =
            || edges.iter().enumerate().flat_map(|(from, edges)| edges.iter().map(move |&(to, sign)| (from, to, sign)));
        for (from, to, _) in all() {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        }
        // Unlike petgraph's Tarjan, its Kosaraju does not recurse.
        let members: Vec<Vec<_>> = (petgraph::algo::kosaraju_scc(&graph).into_iter())
            .map(|nodes| nodes.into_iter().map(NodeIndex::index).sorted_unstable().collect())
            .collect();
        let mut of = vec![0; edges.len()];
        for (component, nodes) in members.iter().enumerate() {
            for &node in nodes {
                of[node] = component;
            }
        }
        let mut recursive = vec![false; members.len()];
        let mut negative_cycle = vec![false; members.len()];
        for (from, _, positive) in all().filter(|&(from, to, _)| of[from] == of[to]) {
            recursive[of[from]] = true;
            negative_cycle[of[from]] |= !positive;
        }
        Self { members, of, recursive, negative_cycle }
    }

    /// For each component, the most edges that `counts` accepts on a path down from it.
    pub fn heights(&self, edges: &[Vec<(usize, bool)>], counts: impl Fn(usize, bool) -> bool) -> Vec<usize> {
        let mut heights = vec![0; self.members.len()];
        for (component, members) in self.members.iter().enumerate() {
            for &(used, positive) in members.iter().flat_map(|&member| &edges[member]) {
                let lower = self.of[used];
                let step = lower != component && counts(used, positive);
                heights[component] = heights[component].max(heights[lower] + usize::from(step));
            }
        }
        heights
    }

    /// The components, each before those it depends on, in an order that keeps few of them
    /// waiting: next comes the one that brings up the fewest new ones, and of those the latest.
    pub fn narrow_order(&self, edges: &[Vec<(usize, bool)>]) -> Vec<usize> {
        let below = |(component, members): (usize, &Vec<usize>)| {
            members
                .iter()
                .flat_map(|&member| &edges[member])
                .map(|&(to, _)| self.of[to])
                .filter(|&to| to != component)
                .unique()
                .collect_vec()
        };
        let children = self.members.iter().enumerate().map(below).collect_vec();
        let mut parents = vec![0; children.len()];
        let mut met = vec![false; children.len()];
        for &child in children.iter().flatten() {
            parents[child] += 1;
        }
        let mut ready = (0..children.len()).filter(|&component| parents[component] == 0).collect_vec();
        let mut order = Vec::new();
        // Looking at the latest few keeps this linear.
        while let Some(best) = (0..ready.len())
            .rev()
            .take(16)
            .min_by_key(|&at| children[ready[at]].iter().take(64).filter(|&&child| !met[child]).count())
        {
            let next = ready.remove(best);
            for &child in &children[next] {
                (met[child], parents[child]) = (true, parents[child] - 1);
                if parents[child] == 0 {
                    ready.push(child);
                }
            }
            order.push(next);
        }
        order
    }
}
