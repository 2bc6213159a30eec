//! Knowledge compilation to binary decision diagrams. It takes any program, at a cost that is not known in advance.

mod compile;
mod interpretation;

pub use compile::compile;
pub use interpretation::{Interpretation, by_stages, on_ground, solve};
