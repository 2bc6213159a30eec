//! The numbers that counting by symmetry computes with.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// A field, in which a rational has an image of some precision.
pub trait Number: Clone + Send + Sync {
    fn of(value: &BigRational, bits: u64) -> Self;

    fn whole(value: u64, bits: u64) -> Self;

    fn plus(&self, other: &Self) -> Self;

    fn negative(&self) -> Self;

    fn times(&self, other: &Self) -> Self;

    fn inverse(&self) -> Self;

    /// Whether it is zero for certain.
    fn is_zero(&self) -> bool;

    /// Bounds on the natural logarithm of its absolute value, if it has one.
    fn magnitude(&self) -> Option<[f64; 2]>;

    /// Allows for a further error, which has this logarithm.
    fn widened(self, error: f64) -> Self;

    fn bits(&self) -> u64;

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negative())
    }

    fn over(&self, other: &Self) -> Self {
        self.times(&other.inverse())
    }

    fn power(&self, exponent: u64) -> Self {
        let Some(highest) = exponent.checked_ilog2() else { return Self::whole(1, self.bits()) };
        (0..highest).rev().fold(self.clone(), |so_far, bit| {
            let square = so_far.times(&so_far);
            if exponent >> bit & 1 == 1 { square.times(self) } else { square }
        })
    }
}

/// A rational modulo a large prime. No rounded sum can show that its terms cancel exactly, but this can.
#[derive(Clone, Copy, PartialEq)]
pub struct Residue(u64);

const PRIME: u64 = (1 << 61) - 1;

impl Number for Residue {
    fn of(value: &BigRational, _: u64) -> Self {
        let reduced = |whole: &BigInt| Self(whole.mod_floor(&PRIME.into()).to_u64().unwrap_or_default());
        reduced(value.numer()).over(&reduced(value.denom()))
    }

    fn whole(value: u64, _: u64) -> Self {
        Self(value % PRIME)
    }

    fn plus(&self, other: &Self) -> Self {
        Self((self.0 + other.0) % PRIME)
    }

    fn negative(&self) -> Self {
        Self((PRIME - self.0) % PRIME)
    }

    fn times(&self, other: &Self) -> Self {
        Self((u128::from(self.0) * u128::from(other.0) % u128::from(PRIME)) as u64)
    }

    fn inverse(&self) -> Self {
        self.power(PRIME - 2)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0
    }

    fn magnitude(&self) -> Option<[f64; 2]> {
        None
    }

    fn widened(self, _: f64) -> Self {
        self
    }

    fn bits(&self) -> u64 {
        0
    }
}
