//! Random atoms as independent Boolean variables.
//!
//! A choice tosses one coin for each head in turn, and picks the first that comes up. Every
//! assignment to the coins is then possible, so eliminating a quantifier needs no constraints.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use crate::language::program::{ChoiceId, Pred, Symbol, Tuple};

/// Where chance comes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    Open(Pred),
    Choice(ChoiceId),
}

/// A ground atom of an open predicate, or a ground instance of a choice.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Event {
    pub source: Source,
    pub args: Tuple,
}

/// One independent toss. An event has one for each head, tossed in turn: `0.2::a; 0.4::b` has a coin of 0.2, and then
/// one of 0.5 that counts if the first fails.
#[derive(Clone, Debug, PartialEq)]
pub enum Coin {
    Certain(bool),
    Biased(BigRational),
    /// Strictly between 0 and 1, and otherwise unknown.
    Unknown,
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
    /// The coins that pick each head with its probability.
    pub fn chain(probabilities: Vec<BigRational>) -> Arc<[Self]> {
        let mut left = BigRational::one();
        let last = probabilities.len().saturating_sub(1);
        let coin = |(position, probability): (usize, BigRational)| {
            let coin = match probability {
                _ if probability.is_zero() => Self::Certain(false),
                _ if probability == left => Self::Certain(true),
                _ if left.is_one() => Self::Biased(probability.clone()),
                _ => Self::Biased(&probability / &left),
            };
            if position < last {
                left -= probability;
            }
            coin
        };
        probabilities.into_iter().enumerate().map(coin).collect()
    }
}

/// One coin of one event.
#[derive(Clone)]
pub struct Variable {
    pub event: Event,
    pub coins: Arc<[Coin]>,
    pub position: usize,
}

impl Variable {
    /// The chance that the coin has this value, or 0 if it has no probability.
    pub fn chance(&self, value: bool) -> f64 {
        let Coin::Biased(bias) = &self.coins[self.position] else { return 0.0 };
        if value { bias.to_f64() } else { (BigRational::one() - bias).to_f64() }.unwrap_or(0.0)
    }
}
