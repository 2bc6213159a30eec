//! Decision diagrams back to small sets of clauses.

mod base;
mod body;
mod builder;
mod clauses;
mod fold;
mod formula;
mod guards;
mod helpers;
mod limit;
mod matches;
mod prime;
mod target;

pub use base::Base;
pub use body::Body;
pub use clauses::Cover;
pub use target::Target;

pub use formula::eliminate;
pub use limit::{Form, Limit, Request, limit_program};
