//! `asym decide`: the plan of the greatest expected utility.

mod model;
mod plan;
mod report;

pub use plan::{Plan, decide};
pub use report::{json, rounded, text};
