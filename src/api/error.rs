//! The one error type.

use std::fmt;

use itertools::Itertools;

use super::answers::Bounds;
use super::curve::Curve;
use super::distribution::Histogram;
use super::estimates::Estimates;
use super::fit::Fit;
use super::plan::Plan;
use super::report::{Report, Warning};
use super::so_far::SoFar;
use super::swept::Sweep;
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::language::syntax::Sources;

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is malformed, or uses something that asym does not support.
    Input,
    /// The work reached a limit of size, time or memory.
    Limit,
    /// [`Control::cancel`](crate::Control::cancel) was called.
    Cancelled,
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
    pub(super) kind: ErrorKind,
    /// There is at least one.
    pub(super) causes: Vec<Warning>,
    pub(super) so_far: Option<Box<SoFar>>,
}

impl Error {
    pub(crate) fn new(sources: &Sources, errors: Vec<Diagnostic>) -> Self {
        let is_input = errors.iter().any(|error| {
            matches!(error.severity, Severity::Input | Severity::Usage | Severity::Unsized | Severity::Undecided)
        });
        let causes = errors.into_iter().map(|error| Warning::new(sources, error)).collect();
        Self { kind: if is_input { ErrorKind::Input } else { ErrorKind::Limit }, causes, so_far: None }
    }

    /// Whether the input was at fault, or a limit was reached.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause alone. If the input has several errors, this is the first.
    pub fn message(&self) -> &str {
        self.causes.first().map_or("", Warning::message)
    }

    /// The line and column of the cause, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.causes.first()?.position()
    }

    /// The name of the file or text that the position is in.
    pub fn file(&self) -> Option<&str> {
        self.causes.first()?.file()
    }

    /// Sound bounds on the probabilities, if their computation was cut short.
    pub fn bounds(&self) -> Option<&Bounds> {
        if let SoFar::Bounds(bounds) = self.so_far.as_deref()? { Some(bounds) } else { None }
    }

    /// Estimates of the probabilities, if their computation was cut short and there was time to draw some worlds.
    pub fn estimates(&self) -> Option<&Estimates> {
        self.so_far.as_deref()?.estimates()
    }

    /// The same for a distribution.
    pub fn histogram(&self) -> Option<&Histogram> {
        if let SoFar::Histogram(histogram) = self.so_far.as_deref()? { Some(histogram) } else { None }
    }

    /// The points that were done or begun, if a curve was cut short.
    pub fn curve(&self) -> Option<&Curve> {
        if let SoFar::Curve(curve) = self.so_far.as_deref()? { Some(curve) } else { None }
    }

    /// The points that were done, if a sweep was cut short.
    pub fn sweep(&self) -> Option<&Sweep> {
        if let SoFar::Sweep(sweep) = self.so_far.as_deref()? { Some(sweep) } else { None }
    }

    /// The best fit so far, if learning was cut short.
    pub fn fit(&self) -> Option<&Fit> {
        if let SoFar::Fit(fit) = self.so_far.as_deref()? { Some(fit) } else { None }
    }

    /// The best plan so far, with a [bound](Plan::bound), if the search was cut short.
    pub fn plan(&self) -> Option<&Plan> {
        if let SoFar::Plan(plan) = self.so_far.as_deref()? { Some(plan) } else { None }
    }

    /// Whether a call may yet give the program a meaning, by its size or by making its decisions.
    pub(super) fn depends_on_the_call(&self) -> bool {
        self.causes.iter().all(|cause| matches!(cause.diagnostic.severity, Severity::Unsized | Severity::Undecided))
    }

    /// Whether an option is at fault, and not the program.
    pub(crate) fn is_usage(&self) -> bool {
        self.causes.iter().any(|cause| cause.diagnostic.severity == Severity::Usage)
    }

    pub(crate) fn so_far(&self) -> Option<&(dyn Report + 'static)> {
        self.so_far.as_deref().map(SoFar::report)
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        self.causes.iter().map(|cause| cause.render(colour)).join("\n")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Error {}
