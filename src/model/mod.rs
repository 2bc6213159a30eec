//! Symbolic interpretations: what each atom means, as a Boolean function of the random atoms.

mod coins;
mod evaluate;
mod individual;
mod patterns;
mod stages;
mod structure;
mod support;
mod symmetry;
mod variables;

pub use coins::{Coin, Event, Source};
pub use individual::{Individual, Tuple, anonymous_count, canonical};
pub use patterns::Patterns;
pub use stages::{Model, Side, Stage};
pub use structure::{Leaf, Structure};
pub use symmetry::Symmetry;
pub use variables::Variable;
