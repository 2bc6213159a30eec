//! Counts and proportions in rule bodies, each as a lower bound on one sum.

use num_rational::BigRational;

use super::{Arg, Atom, Formula, Pred, Program};
use crate::base::diagnostic::Span;

/// What defines a predicate `holds(xs)`: the tuples `ys` with `member(xs, ys)` meet a threshold.
///
/// The predicate also has a clause, which says that there is a member. That is an upper bound, and serves
/// whatever only asks what could be true, or what depends on what. Evaluators use the tally instead.
#[derive(Clone, Debug)]
pub struct Tally {
    pub member: Pred,
    /// For a proportion, the tuples of which the members are a share.
    pub among: Option<Pred>,
    /// The atoms of those two, over the first variables.
    pub atoms: Vec<Formula>,
    pub threshold: Threshold,
    pub span: Span,
}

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

impl Tally {
    pub fn new(program: &Program, member: Pred, among: Option<Pred>, threshold: Threshold, span: Span) -> Self {
        let atom = |pred: Pred| Atom::new(pred, Arg::parameters(program[pred].arity)).into();
        Self { member, among, atoms: [member].into_iter().chain(among).map(atom).collect(), threshold, span }
    }

    /// The predicate of all tuples that count, for or against.
    pub fn range(&self) -> Pred {
        self.among.unwrap_or(self.member)
    }
}

impl Threshold {
    pub fn count(least: i64) -> Self {
        Self { gain: 1, loss: 0, need: least.into(), needs_member: false }
    }

    /// For a share strictly between 0 and 1.
    pub fn share(part: i64, whole: i64, is_strict: bool) -> Self {
        Self { gain: (whole - part).into(), loss: part.into(), need: is_strict.into(), needs_member: !is_strict }
    }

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
}
