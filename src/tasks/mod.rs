//! One folder for each question that users ask of a program.

mod axis;
pub mod compile;
pub mod converge;
pub mod decide;
pub mod distribution;
pub mod equiv;
pub mod explain;
pub mod learn;
pub mod mpe;
pub mod parameters;
pub mod prob;
mod style;
pub mod sweep;
mod table;
