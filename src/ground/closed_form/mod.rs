//! The probability of a decision diagram as a formula in the parameters, factored as a person would write it.

mod algebra;
mod diagram;
mod text;
mod weights;

pub use algebra::{Algebra, Form};
pub use diagram::Events;
pub use text::too_long;
