//! Exact numbers. `0.1` is one tenth, not the nearest double.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_rational::{BigRational, Rational64};
use num_traits::{One, Signed, ToPrimitive, Zero};

/// As in Prolog, the integer `1` and the real `1.0` are different constants of equal value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Number {
    Integer(BigInt),
    /// In lowest terms.
    Real(BigRational),
}

/// The hash of a `BigRational` goes through its continued fraction, which is quadratic in its length.
impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Integer(n) => n.hash(state),
            Self::Real(r) => (r.numer(), r.denom()).hash(state),
        }
    }
}

impl Number {
    pub fn value(&self) -> BigRational {
        match self {
            Self::Integer(n) => BigRational::from_integer(n.clone()),
            Self::Real(r) => r.clone(),
        }
    }

    /// An integer if the value is whole.
    pub fn of(value: BigRational) -> Self {
        if value.is_integer() { Self::Integer(value.to_integer()) } else { Self::Real(value) }
    }

    pub fn small(&self) -> Option<i64> {
        if let Self::Integer(whole) = self { whole.to_i64() } else { None }
    }

    /// By value.
    pub fn compare(&self, other: &Self) -> Ordering {
        if let (Self::Integer(a), Self::Integer(b)) = (self, other) {
            a.cmp(b)
        } else {
            self.value().cmp(&other.value())
        }
    }

    /// Prolog's order of terms, in which `1.0` comes just before `1`.
    pub fn standard_order(&self, other: &Self) -> Ordering {
        self.compare(other).then(matches!(self, Self::Integer(_)).cmp(&matches!(other, Self::Integer(_))))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Integer(n) => Self::Integer(-n),
            Self::Real(r) => Self::Real(-r),
        }
    }

    pub fn bits(&self) -> u64 {
        match self {
            Self::Integer(n) => n.bits(),
            Self::Real(r) => r.numer().bits().max(r.denom().bits()),
        }
    }

    /// The shortest decimal fraction that reads back as `x`, if `x` is finite.
    pub fn shortest(x: f64) -> Option<BigRational> {
        let text = format!("{x:e}");
        let (mantissa, exponent) = text.split_once('e')?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        Self::scientific(whole, fraction, exponent.parse().ok()?)
    }

    /// `whole.fraction` times ten to the `exponent`.
    pub fn scientific(whole: &str, fraction: &str, exponent: i32) -> Option<BigRational> {
        let digits = [whole, fraction].concat();
        let shift = exponent.checked_sub(fraction.len().try_into().ok()?)?;
        // Most numbers are short decimals, which machine words reduce much faster.
        if let (Ok(digits), Some(scale), ..=0) = (digits.parse(), 10i64.checked_pow(shift.unsigned_abs()), shift) {
            let (numerator, denominator) = Rational64::new(digits, scale).into_raw();
            return Some(BigRational::new_raw(numerator.into(), denominator.into()));
        }
        let digits: BigInt = digits.parse().ok()?;
        let scale = BigInt::from(10).pow(shift.unsigned_abs());
        Some(if shift < 0 { BigRational::new(digits, scale) } else { (digits * scale).into() })
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(n) => n.fmt(f),
            Self::Real(r) => {
                let rounded = || r.to_f64().and_then(Self::shortest).and_then(|r| decimal(&r));
                f.write_str(&decimal(r).or_else(rounded).unwrap_or_else(|| format!("{}.0", r.round())))
            }
        }
    }
}

/// The exact decimal notation of `r`, if it has one.
pub fn decimal(r: &BigRational) -> Option<String> {
    let twos = r.denom().trailing_zeros().unwrap_or(0);
    let (mut rest, mut fives) = (r.denom() >> twos, 0);
    while (&rest % 5u8).is_zero() {
        rest /= 5u8;
        fives += 1;
    }
    if !rest.is_one() {
        return None;
    }
    let places = twos.max(fives).max(1) as usize;
    let digits = (r.numer().abs() * BigInt::from(10).pow(places as u32) / r.denom()).to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    Some(format!("{}{whole}.{fraction}", if r.is_negative() { "-" } else { "" }))
}
