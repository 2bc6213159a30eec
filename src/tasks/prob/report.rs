//! Probabilities and bounds as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::inference::{Answer, Method};
use crate::language::print::{Decimal, Rounding, fraction};

const DIGITS: usize = Decimal::PRINTED;

pub fn answers_table(answers: &[Answer], exact: bool) -> String {
    table(
        answers,
        |Answer { low, .. }| if exact { fraction(&low.fraction) } else { low.text(DIGITS, Rounding::Nearest) },
    )
}

pub fn answers_json(answers: &[Answer], exact: bool, method: Method) -> Value {
    let query = |Answer { subject, low, .. }: &Answer| {
        let mut query = subject.describe(json!({ "atom": subject.atom }));
        query["probability"] = low.double().into();
        if exact {
            query["exact"] = fraction(&low.fraction).into();
        }
        if !low.is_zero() && !low.double().is_normal() {
            query["decimal"] = low.text(DIGITS, Rounding::Nearest).into();
        }
        query
    };
    json!({ "queries": answers.iter().map(query).collect_vec(), "method": method.name() })
}

pub fn bounds_table(answers: &[Answer]) -> String {
    table(answers, |answer| format!("[{}]", ends(answer).join(", ")))
}

pub fn bounds_json(answers: &[Answer]) -> Value {
    let query = |answer: &Answer| {
        let [lower, upper] = answer.ends();
        answer.subject.describe(json!({ "atom": answer.subject.atom, "lower": lower, "upper": upper }))
    };
    json!({ "queries": answers.iter().map(query).collect_vec() })
}

impl Answer {
    /// The bounds as they are printed.
    pub fn ends(&self) -> [f64; 2] {
        let [lower, upper] = ends(self).map(|end| end.parse::<f64>().unwrap_or(0.0));
        // A bound below the range of a double must not claim that the query is impossible.
        [lower, if self.high.is_zero() { upper } else { upper.max(f64::MIN_POSITIVE) }]
    }
}

/// Rounds outwards, so that the printed bounds are still bounds.
fn ends(answer: &Answer) -> [String; 2] {
    [answer.low.text(DIGITS, Rounding::Down), answer.high.text(DIGITS, Rounding::Up)]
}

/// Atoms aligned on their colons, as ProbLog prints them.
fn table(answers: &[Answer], value: impl Fn(&Answer) -> String) -> String {
    let width = answers.iter().map(|answer| answer.subject.label.chars().count()).max().unwrap_or(0).min(60);
    answers.iter().map(|answer| format!("{:>width$}:\t{}\n", answer.subject.label, value(answer))).collect()
}
