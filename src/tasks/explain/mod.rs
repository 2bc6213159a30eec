//! How a limit was reached, as a record of what the engine did, and which probabilities it keeps.

mod effects;
mod parameters;
mod report;
mod steepest;
mod trace;

pub use effects::{Parameter, parameters_json, parameters_text};
pub use parameters::parameters;
pub use report::{Section, json, text};
pub use trace::{Explanation, explain};
