//! Rationals modulo a large prime.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::{Field, Ring, Semiring};

/// A rational modulo 2^61 - 1. No rounded sum can show that its terms cancel exactly, but this can, and quickly.
#[derive(Clone, Copy, PartialEq)]
pub struct Residue(u64);

const PRIME: u64 = (1 << 61) - 1;

impl Residue {
    pub fn of(value: &BigRational) -> Self {
        let reduced = |whole: &BigInt| Self(whole.mod_floor(&PRIME.into()).to_u64().unwrap_or_default());
        reduced(value.numer()).div(&reduced(value.denom()))
    }
}

impl From<u64> for Residue {
    fn from(value: u64) -> Self {
        Self(value % PRIME)
    }
}

impl Semiring for Residue {
    fn zero() -> Self {
        Self(0)
    }

    fn one() -> Self {
        Self(1)
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        let sum = self.0 + other.0;
        Self(if sum >= PRIME { sum - PRIME } else { sum })
    }

    /// 2^61 is 1, so the high bits of a product are added to the low ones.
    #[inline]
    fn mul(&self, other: &Self) -> Self {
        let product = u128::from(self.0) * u128::from(other.0);
        Self(product as u64 & PRIME).add(&Self((product >> 61) as u64))
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl Ring for Residue {
    #[inline]
    fn neg(&self) -> Self {
        Self::from(PRIME - self.0)
    }
}

impl Field for Residue {
    fn inv(&self) -> Self {
        self.power(PRIME - 2)
    }
}
