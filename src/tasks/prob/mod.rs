//! `asym prob`: the answers as text and as JSON, and the probabilities that a program asks for itself.

mod report;
mod subquery;

pub use report::{answers_json, answers_table, bounds_json, bounds_table, estimates_json, estimates_table};
pub use subquery::reading;
