//! First-order theories: their normal programs, what they force, and their models.

pub mod expand;
pub mod normalize;
pub mod propagate;
pub mod report;
