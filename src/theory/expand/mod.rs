//! The models of a theory, and what holds in all of them, from a SAT solver.

mod backbone;
mod grounding;
mod models;
mod solver;

pub use backbone::complete;
pub use models::{Expansion, Search, expand, netlist, take_objective};
