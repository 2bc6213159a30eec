//! How fast a probability approaches its limit, estimated on whole worlds.

mod curve;
mod interval;
mod plot;
mod report;
mod worlds;

pub use curve::{Curve, Design, converge};
pub use plot::plot;
pub use report::{json, table};
