//! Probabilities that are only added and multiplied, and so keep their digits however small they get.

use std::ops::{Add, Mul};

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::ground::structure::{Coin, Variable};

pub trait Weight: Clone + Add<Output = Self> + Mul<Output = Self> {
    const IS_EXACT: bool;

    fn of(value: &BigRational) -> Self;

    /// 0 or 1.
    fn truth(value: bool) -> Self;

    fn is_nil(&self) -> bool;

    fn rational(self) -> BigRational;

    fn odds(chance: &BigRational) -> Odds<Self> {
        [Self::of(&BigRational::new_raw(chance.denom() - chance.numer(), chance.denom().clone())), Self::of(chance)]
    }
}

/// The weights of being false and of being true. Both are kept, for `1 - p` would lose digits.
pub type Odds<W> = [W; 2];

impl Weight for BigRational {
    const IS_EXACT: bool = true;

    fn of(value: &BigRational) -> Self {
        value.clone()
    }

    fn truth(value: bool) -> Self {
        if value { Self::one() } else { Self::zero() }
    }

    fn is_nil(&self) -> bool {
        self.is_zero()
    }

    fn rational(self) -> BigRational {
        self
    }
}

pub fn certain<W: Weight>(value: bool) -> Odds<W> {
    [!value, value].map(W::truth)
}

/// The odds of a coin, if it has a probability.
pub fn coin_odds<W: Weight>(coin: &Variable) -> Option<Odds<W>> {
    if let Coin::Biased(bias) = &coin.coins[coin.position] { Some(W::odds(bias)) } else { None }
}

/// The odds of the conjunction, or else the disjunction, of two independent events.
pub fn joined<W: Weight>(conjunctive: bool, mut odds: Odds<W>, other: Odds<W>) -> Odds<W> {
    let (all, any) = (usize::from(conjunctive), usize::from(!conjunctive));
    odds[any] = odds[any].clone() + odds[all].clone() * other[any].clone();
    odds[all] = odds[all].clone() * other[all].clone();
    odds
}

/// A quotient that is left unreduced, for a greatest common divisor of long products is slow.
pub fn ratio(part: &BigRational, whole: &BigRational) -> BigRational {
    let numerator = part.numer() * whole.denom();
    let denominator = part.denom() * whole.numer();
    if numerator >= denominator { BigRational::one() } else { BigRational::new_raw(numerator, denominator) }
}
