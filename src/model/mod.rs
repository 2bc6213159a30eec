//! Symbolic interpretations: what each atom means, as a Boolean function of the random atoms.

mod cause;
mod cells;
mod coins;
mod evaluate;
mod individual;
mod patterns;
mod recording;
mod sealed;
mod sides;
mod stages;
mod state;
mod structure;
mod support;
mod symmetry;
mod tally;
mod trace;
mod value;
mod variables;

pub use cells::WIDE;
pub use coins::{Coin, Event, Source};
pub use individual::{Individual, Tuple, anonymous_count, canonical};
pub use patterns::Patterns;
pub use sides::{Side, Sides};
pub use state::{Model, Stage};
pub use structure::{Candidates, Leaf, Structure};
pub use symmetry::Symmetry;
pub use trace::{Demand, Evaluation, Read, Search, Trace};
pub use variables::Variable;
