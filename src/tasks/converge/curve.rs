//! A probability at a ladder of sizes, beside its limit.

use super::design::Rung;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::inference::Method;
use crate::inference::bounds::Proof;
use crate::inference::sampling::{Estimate, Worlds};
use crate::language::print::{Decimal, Subject};

/// The probability of one query at ascending sizes, with its limit and the proof of a size.
#[derive(Clone)]
pub struct Curve {
    pub query: Subject,
    pub limit: Result<Decimal, NoLimit>,
    pub tolerance: f64,
    /// Or why there is none.
    pub proof: Result<Proof, String>,
    /// Whether the query or the evidence could depend on the size. If not, every size is the limit.
    pub grows: bool,
    /// The names of the populations, if they differ in size.
    pub populations: Vec<String>,
    /// Those whose size is the point's own.
    pub leading: Vec<String>,
    /// The worlds that a sampled point is to have.
    pub worlds: usize,
    pub checked: Vec<String>,
    pub points: Vec<Point>,
    pub notes: Vec<Diagnostic>,
}

/// Why no limit is known, and what in the program is to blame.
#[derive(Clone)]
pub struct NoLimit {
    pub reason: String,
    pub place: Option<Span>,
}

#[derive(Clone)]
pub struct Point {
    pub rung: Rung,
    pub exact: Option<(Decimal, Method)>,
    /// It has no worlds if the point is exact.
    pub sample: Sampled,
    /// For each checked predicate, the share of tuples on which the rewrite disagrees.
    pub disagreements: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
pub struct Sampled {
    pub worlds: Worlds,
    /// There is none if the evidence left too few worlds.
    pub estimate: Option<Estimate>,
    /// The share of the query's instances that were undefined.
    pub undefined: f64,
}

impl Point {
    pub fn estimate(&self) -> Option<Estimate> {
        let exact = self.exact.as_ref().map(|(value, _)| value.double());
        exact.map(|mean| Estimate { mean, low: mean, high: mean }).or(self.sample.estimate)
    }

    /// The exact value or the estimate, also below the range of a double.
    pub fn value(&self) -> Option<Decimal> {
        self.exact.as_ref().map(|(value, _)| value.clone()).or(self.sample.estimate.map(|own| own.mean.into()))
    }
}

impl Curve {
    pub fn known_limit(&self) -> Option<f64> {
        self.limit.as_ref().ok().map(Decimal::double)
    }

    /// The smallest size tried from which every point is within the tolerance of the limit: by its estimate, or else
    /// with all of its interval.
    pub fn settled_at(&self, with_intervals: bool) -> Option<usize> {
        let limit = self.known_limit()?;
        let is_near = |Estimate { mean, low, high }| {
            let ends = if with_intervals { [low, high] } else { [mean; 2] };
            ends.iter().all(|end| (end - limit).abs() <= self.tolerance)
        };
        let near = self.points.iter().rev().take_while(|point| point.estimate().is_some_and(is_near));
        near.last().map(|point| point.rung.size)
    }

    pub fn proved_from(&self) -> Option<f64> {
        self.proof.as_ref().ok().map(|proof| proof.from)
    }
}
