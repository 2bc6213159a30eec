//! Runs the methods in turns with growing budgets, so that the default is never far behind the best of them.
//!
//! | Method | Cost | Wins on |
//! | --- | --- | --- |
//! | Counting | Polynomial in the size, exponential in the individuals that are told apart | Crowds |
//! | Tree | Exponential in the treewidth of the ground program | Sparse networks |
//! | Search | Exponential in the nodes of a reachability question | Dense graphs |
//! | Diagrams | Not known in advance | Much determinism, and all that the others decline |
//!
//! Budgets are steps and never time, so every run takes the same course.

mod method;
mod schedule;
mod solvers;
mod turns;

pub use method::{Method, Solution};
pub use schedule::{Demand, Setting, compile, solve};
