//! What counting needs of its numbers beyond a field: a precision, and a size by which to cut negligible terms.

use num_rational::BigRational;

use crate::base::number::{Field, Residue};

pub trait Approximate: Field {
    fn of(value: &BigRational, bits: u64) -> Self;

    fn whole(value: u64, bits: u64) -> Self;

    /// Divided by a whole number.
    fn over(&self, divisor: u64, bits: u64) -> Self {
        self.div(&Self::whole(divisor, bits))
    }

    /// Bounds on the natural logarithm of its absolute value, if it has one.
    fn magnitude(&self) -> Option<[f64; 2]> {
        None
    }

    /// Allows for a further error, which has this logarithm.
    fn widened(self, _error: f64) -> Self {
        self
    }
}

impl Approximate for Residue {
    fn of(value: &BigRational, _: u64) -> Self {
        Self::of(value)
    }

    fn whole(value: u64, _: u64) -> Self {
        value.into()
    }
}
