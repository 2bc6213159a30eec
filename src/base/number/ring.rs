//! Numbers for long sums of products.

use num_bigint::BigInt;

use super::{Number, Residue, Scaled, Weight};

pub trait Ring: Clone + Send + Sync {
    fn nil() -> Self;

    fn unit() -> Self;

    fn by(&self, other: &Self) -> Self;

    fn add(&mut self, term: &Self, is_negative: bool);
}

impl Ring for BigInt {
    fn nil() -> Self {
        Self::ZERO
    }

    fn unit() -> Self {
        1.into()
    }

    fn by(&self, other: &Self) -> Self {
        self * other
    }

    fn add(&mut self, term: &Self, is_negative: bool) {
        if is_negative { *self -= term } else { *self += term }
    }
}

impl Ring for Residue {
    fn nil() -> Self {
        Self::whole(0, 0)
    }

    fn unit() -> Self {
        Self::whole(1, 0)
    }

    fn by(&self, other: &Self) -> Self {
        self.times(other)
    }

    fn add(&mut self, term: &Self, is_negative: bool) {
        *self = if is_negative { self.minus(term) } else { self.plus(term) };
    }
}

/// Only for sums without negative terms.
impl Ring for Scaled {
    fn nil() -> Self {
        Self::truth(false)
    }

    fn unit() -> Self {
        Self::truth(true)
    }

    fn by(&self, other: &Self) -> Self {
        *self * *other
    }

    fn add(&mut self, term: &Self, is_negative: bool) {
        debug_assert!(!is_negative);
        *self = *self + *term;
    }
}
