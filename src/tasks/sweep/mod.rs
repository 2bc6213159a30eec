//! An answer as one parameter moves, at some sizes or in the limit.

mod curves;
mod plot;
mod points;
mod report;
mod reuse;

pub use curves::Sweep;
pub use plot::plot;
pub use points::{Design, sweep};
pub use report::{json, table};
