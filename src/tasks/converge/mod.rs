//! How a probability approaches its limit: exact or sampled points, and a proved size.

mod check;
mod curve;
mod design;
mod plot;
mod points;
mod report;

pub use curve::Curve;
pub use design::{Design, Ladder};
pub use plot::plot;
pub use points::{MOST_FAILURES, STEPS_FOR_A_POINT, STEPS_FOR_THE_LIMIT, curve, no_limit_reason};
pub use report::{json, table};
