//! A caller's value as a constant of a program.

use std::fmt;

use crate::base::limits::DIGITS;
use crate::language::syntax::{Number, quote};

/// An atom or a number. A string is always an atom, whatever it contains. It displays as a program writes it.
///
/// ```
/// use asym::Constant;
///
/// assert_eq!(format!("smokes({})", Constant::from("Valjean")), "smokes('Valjean')");
/// assert_eq!([Constant::from("7"), Constant::from(7)].map(|each| each.to_string()), ["'7'", "7"]);
/// assert_eq!(Constant::number(2.5e-3).unwrap().to_string(), "0.0025");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constant(String);

impl Constant {
    /// The number that a value prints as, such as `-12`, `0.5` or `1e-9`. As in Prolog, `1` and `1.0` differ.
    /// `None` for anything else, such as NaN, and for more than 5,000 digits.
    pub fn number(value: impl fmt::Display) -> Option<Self> {
        let text = value.to_string();
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
        let are_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let exponent: i32 = exponent.parse().ok()?;
        let is_short = mantissa.len() + exponent.unsigned_abs() as usize <= DIGITS;
        if !is_short || !are_digits(whole.strip_prefix('-').unwrap_or(whole)) || !are_digits(fraction) {
            return None;
        }
        let value = Number::scientific(whole, fraction, exponent)?;
        let number = if whole == text { Number::of(value) } else { Number::Real(value) };
        Some(Self(number.to_string()))
    }
}

impl From<&str> for Constant {
    fn from(name: &str) -> Self {
        Self(quote(name))
    }
}

impl From<String> for Constant {
    fn from(name: String) -> Self {
        name.as_str().into()
    }
}

macro_rules! as_it_prints {
    ($($type:ty),*) => {$(
        impl From<$type> for Constant {
            fn from(value: $type) -> Self {
                Self(value.to_string())
            }
        }
    )*};
}
as_it_prints!(bool, i32, i64, u32, u64, usize);

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
