//! The weights of an event and of its negation.

use num_rational::BigRational;

use super::Semiring;

/// The weights of being false and of being true, which add up to one. Both are kept, for `1 - p` would lose digits.
pub type Odds<S> = [S; 2];

pub fn odds(probability: &BigRational) -> Odds<BigRational> {
    [BigRational::new_raw(probability.denom() - probability.numer(), probability.denom().clone()), probability.clone()]
}

pub fn certain<S: Semiring>(value: bool) -> Odds<S> {
    [!value, value].map(S::indicator)
}

/// The odds of the conjunction, or else the disjunction, of two independent events.
pub fn joined<S: Semiring>(conjunctive: bool, mut odds: Odds<S>, other: &Odds<S>) -> Odds<S> {
    let (all, any) = (usize::from(conjunctive), usize::from(!conjunctive));
    odds[any] = odds[any].add(&odds[all].mul(&other[any]));
    odds[all] = odds[all].mul(&other[all]);
    odds
}

/// A quotient that is left unreduced, for a greatest common divisor of long products is slow.
pub fn ratio(part: &BigRational, whole: &BigRational) -> BigRational {
    let numerator = part.numer() * whole.denom();
    let denominator = part.denom() * whole.numer();
    if numerator >= denominator { BigRational::one() } else { BigRational::new_raw(numerator, denominator) }
}
