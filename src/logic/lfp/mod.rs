//! Programs as fixed-point formulas: S-LFP systems, their nesting, and the bound alpha.

mod alpha;
mod bekic;
mod notation;
mod system;

pub use alpha::Alpha;
pub use bekic::Nested;
pub use notation::Thesis;
pub use system::{Equation, argument_names, clause_formula, head_names, overruled, plain_names};
