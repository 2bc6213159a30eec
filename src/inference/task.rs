//! What every method is asked, what it gives, and how it declines.

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use crate::base::diagnostic::{Diagnostic, Severity, Span};
use crate::base::number::{Semiring, ratio};
use crate::language::print::Decimal;
use crate::language::program::Pred;

/// The number of one of a problem's goals, and the value that it is to have.
pub type Signed = (usize, bool);

/// The probability of each wanted literal, given the evidence.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub evidence: &'a [Signed],
    pub wanted: &'a [Signed],
    pub accuracy: Accuracy,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// The digits that are printed are right.
    Printed,
    /// Counting and the search get so many digits right that small differences keep theirs. For other methods, it is `Printed`.
    Fine,
    /// Rationals.
    Exact,
}

impl Accuracy {
    pub const FINE_DIGITS: i64 = 36;

    pub fn exact_if(is_exact: bool) -> Self {
        if is_exact { Self::Exact } else { Self::Printed }
    }
}

/// What a method finds.
#[derive(Default)]
pub struct Chances {
    /// One for each wanted literal.
    pub wanted: Vec<Chance>,
    /// That of the evidence. It means nothing if the evidence rests on an open predicate.
    pub evidence: Decimal,
}

/// A probability, or the open predicate that it depends on. Then it lies strictly between 0 and 1.
pub type Chance = Result<Decimal, Pred>;

/// The least and the most that a probability can be.
pub type Interval = [BigRational; 2];

/// The weighted model counts that answer a task.
pub struct Masses<S> {
    /// Their product is the weight of the evidence.
    pub evidence: Vec<S>,
    pub wanted: Vec<Mass<S>>,
}

pub enum Mass<S> {
    /// The evidence decides the literal, whatever the weights are.
    Decided(bool),
    /// Its probability is `part / whole`.
    Share { part: S, whole: S },
}

/// Why a method gives no probabilities.
#[derive(Clone, Debug)]
pub enum Decline {
    /// It is worth asking again with so many steps.
    OverBudget(u64),
    /// It does not work on this kind of program. Another method may.
    Inapplicable(Option<Obstacle>),
    /// It reached a limit that the user can raise. Another method may not.
    TooLarge(Diagnostic),
    /// The evidence has probability 0.
    Impossible,
    /// No method will do better.
    Refused(Diagnostic),
}

/// What keeps counting from a program, and the rule that is to blame.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub reason: String,
    pub span: Span,
}

impl From<Diagnostic> for Decline {
    fn from(error: Diagnostic) -> Self {
        match error.severity {
            Severity::Steps(needed) => Self::OverBudget(needed),
            Severity::Limit | Severity::Nodes => Self::TooLarge(error),
            _ => Self::Refused(error),
        }
    }
}

impl Decline {
    /// The error of a method that had no budget to keep, and so can only have found the evidence impossible otherwise.
    pub fn unless_impossible(self) -> Result<(), Diagnostic> {
        if let Self::TooLarge(error) | Self::Refused(error) = self { Err(error) } else { Ok(()) }
    }

    pub fn lacks_room(method: &str) -> Self {
        Self::TooLarge(Diagnostic::limit(
            format!("the method `{method}` needs more room than the limit on nodes gives"),
            "leave out --method, or raise the limit with --max-nodes",
        ))
    }
}

impl Obstacle {
    pub fn note(&self) -> Diagnostic {
        Diagnostic::note(self.message(), "all individuals are listed, which can take long").at(self.span)
    }

    pub fn message(&self) -> String {
        format!("counting by symmetry does not apply: {}", self.reason)
    }
}

impl<S> Masses<S> {
    pub fn map<T>(&self, image: impl Fn(&S) -> T) -> Masses<T> {
        let mass = |mass: &Mass<S>| match mass {
            Mass::Decided(value) => Mass::Decided(*value),
            Mass::Share { part, whole } => Mass::Share { part: image(part), whole: image(whole) },
        };
        Masses { evidence: self.evidence.iter().map(&image).collect(), wanted: self.wanted.iter().map(mass).collect() }
    }

    /// The weights that must not be mistaken for zero, or rounded to it.
    pub fn numerators(&mut self) -> impl Iterator<Item = &mut S> {
        let parts = self.wanted.iter_mut().filter_map(|mass| match mass {
            Mass::Decided(_) => None,
            Mass::Share { part, .. } => Some(part),
        });
        self.evidence.iter_mut().chain(parts)
    }
}

impl<S: Clone + Into<BigRational>> Masses<S> {
    pub fn chances(&self) -> Result<Chances, Decline> {
        let Masses { evidence, wanted } = self.map(|weight| weight.clone().into());
        if evidence.iter().any(Zero::is_zero) {
            return Err(Decline::Impossible);
        }
        let probability = |mass| match mass {
            Mass::Decided(value) => Semiring::indicator(value),
            Mass::Share { part, whole } => ratio(&part, &whole),
        };
        // A greatest common divisor of long products is slow.
        let [above, below] = [BigRational::numer, BigRational::denom].map(|part| product(evidence.iter().map(part)));
        let wanted = wanted.into_iter().map(|mass| Ok(probability(mass).into())).collect();
        Ok(Chances { wanted, evidence: BigRational::new_raw(above, below).into() })
    }
}

/// By halves, so that long numbers meet only a few times.
pub fn product<'a>(factors: impl Iterator<Item = &'a BigInt>) -> BigInt {
    factors.cloned().tree_reduce(|a, b| a * b).unwrap_or_else(BigInt::one)
}

impl<S: Semiring + PartialEq> Mass<S> {
    /// Whether the two give different probabilities.
    pub fn differs_from(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Share { part: a, whole: b }, Self::Share { part: c, whole: d }) if a.mul(d) != c.mul(b))
    }
}
