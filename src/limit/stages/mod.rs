//! Symbolic interpretations: what each atom means, as a Boolean function of the random atoms.

mod cause;
mod cells;
mod evaluate;
mod recording;
mod sealed;
mod shares;
mod stages;
mod state;
mod tally;
mod trace;
mod variables;

pub use state::{Model, Stage};
pub use trace::{Demand, Evaluation, Read, Search, Trace};
