//! Decision diagrams back to small sets of clauses.

mod base;
mod body;
mod builder;
mod clauses;
mod formula;
mod guards;
mod helpers;
mod matches;
mod prime;
mod request;
mod revision;
mod target;
mod tidy;

pub use base::Base;
pub use body::{Body, clause};
pub use builder::Builder;
pub use clauses::Cover;
pub use formula::eliminate;
pub use request::{Form, Request};
pub use revision::Revision;
pub use target::Target;
