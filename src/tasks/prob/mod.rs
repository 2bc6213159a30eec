//! `asym prob`: the answers as text and as JSON, and the probabilities that a program asks for itself.

mod findings;
mod report;
mod subquery;

pub use findings::{Findings, logarithm};
pub use report::{bounds_json, bounds_table, estimates_json, estimates_table};
pub use subquery::reading;
