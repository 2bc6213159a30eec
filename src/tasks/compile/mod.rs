//! `asym compile`: the well-founded model as a circuit or a decision diagram.

mod netlist;

pub use netlist::{compile, drawn_diagram};
