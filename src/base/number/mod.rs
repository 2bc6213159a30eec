//! The semirings that probabilities are computed in.

mod circuit;
mod fixed;
mod lanes;
mod odds;
mod residue;
mod round;
mod scaled;
mod semiring;
mod wide;

pub use circuit::{ArithmeticCircuit, Node, Recorder, Symbolic};
pub use fixed::Fixed;
pub use lanes::Lanes;
pub use odds::{Odds, certain, joined, odds, ratio};
pub use residue::Residue;
pub use round::{ONE_TWO_FIVE, round_numbers};
pub use scaled::Scaled;
pub use semiring::{Field, Ring, Semiring};
pub use wide::Wide;
