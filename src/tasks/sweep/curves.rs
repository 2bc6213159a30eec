//! The probability of one query at each value of a parameter.

use crate::base::diagnostic::Diagnostic;
use crate::inference::Method;
use crate::inference::sampling::{Estimate, Worlds};
use crate::language::print::{Decimal, Subject};
use crate::language::program::Size;

#[derive(Clone)]
pub struct Sweep {
    pub query: Subject,
    pub parameter: String,
    pub values: Vec<f64>,
    /// One for each size, and last that of the limit, unless there is just one size.
    pub curves: Vec<Series>,
    pub notes: Vec<Diagnostic>,
}

#[derive(Clone)]
pub struct Series {
    /// `None` for the limit.
    pub size: Option<Size>,
    pub name: String,
    /// One for each value, or for the first ones if the work was cut short.
    pub points: Vec<Point>,
}

#[derive(Clone)]
pub enum Point {
    Exact(Decimal, Method),
    Sampled(Estimate, Worlds),
    /// There is no answer at this value: the evidence is impossible, say, or the limit is at a critical point.
    Refused(Diagnostic),
}

impl Point {
    pub fn value(&self) -> Option<Decimal> {
        match self {
            Self::Exact(value, _) => Some(value.clone()),
            Self::Sampled(estimate, _) => Some(estimate.mean.into()),
            Self::Refused(_) => None,
        }
    }

    pub fn estimate(&self) -> Option<Estimate> {
        if let Self::Sampled(estimate, _) = self { Some(*estimate) } else { None }
    }

    pub fn refusal(&self) -> Option<&Diagnostic> {
        if let Self::Refused(error) = self { Some(error) } else { None }
    }
}
