//! Probabilities by a search that tosses coins as it meets them, where the goals are reachability questions.
//!
//! It wins on dense graphs, which have no narrow tree decomposition.

mod conjunction;
mod graph;

pub use conjunction::Searches;
