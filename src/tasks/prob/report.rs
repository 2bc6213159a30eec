//! Bounds and estimates as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::inference::{Answer, Estimates};
use crate::language::print::Subject;

pub fn estimates_table(Estimates { queries, worlds }: &Estimates) -> String {
    table(queries.iter().map(|(subject, estimate)| (subject, estimate.to_string())).collect())
        + &format!("% Estimated from {worlds}.\n")
}

pub fn estimates_json(Estimates { queries, worlds }: &Estimates) -> Value {
    let queries = queries.iter().map(|(subject, estimate)| estimate.describe(about(subject)));
    worlds.describe(json!({ "queries": queries.collect_vec(), "method": "sampling" }))
}

/// The estimates are for the same instances as the bounds.
pub fn bounds_table(answers: &[Answer], estimates: Option<&Estimates>) -> String {
    let bounds = answers.iter().map(|answer| format!("[{}]", answer.texts().join(", "))).collect_vec();
    let subjects = answers.iter().map(|answer| &answer.subject);
    let Some(Estimates { queries, worlds }) = estimates else { return table(subjects.zip(bounds).collect()) };
    let width = bounds.iter().map(String::len).max().unwrap_or(0);
    let both = bounds.iter().zip(queries).map(|(bounds, (_, estimate))| format!("{bounds:width$}  {estimate}"));
    table(subjects.zip(both).collect()) + &format!("% The bounds are certain. The rest is estimated from {worlds}.\n")
}

pub fn bounds_json(answers: &[Answer], estimates: Option<&Estimates>) -> Value {
    let query = |(number, answer): (usize, &Answer)| {
        let mut query = about(&answer.subject);
        [query["lower"], query["upper"]] = answer.ends().map(Value::from);
        estimates.iter().fold(query, |query, all| all.queries[number].1.describe(query))
    };
    let queries = json!({ "queries": answers.iter().enumerate().map(query).collect_vec() });
    estimates.iter().fold(queries, |queries, all| all.worlds.describe(queries))
}

pub(super) fn about(subject: &Subject) -> Value {
    subject.describe(json!({ "atom": subject.atom }))
}

/// Atoms aligned on their colons, as ProbLog prints them.
pub(super) fn table(rows: Vec<(&Subject, String)>) -> String {
    let width = rows.iter().map(|(subject, _)| subject.label.chars().count()).max().unwrap_or(0).min(60);
    rows.into_iter().map(|(subject, value)| format!("{:>width$}:\t{value}\n", subject.label)).collect()
}
