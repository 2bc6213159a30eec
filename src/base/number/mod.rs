//! The numbers that probabilities are computed in.

mod field;
mod fixed;
mod ring;
mod scaled;
mod weight;

pub use field::{Number, Residue};
pub use fixed::Fixed;
pub use ring::Ring;
pub use scaled::Scaled;
pub use weight::{Odds, Weight, certain, coin_odds, joined, ratio};
