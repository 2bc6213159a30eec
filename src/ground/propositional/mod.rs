//! The propositional program behind some ground atoms, and its parametrised well-founded model.

mod algebra;
mod circuit;
mod families;
mod grounder;
mod induction;
mod linear;
mod netlist;
mod order;
mod parts;
mod program;
mod proofs;
mod residual;
mod sums;
mod valuation;

pub use algebra::OnDiagrams;
pub use circuit::{Circuit, Wire};
pub use grounder::{Domain, Range, ground, ground_given, ground_over, prove};
pub use induction::well_founded;
pub use netlist::{Decision, Drawing, Input, Netlist, Output, diagram_dot};
pub use order::Order;
pub use parts::{Part, Splitter};
pub use program::{Expr, Ground};
pub use proofs::Proofs;
pub use valuation::Valuation;
