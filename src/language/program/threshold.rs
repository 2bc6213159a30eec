//! A lower bound on a count or a proportion, as one on a sum.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// Each member adds `gain`, each other tuple takes `loss`, and the sum must reach `need`.
/// So "at least 3" is `1, 0, 3`, and "more than a quarter" is `3, 1, 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Threshold {
    pub gain: i128,
    pub loss: i128,
    pub need: i128,
    /// A share of nothing is 0, though its sum may be enough.
    needs_member: bool,
}

impl Threshold {
    pub fn count(least: i64) -> Self {
        Self { gain: 1, loss: 0, need: least.into(), needs_member: false }
    }

    /// For a share above 0, and at most 1.
    pub fn share(part: i64, whole: i64, is_strict: bool) -> Self {
        Self { gain: (whole - part).into(), loss: part.into(), need: is_strict.into(), needs_member: !is_strict }
    }

    /// For any bound on a count, or else on a share. `None` if it has more than 18 digits.
    pub fn of(bound: &BigRational, is_share: bool, is_strict: bool) -> Option<Self> {
        let fits = |whole: &BigInt| whole.to_i64().filter(|whole| *whole < 1 << 60);
        let least = if is_strict { bound.floor() + BigRational::one() } else { bound.ceil() };
        Some(match () {
            () if !least.is_positive() => Self::count(0),
            () if !is_share || bound.is_zero() => Self::count(fits(least.numer())?),
            () if !least.is_one() => Self { gain: 0, ..Self::count(1) },
            () => Self::share(fits(bound.numer())?, fits(bound.denom())?, is_strict),
        })
    }

    /// That no tuple counts against the members.
    pub const UNANIMOUS: Self = Self { gain: 0, loss: 1, need: 0, needs_member: false };

    /// The share at which gains and losses are even.
    pub fn balance(self) -> BigRational {
        BigRational::new(self.loss.into(), (self.gain + self.loss).into())
    }

    /// What is left to meet after so many members, and so many other tuples.
    pub fn after(self, members: u64, others: u64) -> Self {
        let need = self.need - self.gain * i128::from(members) + self.loss * i128::from(others);
        let need = if self.loss == 0 { need.max(0) } else { need };
        Self { need, needs_member: self.needs_member && members == 0, ..self }
    }

    pub fn is_met(self) -> bool {
        self.need <= 0 && !self.needs_member
    }

    /// Whether it is met whatever else comes.
    pub fn is_secure(self) -> bool {
        self.is_met() && self.loss == 0
    }

    /// Whether it is met, if no more tuples can change that.
    pub fn verdict(self) -> Option<bool> {
        (self.is_secure() || self.gain == 0 && self.need > 0).then(|| self.is_met())
    }
}
