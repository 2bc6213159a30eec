//! How the probability of a goal varies with the decisions, as far as the form of the program shows.
//!
//! If in each world any one of some decisions makes a goal hold, as when each customer who is won may win others, then
//! a decision adds less, the more others are taken: the probability is *submodular*. If all of them are needed, it is
//! supermodular. Either way, what a decision gains lies between what it gains alone and what it gains last.

use itertools::Itertools;

use crate::ground::propositional::{Expr, Ground};

/// What is known of a formula as a function of the decisions, in each world.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    /// Whether taking a decision can make it true, and whether it can make it false.
    pub rises: bool,
    pub falls: bool,
    /// Whether it is a disjunction of decisions or their negations, and whether it is a conjunction.
    pub is_any: bool,
    pub is_all: bool,
}

/// Who reads each atom and each coin of a program, with the atoms first.
pub struct Readers<'g> {
    ground: &'g Ground,
    readers: Vec<Vec<usize>>,
}

impl Shape {
    const FIXED: Self = Self { rises: false, falls: false, is_any: true, is_all: true };
    pub const UNKNOWN: Self = Self { rises: true, falls: true, is_any: false, is_all: false };

    fn of(expr: &Expr, atoms: &[Self], is_decision: &impl Fn(usize) -> bool) -> Self {
        let of = |part| Self::of(part, atoms, is_decision);
        match expr {
            Expr::Atom(atom) => atoms[*atom],
            Expr::Coin(coin) => Self { rises: is_decision(*coin), ..Self::FIXED },
            Expr::Not(inner) => {
                let Self { rises, falls, is_any, is_all } = of(inner);
                Self { rises: falls, falls: rises, is_any: is_all, is_all: is_any }
            }
            Expr::Junction(conjunctive, parts) => {
                let varying = parts.iter().map(of).filter(|part| part.rises || part.falls);
                let joined = |a: Self, b: Self| {
                    let both = a.join(b);
                    Self { is_any: both.is_any && !conjunctive, is_all: both.is_all && *conjunctive, ..both }
                };
                varying.reduce(joined).unwrap_or(Self::FIXED)
            }
            Expr::Constant(_) | Expr::Fault(_) => Self::FIXED,
        }
    }

    /// What holds of both.
    fn join(self, other: Self) -> Self {
        Self {
            rises: self.rises || other.rises,
            falls: self.falls || other.falls,
            is_any: self.is_any && other.is_any,
            is_all: self.is_all && other.is_all,
        }
    }
}

impl<'g> Readers<'g> {
    pub fn new(ground: &'g Ground) -> Self {
        let mut own = Self { ground, readers: vec![Vec::new(); ground.atoms.len() + ground.tosses.len()] };
        for (atom, (_, body)) in ground.atoms.iter().enumerate() {
            for node in body.leaves().into_iter().filter_map(|(leaf, _)| own.node(leaf)).collect_vec() {
                own.readers[node].push(atom);
            }
        }
        own
    }

    pub fn count(&self) -> usize {
        self.readers.len()
    }

    /// The coins of one event are one node.
    pub fn node(&self, leaf: &Expr) -> Option<usize> {
        match *leaf {
            Expr::Atom(atom) => Some(atom),
            Expr::Coin(coin) => Some(self.ground.atoms.len() + coin - self.ground.tosses[coin].position),
            _ => None,
        }
    }

    /// For each node, whether it is one of the `coins` or depends on one. Each step from a node to a reader is `seen`.
    pub fn above(&self, coins: impl IntoIterator<Item = usize>, mut seen: impl FnMut(usize, usize)) -> Vec<bool> {
        let mut is_above = vec![false; self.count()];
        let mut waiting = coins.into_iter().filter_map(|coin| self.node(&Expr::Coin(coin))).collect_vec();
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut is_above[node], true) {
                self.readers[node].iter().for_each(|&reader| seen(node, reader));
                waiting.extend(&self.readers[node]);
            }
        }
        is_above
    }

    /// The shape of each goal. That of a recursion holds of each of its stages.
    pub fn shapes(&self, is_decision: impl Fn(usize) -> bool) -> Vec<Shape> {
        let Ground { atoms, goals, .. } = self.ground;
        let (mut shapes, mut waiting) = (vec![Shape::FIXED; atoms.len()], (0..atoms.len()).collect_vec());
        while let Some(atom) = waiting.pop() {
            let new = Shape::of(&atoms[atom].1, &shapes, &is_decision).join(shapes[atom]);
            if std::mem::replace(&mut shapes[atom], new) != new {
                waiting.extend(&self.readers[atom]);
            }
        }
        goals.iter().map(|goal| Shape::of(goal, &shapes, &is_decision)).collect()
    }
}
