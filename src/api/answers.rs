//! Probabilities, and bounds on them.

use super::estimates::Estimates;
use super::report::{Warning, report};
use crate::inference::{self, Answer, Method};
use crate::language::print::{Decimal, Rounding, Subject, fraction};
use crate::tasks::prob::{Findings, bounds_json, bounds_table, logarithm};

/// The probability of each instance of each query, given the evidence.
#[derive(Clone)]
pub struct Answers {
    pub(super) findings: Findings,
    pub(super) warnings: Vec<Warning>,
}

report!(Answers, |all| all.findings.text(), all.findings.json());

impl Answers {
    /// The instances, in the order of the queries.
    pub fn iter(&self) -> impl Iterator<Item = Probability> {
        let Findings { answers, has_values, is_exact, .. } = &self.findings;
        answers.iter().enumerate().map(move |(number, answer @ Answer { subject, low, .. })| Probability {
            subject: subject.clone(),
            value: if *has_values { low.double() } else { f64::NAN },
            decimal: if *has_values { low.text(Decimal::DIGITS, Rounding::Nearest) } else { "NaN".into() },
            fraction: (*is_exact && *has_values).then(|| fraction(&low.fraction)),
            slopes: self.findings.slopes(number).map(|(own, slope)| (own.name.clone(), slope.double())).collect(),
            formula: self.findings.formula(answer).map(String::from),
        })
    }

    /// The method that found them.
    pub fn method(&self) -> Method {
        self.findings.method
    }

    /// The probability of the evidence. `None` if there is none, or if it rests on something that has no probability.
    pub fn evidence_probability(&self) -> Option<f64> {
        self.findings.evidence.as_ref().map(Decimal::double)
    }

    /// Its natural logarithm, which also holds below the range of a double.
    pub fn log_evidence(&self) -> Option<f64> {
        self.findings.evidence.as_ref().map(logarithm)
    }

    /// Each new name in the [formulas](Probability::formula) of a sparse limit, the right side of its equation, and its value.
    pub fn equations(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        self.findings.equations().iter().map(|own| (own.name.as_str(), own.formula.as_str(), own.value))
    }

    /// A line on the evidence, if the text has none.
    pub(crate) fn remark(&self) -> Option<String> {
        self.findings.evidence_text().filter(|_| !self.findings.is_detailed())
    }
}

/// The probability of one instance of a query.
#[derive(Clone, Debug)]
pub struct Probability {
    subject: Subject,
    value: f64,
    decimal: String,
    fraction: Option<String>,
    slopes: Vec<(String, Option<f64>)>,
    formula: Option<String>,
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
    /// It is NaN beside a [`formula`](Self::formula) in parameters that have no values.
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

    /// Each parameter with the slope in it, if the [gradient](crate::ProbabilityOptions::gradient) was asked for. There is
    /// no slope where the probability jumps or has a corner.
    pub fn gradient(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.slopes.iter().map(|(name, slope)| (name.as_str(), *slope))
    }

    /// The slope in one parameter.
    pub fn slope(&self, parameter: &str) -> Option<f64> {
        self.gradient().find(|(name, _)| *name == parameter)?.1
    }

    /// The probability in the parameters, if a [formula](crate::ProbabilityOptions::formula) was asked for.
    pub fn formula(&self) -> Option<&str> {
        self.formula.as_deref()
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
