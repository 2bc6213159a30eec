//! The language of the e-graph, and the analysis that keeps the best term of each class.
//!
//! A graph holds one quantifier at a time, so the bound variable is always `z`.

use std::fmt;
use std::rc::Rc;

use egg::{Analysis, DidMerge, EGraph, FromOp, Id, Language};
use smallvec::SmallVec;

use super::operations::Operation;
use crate::program::Quantifier;

/// What the rules may assume of a predicate symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// Its atoms are independent, and each can be true or false.
    Random,
    /// It holds of named constants only.
    Listed,
    /// Its atoms are never undefined.
    Total,
    /// Nothing: the stages fill it in.
    Hole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Op {
    Z,
    Var(u32),
    Const(u32),
    Atom(u32, Sort),
    Same,
    True,
    False,
    Not,
    /// `And` and `Or` have one child, a sorted `List`, which keeps associativity out of the graph.
    And,
    Or,
    List,
    Quantifier(Quantifier),
    /// Occurs in rules only.
    Call(Operation),
}

const NAMES: [(&str, Op); 12] = [
    ("z", Op::Z),
    ("same", Op::Same),
    ("true", Op::True),
    ("false", Op::False),
    ("not", Op::Not),
    ("and", Op::And),
    ("or", Op::Or),
    ("list", Op::List),
    ("exists", Op::Quantifier(Quantifier::Exists)),
    ("forall", Op::Quantifier(Quantifier::Forall)),
    ("known", Op::Quantifier(Quantifier::Known)),
    ("exclusive", Op::Quantifier(Quantifier::Exclusive)),
];

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub op: Op,
    pub children: SmallVec<[Id; 2]>,
}

impl Language for Node {
    type Discriminant = Op;

    fn discriminant(&self) -> Op {
        self.op
    }

    fn matches(&self, other: &Self) -> bool {
        self.op == other.op && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

impl FromOp for Node {
    type Error = String;

    fn from_op(name: &str, children: Vec<Id>) -> Result<Self, String> {
        let op = NAMES
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, op)| op)
            .or_else(|| Operation::named(name).map(Op::Call));
        Ok(Self { op: op.ok_or_else(|| format!("unknown operator {name}"))?, children: children.into() })
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMES.iter().find(|(_, op)| *op == self.op) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{:?}", self.op),
        }
    }
}

pub type Term = Rc<Tree>;

/// A term outside the graph, with the measures by which terms are compared.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tree {
    pub op: Op,
    pub children: Vec<Term>,
    /// Whether `z` occurs free.
    pub has_z: bool,
    /// Falls as negations move in, scopes narrow, and quantifiers split or go.
    pub weight: u64,
    /// Reads `and` as a product and `or` as a sum, so it falls towards disjunctive normal form.
    pub spread: u64,
}

impl Tree {
    pub fn new(op: Op, children: Vec<Term>) -> Term {
        let total =
            |measure: fn(&Tree) -> u64| children.iter().fold(0u64, |sum, child| sum.saturating_add(measure(child)));
        let (inner, inner_spread) = (total(|tree| tree.weight), total(|tree| tree.spread));
        let is_atom = |tree: &Term| matches!(tree.op, Op::Atom(..) | Op::Same);
        let scaled = |factor: u64| (inner.saturating_mul(factor), inner_spread.saturating_mul(factor));
        let (weight, spread) = match op {
            Op::Z | Op::Var(_) | Op::Const(_) | Op::Call(_) => (0, 0),
            Op::True | Op::False => (1, 2),
            Op::Atom(..) | Op::Same => (4, 3),
            Op::Not if children.iter().all(is_atom) => (5, 3),
            Op::Not => scaled(2),
            Op::List => scaled(1),
            Op::Or => (inner.saturating_add(2), inner_spread.saturating_add(3)),
            Op::And => {
                let members = children.iter().flat_map(|list| &list.children);
                (
                    inner.saturating_add(2),
                    members.fold(1u64, |product, member| product.saturating_mul(member.spread)).saturating_add(2),
                )
            }
            Op::Quantifier(Quantifier::Known | Quantifier::Exclusive) => scaled(8),
            Op::Quantifier(Quantifier::Exists) => scaled(32),
            Op::Quantifier(Quantifier::Forall) => scaled(256),
        };
        let has_z = op == Op::Z || !matches!(op, Op::Quantifier(_)) && children.iter().any(|child| child.has_z);
        Rc::new(Self { op, children, has_z, weight, spread })
    }

    pub fn leaf(op: Op) -> Term {
        Self::new(op, Vec::new())
    }

    pub fn list(members: impl IntoIterator<Item = Term>) -> Term {
        let mut members: Vec<_> = members.into_iter().collect();
        members.sort();
        members.dedup();
        Self::new(Op::List, members)
    }

    /// `op` over its children. A quantifier always gets a conjunction, if only of one part, so
    /// that the rules need no second form for a single literal.
    pub fn build(op: Op, children: Vec<Term>) -> Term {
        match (op, &children[..]) {
            (Op::List, _) => Self::list(children),
            (Op::Quantifier(_), [body]) if body.op != Op::And => Self::new(op, vec![Self::junction(Op::And, children)]),
            _ => Self::new(op, children),
        }
    }

    pub fn junction(op: Op, members: impl IntoIterator<Item = Term>) -> Term {
        Self::new(op, vec![Self::list(members)])
    }

    /// The members of a conjunction or disjunction; any other term is its own only member.
    pub fn members(self: &Rc<Self>, op: Op) -> &[Term] {
        if self.op == op { &self.children[0].children } else { std::slice::from_ref(self) }
    }

    /// The atom and the sign of a literal.
    pub fn literal(self: &Rc<Self>) -> Option<(&Term, bool)> {
        let (atom, positive) = if self.op == Op::Not { (&self.children[0], false) } else { (self, true) };
        matches!(atom.op, Op::Atom(..) | Op::Same).then_some((atom, positive))
    }
}

/// Keeps the best term of each class, by `spread` or by `weight`. Rules read these terms, and the
/// result is that of the root.
pub struct Best {
    pub by_spread: bool,
}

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
