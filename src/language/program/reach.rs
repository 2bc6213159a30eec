//! What instantiation left of a program's text.

use super::Pred;
use crate::base::diagnostic::Diagnostic;
use crate::language::syntax::Term;

/// Starts the comment that names the partial predicates.
pub const PARTIAL: &str = "Only as far as the queries need";

/// The predicates that are not there in full.
#[derive(Clone, Debug, Default)]
pub struct Reach {
    /// Each has the atoms that the questions need. It is false of any other, whatever its text says.
    pub partial: Vec<Pred>,
    /// Each needs instances, and no question needs it. It is hidden, and nothing mentions it.
    pub left_out: Vec<Pred>,
    /// Why the computed numbers are only those that the questions need.
    pub endless: Option<Diagnostic>,
    /// Whether there was nothing to instantiate, so that every command would read the text alike.
    pub serves_any_need: bool,
}

/// The formula that a user asked about, for which a predicate was made with these variables.
#[derive(Clone, Debug)]
pub struct Label {
    pub formula: Term,
    pub variables: Vec<String>,
}

impl Label {
    pub fn text(&self, arguments: &[String]) -> String {
        let value =
            |name: &str| self.variables.iter().position(|own| own == name).map_or(name, |at| &arguments[at]).to_owned();
        self.formula.readable(&value)
    }
}
