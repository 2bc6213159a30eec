//! Binary decision diagrams: the Boolean questions of every other step.
//!
//! They are asym's own, because a library must be able to stop an operation half-way, and to run without
//! threads. docs/performance.md has the two crates that were measured.

mod apply;
mod bdd;
mod fold;
mod store;
mod table;
#[cfg(test)]
mod tests;

pub use bdd::{Bdd, Branch};
pub use fold::Fold;
pub use store::Diagrams;
pub use table::Level;
