//! The integers inside a ball. Most counts need no more than 128 bits, and then no allocation.

use std::borrow::Cow;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

#[derive(Clone, Debug)]
pub enum Integer {
    /// Of at most `SHORT` bits, so that a sum cannot overflow.
    Short(i128),
    Long(Box<BigInt>),
}

pub const SHORT: u64 = 126;

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Self {
        value.to_i128().filter(|_| value.bits() <= SHORT).map_or_else(|| Self::Long(value.into()), Self::Short)
    }
}

impl From<i128> for Integer {
    fn from(value: i128) -> Self {
        if value.unsigned_abs() >> SHORT == 0 { Self::Short(value) } else { Self::Long(Box::new(value.into())) }
    }
}

impl Integer {
    pub fn long(&self) -> Cow<'_, BigInt> {
        match self {
            Self::Short(value) => Cow::Owned((*value).into()),
            Self::Long(value) => Cow::Borrowed(value),
        }
    }

    /// The bits of the absolute value.
    #[inline]
    pub fn length(&self) -> i64 {
        match self {
            Self::Short(value) => (128 - value.unsigned_abs().leading_zeros()).into(),
            Self::Long(value) => value.bits() as i64,
        }
    }

    /// The first 63 bits of the absolute value, and how many follow.
    #[inline]
    pub fn leading(&self) -> (i64, i64) {
        let rest = (self.length() - 63).max(0);
        match self {
            Self::Short(value) => ((value.unsigned_abs() >> rest) as i64, rest),
            Self::Long(value) => (apart(|| (value.magnitude() >> rest).to_i64().unwrap_or(i64::MAX)), rest),
        }
    }

    pub fn negative(&self) -> Self {
        match self {
            Self::Short(value) => Self::Short(-value),
            Self::Long(value) => Self::Long((-&**value).into()),
        }
    }

    #[inline]
    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Short(a), Self::Short(b)) => (a + b).into(),
            _ => apart(|| (&*self.long() + &*other.long()).into()),
        }
    }

    /// The number divided by two to the `shift`, within 1, and whether that was rounded.
    #[inline]
    pub fn shifted(&self, shift: i64) -> (Self, bool) {
        match (self, shift.min(self.length() + 1)) {
            (Self::Short(value), shift @ 0..) => (Self::Short(value >> shift), (value.trailing_zeros() as i64) < shift),
            (Self::Short(value), _) if self.length() - shift <= SHORT as i64 => (Self::Short(value << -shift), false),
            (_, shift) => apart(|| shifted(&self.long(), shift)),
        }
    }

    /// The same for a product, and a shift that is not negative.
    #[inline]
    pub fn times_shifted(&self, other: &Self, shift: i64) -> (Self, bool) {
        match (self, other) {
            (Self::Short(a), Self::Short(b))
                if shift < 128 && self.length() + other.length() - shift <= SHORT as i64 =>
            {
                let (low, high) = a.unsigned_abs().carrying_mul(b.unsigned_abs(), 0);
                let product = (low >> shift | high << 1 << (127 - shift)) as i128;
                (
                    Self::Short(if (*a < 0) == (*b < 0) { product } else { -product }),
                    (low.trailing_zeros() as i64) < shift,
                )
            }
            _ => apart(|| shifted(&(&*self.long() * &*other.long()), shift)),
        }
    }
}

/// Keeps the work on long integers out of line, which makes that on short ones twice as fast.
#[cold]
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}

fn shifted(value: &BigInt, shift: i64) -> (Integer, bool) {
    if shift <= 0 || value.is_zero() {
        return ((value << shift.min(0).unsigned_abs()).into(), false);
    }
    ((value >> shift).into(), value.trailing_zeros().is_some_and(|zeros| (zeros as i64) < shift))
}
