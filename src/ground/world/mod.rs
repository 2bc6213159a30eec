//! Plain evaluation in one finite world: semi-naive on bit matrices, or on demand if the links are sparse.
//!
//! This shares no reasoning with the symbolic engine, which is what lets it check that engine.

mod bits;
mod dense;
mod domain;
mod draws;
mod links;
mod rows;
mod schedule;
mod sparse;

pub use dense::World;
pub use domain::{Domain, Element};
pub use draws::{Draws, mix};
pub use links::Links;
pub use schedule::Schedule;
pub use sparse::SparseWorld;
