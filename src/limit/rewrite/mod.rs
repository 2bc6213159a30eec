//! The limit program, flat or with the fewest changes to the program as it was written.

mod changes;
mod flat;
mod fold;
mod instances;
mod layered;
mod limit;
mod listed;
mod places;
mod plain;
mod report;
mod unroll;

pub use limit::{Limit, default_form, limit_program};
pub use listed::with_portable_arithmetic;

use crate::base::diagnostic::Diagnostic;
use crate::language::program::{Pred, Program};

/// A program, the predicates of it to print, and notes.
type Rewritten = (Program, Vec<Pred>, Vec<Diagnostic>);
