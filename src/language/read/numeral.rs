//! Numbers as spreadsheets write them: `0.5`, `0,5`, `1 200`, `1,200.5`, `30%`.

use num_bigint::BigInt;

use crate::language::syntax::{Number, parse_term};

/// What stands between thousands, besides the mark that is not the decimal one.
const SPACERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

/// The sign between the whole part and the fraction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mark {
    Point,
    Comma,
}

/// A cell that is a number under one mark, or under both.
pub struct Numeral<'s> {
    is_negative: bool,
    digits: &'s str,
    is_percentage: bool,
    /// The only mark under which it is a number.
    pub needs: Option<Mark>,
}

impl Mark {
    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    pub fn sign(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }
}

/// Whether the digits are a number under the mark.
fn fits(digits: &str, mark: Mark) -> bool {
    let are_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, power) = digits.split_once(['e', 'E']).map_or((digits, None), |(a, b)| (a, Some(b)));
    let (whole, fraction) = mantissa.split_once(mark.sign()).map_or((mantissa, None), |(a, b)| (a, Some(b)));
    let is_grouped = || {
        let mut groups = whole.split(|c| c == mark.other().sign() || SPACERS.contains(&c));
        groups.next().is_some_and(|first| are_digits(first) && first.len() <= 3 && !first.starts_with('0'))
            && groups.all(|group| group.len() == 3 && are_digits(group))
    };
    (are_digits(whole) || whole.is_empty() && fraction.is_some() || power.is_none() && is_grouped())
        && fraction.is_none_or(are_digits)
        && power.is_none_or(|power| are_digits(power.strip_prefix(['+', '-']).unwrap_or(power)))
}

impl<'s> Numeral<'s> {
    pub fn new(cell: &'s str) -> Option<Self> {
        let (percentage, negative) = (cell.strip_suffix('%').map(str::trim_end), ['-', '\u{2212}']);
        let signed = percentage.unwrap_or(cell);
        let digits = signed.strip_prefix(negative).unwrap_or(signed.trim_start_matches('+'));
        if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
            return None;
        }
        let needs = match (fits(digits, Mark::Point), fits(digits, Mark::Comma)) {
            (false, false) => return None,
            (true, true) => None,
            (true, false) => Some(Mark::Point),
            (false, true) => Some(Mark::Comma),
        };
        Some(Self { is_negative: signed.starts_with(negative), digits, is_percentage: percentage.is_some(), needs })
    }

    /// The sign in a number like `1.200`, which has a value under each mark.
    pub fn doubt(&self) -> Option<Mark> {
        [Mark::Point, Mark::Comma].into_iter().find(|mark| self.needs.is_none() && self.digits.contains(mark.sign()))
    }

    /// Whether it has more than a sign, digits and one of these marks.
    pub fn is_formatted(&self, marks: &[Mark]) -> bool {
        let is_bare = |mark: &Mark| !self.digits.contains(mark.other().sign()) && self.needs != Some(mark.other());
        self.is_percentage || self.digits.contains(SPACERS) || !marks.iter().any(is_bare)
    }

    pub fn has_a_leading_zero(&self) -> bool {
        matches!(self.digits.as_bytes(), [b'0', b'0'..=b'9', ..])
    }

    /// `None` if it does not fit the mark, or has too many digits.
    pub fn value(&self, mark: Mark) -> Option<Number> {
        let digits = Some(self.digits).filter(|_| self.needs != Some(mark.other()))?.chars();
        let digits = digits.filter(|c| *c != mark.other().sign() && !SPACERS.contains(c));
        let text: String = digits.map(|c| if c == ',' { '.' } else { c }).collect();
        let number = parse_term(&text, 1).ok()?.number()?.clone();
        let number = if self.is_percentage { Number::Real(number.value() / BigInt::from(100)) } else { number };
        Some(if self.is_negative { number.negated() } else { number })
    }
}
