//! Exact probabilities: the methods, and the portfolio that runs them.

pub mod junction_tree;
pub mod lifted;
pub mod portfolio;
pub mod reachability;
