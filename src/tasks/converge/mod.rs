//! How a probability approaches its limit: exact or sampled points, and a proved size.

mod curve;
mod interval;
mod needs;
mod plot;
mod proof;
mod report;
mod sampler;
mod worlds;

pub use curve::{Curve, curve};
pub use plot::plot;
pub use report::{json, table};
pub use sampler::Design;
