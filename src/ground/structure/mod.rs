//! What the limit and a finite domain share: individuals, coins, and which atoms could be true.

mod atoms;
mod biases;
mod coins;
mod patterns;
mod sides;
mod situation;
mod support;
mod symmetry;
mod value;

pub use atoms::{Candidates, Leaf, Structure, WIDE};
pub use biases::{Biases, Distribution};
pub use coins::{Coin, Event, Source, Toss, require_values};
pub use patterns::Patterns;
pub use sides::{Side, Sides};
pub use situation::Situation;
pub use symmetry::Symmetry;
