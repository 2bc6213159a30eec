//! What each atom means in the random structure, as a Boolean function of the coins about its arguments.

mod cells;
mod model;
mod sealed;
mod shares;
mod trace;
mod variables;

pub use model::{Model, Stage};
pub use sealed::Sealed;
pub use trace::{Demand, Evaluation, Read, Search, Trace};
