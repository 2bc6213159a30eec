//! `asym mpe`: the likeliest world given the evidence, and why the evidence holds in it.

mod derivation;
mod report;
mod traced;
mod world;

pub use derivation::Step;
pub use report::{json, text};
pub use world::{World, likeliest_world};
