//! Probabilities in fixed point, in which sums are exact, so that their terms may cancel.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::{Ring, Semiring};

/// A multiple of `2^-POINT`. A sum may leave the range on its way, as long as it ends within it.
#[derive(Clone, Copy)]
pub struct Fixed(i128);

const POINT: u32 = 126;

impl Fixed {
    /// The most that rounding a probability, and then a product with it, can be off.
    pub const ERROR: f64 = 8.0 / (1u128 << POINT) as f64;

    pub fn of(probability: &BigRational) -> Self {
        Self(((probability.numer() << POINT) / probability.denom()).to_i128().expect("a probability is at most 1"))
    }

    pub fn double(self) -> f64 {
        self.0 as f64 / (1u128 << POINT) as f64
    }
}

impl From<Fixed> for BigRational {
    fn from(value: Fixed) -> Self {
        Self::new_raw(value.0.into(), BigInt::from(1) << POINT)
    }
}

impl Semiring for Fixed {
    fn zero() -> Self {
        Self(0)
    }

    fn one() -> Self {
        Self(1 << POINT)
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }

    /// The product of the low halves is less than four units, and is left out.
    #[inline]
    fn mul(&self, other: &Self) -> Self {
        let [(a, b), (c, d)] = [self.0, other.0].map(|whole| (whole >> 64, i128::from(whole as u64)));
        Self(((a * c) << (128 - POINT)) + ((a * d + b * c) >> (POINT - 64)))
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl Ring for Fixed {
    #[inline]
    fn neg(&self) -> Self {
        Self(self.0.wrapping_neg())
    }
}
