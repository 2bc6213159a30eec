//! Binary decision diagrams: the Boolean questions of every other step.
//!
//! They are asym's own, because a library must be able to stop an operation half-way, and to run without
//! threads. docs/performance.md has the two crates that were measured.

mod apply;
mod fold;
mod function;
mod store;
mod table;
#[cfg(test)]
mod tests;

pub use fold::Fold;
pub use function::{Bdd, Branch};
pub use store::Diagrams;
pub use table::Level;
