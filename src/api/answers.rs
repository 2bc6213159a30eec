//! Probabilities, and bounds on them.

use super::estimates::Estimates;
use super::report::{Warning, report};
use crate::inference::{self, Answer, Method};
use crate::language::print::{Decimal, Rounding, Subject, fraction};
use crate::tasks::prob::{answers_json, answers_table, bounds_json, bounds_table};

/// The probability of each instance of each query, given the evidence.
#[derive(Clone)]
pub struct Answers {
    pub(super) answers: Vec<Answer>,
    pub(super) is_exact: bool,
    pub(super) method: Method,
    pub(super) warnings: Vec<Warning>,
}

report!(Answers, |all| answers_table(&all.answers, all.is_exact), answers_json(&all.answers, all.is_exact, all.method));

impl Answers {
    /// The instances, in the order of the queries.
    pub fn iter(&self) -> impl Iterator<Item = Probability> {
        self.answers.iter().map(|Answer { subject, low, .. }| Probability {
            subject: subject.clone(),
            value: low.double(),
            decimal: low.text(Decimal::DIGITS, Rounding::Nearest),
            fraction: self.is_exact.then(|| fraction(&low.fraction)),
        })
    }

    /// The method that found them.
    pub fn method(&self) -> Method {
        self.method
    }
}

/// The probability of one instance of a query.
#[derive(Clone, Debug)]
pub struct Probability {
    subject: Subject,
    value: f64,
    decimal: String,
    fraction: Option<String>,
}

impl Probability {
    /// The instance, in which `A`, `B`, ... stand for distinct anonymous individuals.
    pub fn atom(&self) -> &str {
        &self.subject.atom
    }

    /// Each of those letters with the name of its population, if the program declares any.
    pub fn populations(&self) -> &[(String, String)] {
        &self.subject.populations
    }

    /// The instance as the table prints it. With several populations, it names them: `late(A) for pupil A`.
    pub fn label(&self) -> &str {
        &self.subject.label
    }

    /// The probability given the evidence. Below the range of a double, only [`decimal`](Self::decimal) has it.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The probability to 15 digits, however small it is: `0.875` or `1.5e-4000`.
    pub fn decimal(&self) -> &str {
        &self.decimal
    }

    /// The probability in lowest terms, such as `10/11`, if it was computed exactly.
    pub fn fraction(&self) -> Option<&str> {
        self.fraction.as_deref()
    }
}

/// What is sure about the probabilities when a limit cuts their computation short.
#[derive(Clone)]
pub struct Bounds {
    pub(super) answers: Vec<Answer>,
    pub(super) estimates: Option<Estimates>,
    pub(super) warnings: Vec<Warning>,
}

report!(Bounds, |own| bounds_table(&own.answers, own.sampled()), bounds_json(&own.answers, own.sampled()));

impl Bounds {
    fn sampled(&self) -> Option<&inference::Estimates> {
        self.estimates.as_ref().map(|estimates| &estimates.estimates)
    }

    /// Each instance, with the least and the most that its probability can be.
    pub fn iter(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        self.answers.iter().map(|answer| (answer.subject.atom.as_str(), answer.ends()))
    }

    /// The [label](Probability::label) of each instance, in the same order.
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.answers.iter().map(|answer| answer.subject.label.as_str())
    }
}
