//! The one error type.

use std::fmt;

use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Severity};
use crate::syntax::Sources;

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed, or uses something that asym does not support.
    Input,
    /// The work reached a size limit.
    Limit,
}

/// A refusal. It displays as the command line shows it: the source line, the cause and a next step.
///
/// ```
/// let error = asym::Program::parse("p(a).\nq(X) :- p(X), !.").unwrap_err();
/// assert_eq!(error.kind(), asym::ErrorKind::Input);
/// assert_eq!(error.position(), Some((2, 15)));
/// assert!(error.message().contains("cut"));
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    position: Option<(usize, usize)>,
    report: String,
}

impl Error {
    pub(crate) fn new(sources: &Sources, errors: &[Diagnostic]) -> Self {
        let first = errors.first();
        Self {
            kind: if errors.iter().all(|error| error.severity != Severity::Input) {
                ErrorKind::Limit
            } else {
                ErrorKind::Input
            },
            message: first.map(|error| error.message.clone()).unwrap_or_default(),
            position: first.and_then(|error| sources.position(error.labels.first()?.0)),
            report: errors.iter().map(|error| sources.render(error, false)).join("\n"),
        }
    }

    /// Whether the input was at fault, or a limit was reached.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause alone. If the input has several errors, this is the first.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and column of the cause, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}

impl std::error::Error for Error {}
