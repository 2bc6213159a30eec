//! A program as fixed-point formulas, and the e-graph that makes a plan of them.

pub mod egraph;
pub mod lfp;
pub mod undirected;
