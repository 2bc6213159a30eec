//! Random atoms as independent Boolean variables.
//!
//! A choice tosses one coin for each head in turn, and picks the first that comes up. Every
//! assignment to the coins is then possible, so eliminating a quantifier needs no constraints.

use std::sync::Arc;

use crate::language::program::{ChoiceId, Pred, Program, Symbol, Tuple};

/// Where chance comes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    Open(Pred),
    Choice(ChoiceId),
}

/// A ground atom of an open predicate, or a ground instance of a choice. An undirected link is one event, whichever
/// end comes first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Event {
    pub source: Source,
    pub args: Tuple,
    /// The places of two arguments that are kept in ascending order.
    unordered: Option<[u8; 2]>,
}

/// The number of a probability among the [`Biases`](super::Biases). Many coins can share one.
pub type Bias = usize;

/// An independent Boolean variable. An event has one for each head, tossed in turn: `0.2::a; 0.4::b` has a coin of 0.2,
/// and then one of 0.5 that counts if the first fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coin {
    Certain(bool),
    Biased(Bias),
    /// It stands for a derived atom or a quantifier, and is never weighed.
    Placeholder,
}

/// One coin of one event.
#[derive(Clone)]
pub struct Toss {
    pub event: Event,
    pub coins: Arc<[Coin]>,
    pub position: usize,
}

impl Event {
    pub fn new(program: &Program, source: Source, args: Tuple) -> Self {
        let unordered = program.unordered(source.symbol(0)).map(|ends| ends.map(|end| end as u8));
        Self { source, args: Tuple::new(), unordered }.about(args)
    }

    /// The same source on other individuals.
    pub fn about(&self, mut args: Tuple) -> Self {
        if let Some([a, b]) = self.unordered.map(|ends| ends.map(usize::from)).filter(|&[a, b]| args[a] > args[b]) {
            args.swap(a, b);
        }
        Self { args, ..*self }
    }
}

impl Source {
    /// The symbol that holds when the coin at `position` is the first to come up.
    pub fn symbol(self, position: usize) -> Symbol {
        match self {
            Self::Open(pred) => Symbol::Pred(pred),
            Self::Choice(choice) => Symbol::Outcome(choice, position as u32),
        }
    }
}

impl Coin {
    pub fn bias(self) -> Option<Bias> {
        if let Self::Biased(bias) = self { Some(bias) } else { None }
    }
}

impl Toss {
    pub fn coin(&self) -> Coin {
        self.coins[self.position]
    }
}
