//! Exact answers about ground atoms, in the limit or at a size: probabilities, circuits, and
//! whether two programs agree.

mod compile;
mod equivalence;
mod probability;
mod problem;
mod questions;
mod reachability;
mod weight;

pub use compile::{compile, drawn_diagram};
pub use equivalence::{Pair, Verdict};
pub use probability::{Answer, Inference};
pub use problem::{Problem, Solution};
pub use questions::{Question, Questions};
