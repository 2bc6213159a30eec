//! A slope, and the digits of it that are certain.

use std::cmp::Ordering;

use crate::base::number::{Semiring, Wide};
use crate::language::print::{Decimal, general};

/// The derivative of an answer in a parameter.
#[derive(Clone, Copy, Debug)]
pub enum Slope {
    Zero,
    /// No difference shows in the digits that the method has.
    AboutZero,
    Known {
        value: Wide,
        digits: usize,
    },
    /// The answer has a jump or a corner here, or no value nearby.
    Unknown,
    /// It would take too long.
    Skipped,
}

impl Slope {
    /// `None` if not even one digit is certain.
    pub fn within(value: Wide, error: Wide) -> Option<Self> {
        let digits = (value.log10() - error.log10()).floor();
        (digits >= 1.0).then_some(Self::Known { value, digits: digits.min(Decimal::DIGITS as f64) as usize })
    }

    fn rounded(value: Wide, digits: usize) -> String {
        // A power of ten is kept apart, for a slope may be out of the range of a double.
        let apart = if value.double().is_normal() { 0 } else { value.log10() as i64 };
        general(value.mul(&Wide::ten_to(-apart)).double(), digits, apart)
    }

    pub fn is_known(self) -> bool {
        matches!(self, Self::Known { .. })
    }

    pub fn text(self) -> String {
        match self {
            Self::Zero => "0".into(),
            Self::AboutZero => "about 0".into(),
            Self::Known { value, digits } => Self::rounded(value, digits.min(Decimal::PRINTED)),
            Self::Unknown => "no slope".into(),
            Self::Skipped => "-".into(),
        }
    }

    /// It has some digits more than are certain, so that rounding adds little to the error.
    pub fn double(self) -> Option<f64> {
        match self {
            Self::Zero | Self::AboutZero => Some(0.0),
            Self::Known { value, digits } => Self::rounded(value, (digits + 3).min(Decimal::DIGITS)).parse().ok(),
            Self::Unknown | Self::Skipped => None,
        }
    }

    /// The steeper comes first. Slopes that are alike but for rounding are equal.
    pub fn order(&self, other: &Self) -> Ordering {
        let key = |slope: &Self| match slope {
            Self::Unknown => (0, 0),
            Self::Known { value, .. } => (1, -(value.log10() * 1e9).round() as i64),
            Self::AboutZero => (2, 0),
            Self::Zero | Self::Skipped => (3, 0),
        };
        key(self).cmp(&key(other))
    }
}
