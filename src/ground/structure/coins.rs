//! Random atoms as independent Boolean variables.
//!
//! A choice tosses one coin for each head in turn, and picks the first that comes up. Every
//! assignment to the coins is then possible, so eliminating a quantifier needs no constraints.

use std::sync::Arc;

use crate::base::diagnostic::Result;
use crate::language::program::{ChoiceId, Parameter, Pred, Program, Symbol, Tuple};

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
    pub fn choice(self) -> Option<ChoiceId> {
        if let Self::Choice(choice) = self { Some(choice) } else { None }
    }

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

    /// The parameters of its event that have no value. Its bias then only stands in for one.
    pub fn open_parameters<'p>(&self, program: &'p Program) -> impl Iterator<Item = &'p Parameter> + use<'p> {
        self.event.source.choice().into_iter().flat_map(|choice| program[choice].weights.open())
    }
}

/// Refuses coins with open parameters, for `what` needs their biases.
pub fn require_values<'t>(program: &Program, tosses: impl Iterator<Item = &'t Toss>, what: &str) -> Result<()> {
    Parameter::require_values(tosses.flat_map(|toss| toss.open_parameters(program)), what)
}
