//! Binary decision diagrams on `oxidd`: the Boolean questions of every other step.

mod bdd;
mod fold;
mod store;

pub use bdd::{Bdd, Branch, Level};
pub use fold::Fold;
pub use store::{Diagrams, Store};
