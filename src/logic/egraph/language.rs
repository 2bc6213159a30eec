//! The language of the e-graph.
//!
//! A graph holds one quantifier at a time, so the bound variable is always `z`.

use std::fmt;

use egg::{FromOp, Id, Language};
use smallvec::SmallVec;

use crate::language::program::Quantifier;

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

/// What a rule may compute. `operations.rs` says what each does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    Add,
    Each,
    Flatten,
    Member,
    Opposites,
    DifferentConstants,
    Free,
    Bound,
    EqualToZ,
    Substitute,
    ForNew,
    RandomLiterals,
    Distinctions,
    Distributed,
    Unabsorbed,
    Strengthened,
}

const NAMES: [(&str, Op); 28] = [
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
    ("add", Op::Call(Operation::Add)),
    ("each", Op::Call(Operation::Each)),
    ("flatten", Op::Call(Operation::Flatten)),
    ("member", Op::Call(Operation::Member)),
    ("opposites", Op::Call(Operation::Opposites)),
    ("different-constants", Op::Call(Operation::DifferentConstants)),
    ("free", Op::Call(Operation::Free)),
    ("bound", Op::Call(Operation::Bound)),
    ("equal-to-z", Op::Call(Operation::EqualToZ)),
    ("substitute", Op::Call(Operation::Substitute)),
    ("for-new", Op::Call(Operation::ForNew)),
    ("random-literals", Op::Call(Operation::RandomLiterals)),
    ("distinctions", Op::Call(Operation::Distinctions)),
    ("distributed", Op::Call(Operation::Distributed)),
    ("unabsorbed", Op::Call(Operation::Unabsorbed)),
    ("strengthened", Op::Call(Operation::Strengthened)),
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
        let op = NAMES.iter().find(|(known, _)| *known == name).map(|&(_, op)| op);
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
