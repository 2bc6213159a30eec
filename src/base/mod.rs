//! What every step uses: errors, limits, the runtime, numbers and decision diagrams.

pub mod bdd;
pub mod diagnostic;
pub mod limits;
pub mod number;
pub mod runtime;
