//! Numbers as spreadsheets write them: `0.5`, `0,5`, `1 200`, `1,200.5`, `30%`.

use num_bigint::BigInt;

use crate::syntax::{Number, Operators, Parser, Source};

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
}

impl Mark {
    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    pub fn sign(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }
}

impl<'s> Numeral<'s> {
    pub fn new(cell: &'s str) -> Option<Self> {
        let (percentage, negative) = (cell.strip_suffix('%').map(str::trim_end), ['-', '\u{2212}']);
        let signed = percentage.unwrap_or(cell);
        let digits = signed.strip_prefix(negative).unwrap_or(signed.trim_start_matches('+'));
        let numeral = Self { is_negative: signed.starts_with(negative), digits, is_percentage: percentage.is_some() };
        (numeral.plain(Mark::Point).is_some() || numeral.plain(Mark::Comma).is_some()).then_some(numeral)
    }

    /// The digits as Prolog writes them, if they fit the mark.
    fn plain(&self, mark: Mark) -> Option<String> {
        let are_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let (mantissa, exponent) = self.digits.split_at(self.digits.find(['e', 'E']).unwrap_or(self.digits.len()));
        let (whole, fraction) = mantissa.split_once(mark.sign()).map_or((mantissa, None), |(a, b)| (a, Some(b)));
        let mut groups = whole.split(|c| c == mark.other().sign() || SPACERS.contains(&c));
        let first = groups.next()?;
        let is_grouped = are_digits(first) && first.len() <= 3 && !first.starts_with('0') && exponent.is_empty();
        let fits = (are_digits(whole)
            || whole.is_empty() && fraction.is_some()
            || is_grouped && groups.all(|group| group.len() == 3 && are_digits(group)))
            && fraction.is_none_or(are_digits)
            && exponent.get(1..).is_none_or(|power| are_digits(power.strip_prefix(['+', '-']).unwrap_or(power)));
        fits.then(|| {
            let whole = if whole.is_empty() { "0".into() } else { whole.replace(|c: char| !c.is_ascii_digit(), "") };
            format!("{whole}{}{}{exponent}", if fraction.is_some() { "." } else { "" }, fraction.unwrap_or_default())
        })
    }

    /// The only mark under which it is a number.
    pub fn needs(&self) -> Option<Mark> {
        [Mark::Point, Mark::Comma].into_iter().find(|mark| self.plain(mark.other()).is_none())
    }

    /// The sign in a number like `1.200`, which has a value under each mark.
    pub fn doubt(&self) -> Option<Mark> {
        [Mark::Point, Mark::Comma].into_iter().find(|mark| self.digits.contains(mark.sign()) && self.needs().is_none())
    }

    /// Whether it has more than a sign, digits and one of these marks.
    pub fn is_formatted(&self, marks: &[Mark]) -> bool {
        let is_bare = |mark: &Mark| !self.digits.contains(mark.other().sign()) && self.plain(*mark).is_some();
        self.is_percentage || self.digits.contains(SPACERS) || !marks.iter().any(is_bare)
    }

    pub fn has_a_leading_zero(&self) -> bool {
        matches!(self.digits.as_bytes(), [b'0', b'0'..=b'9', ..])
    }

    /// `None` if it does not fit the mark, or has too many digits.
    pub fn value(&self, mark: Mark) -> Option<Number> {
        let source = Source::unnamed(self.plain(mark)?, 1);
        let number = Parser::new(&source, Operators::standard()).only_term().ok()?.number()?.clone();
        let number = if self.is_percentage { Number::Real(number.value() / BigInt::from(100)) } else { number };
        Some(if self.is_negative { number.negated() } else { number })
    }
}
