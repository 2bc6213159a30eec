//! Exact answers about ground atoms, in the limit or at a size: probabilities, circuits, and
//! whether two programs agree.

mod bounds;
mod counted;
mod counter;
mod listed;
mod method;
mod probability;
mod problem;
mod questions;

pub use counter::Counter;
pub use method::{Method, Observer, Wish, answers};
pub use probability::{Answer, Inference};
pub use problem::{Problem, Solution};
pub use questions::Question;
