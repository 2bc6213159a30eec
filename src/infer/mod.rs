//! Exact answers about ground atoms, in the limit or at a size: probabilities, circuits, and
//! whether two programs agree.

mod bounds;
mod compile;
mod counted;
mod counter;
mod equivalence;
mod listed;
mod method;
mod own_limit;
mod pair;
mod probability;
mod problem;
mod questions;
mod report;
mod sensitivity;
mod subquery;

pub use compile::{compile, drawn_diagram};
pub use equivalence::Verdict;
pub use method::{Method, Observer, Wish, answers};
pub use pair::Pair;
pub use probability::{Answer, Inference};
pub use problem::{Problem, Solution};
pub use questions::Question;
pub use report::{answers_json, answers_table, bounds_json, bounds_table};
pub use subquery::reading;
