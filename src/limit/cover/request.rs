//! What is asked of a limit program.

use crate::base::limits::Limits;
use crate::language::program::Pred;

/// The shape of a limit program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Flat, but with helper predicates for a predicate that would need more than 200 clauses.
    Automatic,
    /// No body mentions a predicate that is defined by rules.
    Flat,
    /// The program as it was written, with the fewest changes: a determinate clause outside recursion
    /// stays, and a new body uses the program's own predicates.
    #[default]
    Layered,
}

/// Which limit program to make.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// What to print. Without any, every defined predicate.
    pub preds: Vec<Pred>,
    pub form: Form,
    /// Whether undefined atoms are an answer, not an error.
    pub undefined: bool,
    pub limits: Limits,
}
