//! Rules with first-order bodies to a normal program, by predicate introduction (Vennekens,
//! Mariën, Wittocx and Denecker). The well-founded and the stable models stay as they are.

mod introduction;
mod iterator;
mod normalizer;
mod text;

pub use introduction::{Normal, normalize};
pub use normalizer::Universals;
