//! The e-graph, with the analysis that keeps the best term of each class.

use egg::{Analysis, DidMerge, EGraph, Id};

use super::language::Node;
use super::tree::{Term, Tree};

/// Keeps the best term of each class, by `spread` or by `weight`. Rules read these terms, and the
/// result is that of the root.
pub struct Best {
    pub by_spread: bool,
}

/// The e-graph of one quantifier. The terms of a class are equivalent, also where a hole is undefined, and the
/// class's data is the best of them. So the graph may stop growing at any time, and still has a right answer.
pub type Graph = EGraph<Node, Best>;

impl Analysis<Node> for Best {
    type Data = Term;

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Term {
        Tree::new(node.op, node.children.iter().map(|&child| graph[child].data.clone()).collect())
    }

    fn merge(&mut self, kept: &mut Term, other: Term) -> DidMerge {
        let cost = |tree: &Tree| (if self.by_spread { tree.spread } else { 0 }, tree.weight);
        if cost(&other) < cost(kept) {
            *kept = other;
            DidMerge(true, false)
        } else {
            DidMerge(false, *kept != other)
        }
    }
}

/// Adds a term under an id that stands for exactly that term in explanations.
pub fn add(graph: &mut Graph, term: &Tree) -> Id {
    let children = term.children.iter().map(|child| add(graph, child)).collect();
    graph.add_uncanonical(Node { op: term.op, children })
}
