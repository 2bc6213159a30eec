//! The Rust interface. All of it is a promise to later releases, so it is small.

mod error;
mod options;
mod program;
mod results;

pub use error::{Error, ErrorKind};
pub use options::{ProbabilityOptions, ReadOptions, RewriteOptions};
pub use program::{Program, eliminate};
pub(crate) use program::{eliminate_in, limit_of, read_file, select};
pub use results::{Limit, Probability};
pub(crate) use results::{double, fraction};
