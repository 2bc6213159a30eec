//! How a limit was reached, as a record of what the engine did.

mod report;
mod trace;

pub use report::{Section, json, text};
pub use trace::explain;
