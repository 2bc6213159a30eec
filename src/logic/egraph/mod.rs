//! Rule bodies through the e-graph: quantifiers eliminated where the rules in `rules/` decide
//! them, and otherwise narrowed and split, ready for the stages.

mod buckets;
mod definition;
mod graph;
mod language;
mod operations;
mod plan;
mod planner;
mod rewriter;
mod rules;
mod shape;
#[cfg(test)]
mod tests;
mod tree;

pub use definition::{Definition, Extension};
pub use language::Sort;
pub use plan::Plan;
pub use planner::Derivation;
pub use rewriter::Rewriter;
pub use rules::Purpose;
