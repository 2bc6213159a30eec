//! Finds the parameters in the sentences of a program, names them, and gives them other values.
//!
//! A parameter is known by the place of its text, which a term keeps wherever it is copied. So one walk over a sentence
//! puts in a new value, or a *mark* that the reader turns into an [`Expression::Parameter`](super::program::Expression).
//!
//! | File | Step |
//! | --- | --- |
//! | `terms` | Terms as numbers, and terms put into others |
//! | `flow` | How numbers reach the probabilities of one clause |
//! | `tables` | The facts that hold such numbers |
//! | `catalogue`, `names` | Each parameter, and what it is called |
//! | `values` | What the options set, what the heads of a disjunction share, and stand-ins for the rest |
//! | `edits` | The sentences with all that put in |

mod catalogue;
mod edits;
mod flow;
mod names;
mod tables;
mod terms;
mod values;

pub use edits::Edit;
pub use terms::{is_tunable, number, replace, value};
pub use values::setting;

use num_rational::BigRational;

use self::catalogue::Catalogue;
use super::program::Parameters;
use super::syntax::{Sources, Term};
use crate::base::diagnostic::{Diagnostic, Result};

/// What is asked of the parameters.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The values that the user gave. A name that the program lacks is passed over.
    pub settings: &'a [(String, BigRational)],
    /// One more on top of those, to see what that changes.
    pub trial: Option<&'a (String, BigRational)>,
    /// Whether to mark all parameters, and not only those that are open or tunable.
    pub names_all: bool,
    /// Whether the tunable ones are to be learned, so that the number in `t(0.5)` is no value.
    pub learns: bool,
}

#[derive(Default)]
pub struct Resolution {
    pub parameters: Parameters,
    pub edits: Vec<Edit>,
    pub remarks: Vec<Diagnostic>,
}

/// A sentence that is `None` does not count.
pub fn resolve(sentences: &[Option<&Term>], request: Request, sources: &Sources) -> Result<Resolution> {
    let weights = || sentences.iter().flatten().flat_map(|sentence| flow::annotations(sentence));
    let is_plain = || weights().all(|(_, weight)| !terms::has_name(weight));
    if !request.names_all && request.settings.is_empty() && request.trial.is_none() && is_plain() {
        return Ok(Resolution::default());
    }
    let mut catalogue = Catalogue::new(sentences, sources)?;
    catalogue.assign(request)?;
    let edits = catalogue.edits(sentences, request.names_all);
    Ok(Resolution { parameters: catalogue.parameters, edits, remarks: catalogue.remarks })
}
