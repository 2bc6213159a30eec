//! Terms for the sentences that the reader makes.

use crate::base::diagnostic::Span;
use crate::language::syntax::Term;

pub fn compound(name: &str, arguments: impl IntoIterator<Item = Term>, span: Span) -> Term {
    Term::compound(name.into(), arguments.into_iter().collect(), span)
}

/// The conjunction of the goals.
pub fn all(goals: impl IntoIterator<Item = Term>, span: Span) -> Term {
    let mut goals = Vec::from_iter(goals);
    if goals.len() > 1 {
        Term::chain(",", goals, span)
    } else {
        goals.pop().unwrap_or_else(|| compound("true", [], span))
    }
}
