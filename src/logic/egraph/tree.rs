//! Terms outside the e-graph, and how they are compared.

use std::rc::Rc;

use super::language::Op;
use crate::language::program::Quantifier;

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
        let inner = total(|tree| tree.weight);
        let inner_spread = total(|tree| tree.spread);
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
