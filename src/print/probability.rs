//! Probabilities as decimals, however small they are.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::Zero;

#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    Nearest,
    Down,
    Up,
}

/// A number between 0 and 1, to so many significant digits, as C's `%g` writes it.
pub fn significant(value: &BigRational, digits: usize) -> String {
    rounded(value, digits, Rounding::Nearest)
}

pub fn rounded(value: &BigRational, digits: usize, rounding: Rounding) -> String {
    if value.is_zero() {
        return "0".into();
    }
    let scaled = |places: usize| (value.numer() * BigInt::from(10).pow(places as u32)).div_rem(value.denom());
    // A bit is 0.30103 digits, so this starts just below the right number of places.
    let mut places = (value.denom().bits().saturating_sub(value.numer().bits() + 1) as f64 * std::f64::consts::LOG10_2)
        as usize
        + digits
        - 1;
    while scaled(places).0.to_string().len() < digits || scaled(places).0.is_zero() {
        places += 1;
    }
    let (whole, rest) = scaled(places);
    let carry = if rounding == Rounding::Nearest {
        &rest * 2 >= *value.denom()
    } else {
        rounding == Rounding::Up && !rest.is_zero()
    };
    let text = (whole + u8::from(carry)).to_string();
    let exponent = text.len() as i64 - 1 - places as i64;
    let text = text.trim_end_matches('0');
    let pointed = format!("{}.{}", &text[..1], &text[1..]);
    match exponent {
        0.. => pointed.trim_end_matches('.').into(),
        -4..0 => format!("0.{}{text}", "0".repeat((-exponent - 1) as usize)),
        _ => format!("{}e-{:02}", pointed.trim_end_matches('.'), -exponent),
    }
}

/// Fifteen digits, which is all that counting with doubles gets right.
pub fn double(value: &BigRational) -> f64 {
    significant(value, 15).parse().unwrap_or(0.0)
}

pub fn fraction(value: &BigRational) -> String {
    value.reduced().to_string()
}
