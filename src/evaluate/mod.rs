//! Plain bottom-up evaluation in one finite world: semi-naive, on bit matrices.
//!
//! This shares no reasoning with the symbolic engine, which is what lets it check that engine.

mod bits;
mod domain;
mod draws;
mod rows;
mod schedule;
mod world;

pub use domain::{Domain, Element};
pub use draws::mix;
pub use schedule::Schedule;
pub use world::World;
