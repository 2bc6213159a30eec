//! The Rust interface. All of it is a promise to later releases, so it is small.

mod error;
mod formula;
mod options;
mod program;
mod results;

pub use error::{Error, ErrorKind};
pub use formula::eliminate;
pub(crate) use formula::eliminate_with_warnings;
pub use options::{ProbabilityOptions, ReadOptions, RewriteOptions};
pub use program::Program;
pub use results::{Limit, Probability};
