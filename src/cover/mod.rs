//! Decision diagrams back to small sets of clauses.

mod base;
mod clauses;
mod fold;
mod formula;
mod guards;
mod helpers;
mod limit;
mod matches;

pub use base::Base;
pub use clauses::{Cover, Target};
pub use fold::fold_choices;
pub use formula::eliminate;
pub use limit::{Form, Limit, Request, limit_program};

/// A clause's body over the head's arguments, which are the first variables.
pub type Body = Vec<crate::program::Literal>;
