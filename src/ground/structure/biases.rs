//! The probabilities that coins refer to.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::coins::Bias;
use super::{Coin, Source, Toss};
use crate::base::number::{Odds, odds};
use crate::language::program::{Const, Pred};

/// The value of each bias as the program has it. All instances of `0.3::stress(X)` share one. What is compiled
/// mentions only their numbers, and so takes any other values strictly between 0 and 1.
#[derive(Clone, Default)]
pub struct Biases {
    /// An open predicate has none.
    values: Arc<Vec<Result<BigRational, Pred>>>,
    /// They have the biases in order.
    distributions: Arc<Vec<Distribution>>,
}

/// The coins that the events of one source share, or if it computes its probabilities, those with some arguments.
#[derive(Clone)]
pub struct Distribution {
    pub source: Source,
    pub arguments: Vec<Option<Const>>,
    pub coins: Arc<[Coin]>,
}

impl Biases {
    pub fn count(&self) -> usize {
        self.values.len()
    }

    pub fn distributions(&self) -> &[Distribution] {
        &self.distributions
    }

    /// The coin of an open predicate.
    pub fn add_open(&mut self, pred: Pred) -> Arc<[Coin]> {
        let coins = [self.add_value(Err(pred))].into();
        self.add_distribution(Source::Open(pred), &[], coins)
    }

    /// The coins that pick each head with its probability.
    pub fn add_choice(
        &mut self,
        source: Source,
        arguments: &[Option<Const>],
        probabilities: Vec<BigRational>,
    ) -> Arc<[Coin]> {
        let mut left = BigRational::one();
        let last = probabilities.len().saturating_sub(1);
        let coin = |(position, probability): (usize, BigRational)| {
            let coin = match probability {
                _ if probability.is_zero() => return Coin::Certain(false),
                _ if probability == left => Coin::Certain(true),
                _ if left.is_one() => self.add_value(Ok(probability.clone())),
                _ => self.add_value(Ok(&probability / &left)),
            };
            if position < last {
                left -= probability;
            }
            coin
        };
        let coins = probabilities.into_iter().enumerate().map(coin).collect();
        self.add_distribution(source, arguments, coins)
    }

    /// New coins like those that one event has among some `others`.
    pub fn add_copy(&mut self, others: &Self, toss: &Toss) -> Arc<[Coin]> {
        let copy = |coin: &Coin| coin.bias().map_or(*coin, |bias| self.add_value(others.values[bias].clone()));
        let coins = toss.coins.iter().map(copy).collect();
        self.add_distribution(toss.event.source, &[], coins)
    }

    fn add_value(&mut self, value: Result<BigRational, Pred>) -> Coin {
        Arc::make_mut(&mut self.values).push(value);
        Coin::Biased(self.count() - 1)
    }

    fn add_distribution(&mut self, source: Source, arguments: &[Option<Const>], coins: Arc<[Coin]>) -> Arc<[Coin]> {
        Arc::make_mut(&mut self.distributions).push(Distribution {
            source,
            arguments: arguments.into(),
            coins: coins.clone(),
        });
        coins
    }

    /// The probability that a coin comes up, if it is biased and has one.
    pub fn of(&self, toss: &Toss) -> Option<&BigRational> {
        self.values[toss.coin().bias()?].as_ref().ok()
    }

    /// What can come of an event, each with its probability: the position of the first coin to come up, or the number
    /// of its coins for none. It has nothing if the event has no probabilities.
    pub fn outcomes(&self, event: &[Toss]) -> Vec<(usize, BigRational)> {
        let (mut left, mut outcomes) = (BigRational::one(), Vec::new());
        for toss in event.iter().filter(|toss| toss.coin() != Coin::Certain(false)) {
            let own = match self.of(toss) {
                Some(bias) => bias * &left,
                None if toss.coin() == Coin::Certain(true) => left.clone(),
                None => return Vec::new(),
            };
            left -= &own;
            outcomes.push((toss.position, own));
        }
        outcomes.push((event.len(), left));
        outcomes.retain(|(_, probability)| !probability.is_zero());
        outcomes
    }

    /// Makes a coin certain. What was compiled can be evaluated so too, if it is asked for no more than weights.
    pub fn settle(&mut self, bias: Bias, value: bool) {
        Arc::make_mut(&mut self.values)[bias] = Ok(BigRational::from_integer(u8::from(value).into()));
    }

    /// The odds of a coin as doubles. Both are 0 if it has no probability.
    pub fn doubles(&self, toss: &Toss) -> Odds<f64> {
        self.of(toss).map_or([0.0; 2], |bias| odds(bias).map(|weight| weight.to_f64().unwrap_or(0.0)))
    }

    /// The biases that have no value, each with its predicate.
    pub fn open(&self) -> impl Iterator<Item = (Bias, Pred)> {
        self.values.iter().enumerate().filter_map(|(bias, value)| Some((bias, *value.as_ref().err()?)))
    }

    /// Gives the heads of a distribution other probabilities. `None` if those need other coins, for one is 0, say.
    pub fn set(&mut self, old: &Distribution, probabilities: Vec<BigRational>) -> Option<()> {
        let mut fresh = Self::default();
        for (old, new) in old.coins.iter().zip(&*fresh.add_choice(old.source, &[], probabilities)) {
            match (*old, *new) {
                (Coin::Biased(old), Coin::Biased(new)) => {
                    Arc::make_mut(&mut self.values)[old] = fresh.values[new].clone();
                }
                _ => (old == new).then_some(())?,
            }
        }
        Some(())
    }

    /// The odds of each bias in some semiring. An open predicate gets a value that no program is likely to have.
    pub fn weights<S>(&self, image: impl Fn(&BigRational) -> S) -> Vec<Odds<S>> {
        let arbitrary = |pred: &Pred| odds(&BigRational::new(1_000_003.into(), (2_000_029 + pred.index()).into()));
        self.values.iter().map(|value| value.as_ref().map_or_else(arbitrary, odds).each_ref().map(&image)).collect()
    }
}
