//! Estimates of probabilities.

use super::report::{Warning, report};
use crate::inference::{self, sampling};
use crate::language::print::Subject;
use crate::tasks::prob::{estimates_json, estimates_table};

/// An estimate for each instance of each query, given the evidence, from random worlds.
#[derive(Clone)]
pub struct Estimates {
    pub(super) estimates: inference::Estimates,
    pub(super) warnings: Vec<Warning>,
}

report!(Estimates, |own| estimates_table(&own.estimates), estimates_json(&own.estimates));

impl Estimates {
    /// The instances, in the order of the queries.
    pub fn iter(&self) -> impl Iterator<Item = Estimate> {
        self.estimates
            .queries
            .iter()
            .map(|(subject, estimate)| Estimate { subject: subject.clone(), estimate: *estimate })
    }

    /// The worlds that were drawn.
    pub fn samples(&self) -> usize {
        self.estimates.worlds.drawn
    }

    /// What they count as, once the evidence has weighed or rejected each. The intervals allow for that.
    pub fn effective_samples(&self) -> f64 {
        self.estimates.worlds.effective
    }
}

/// The estimate for one instance of a query. It is no [`Probability`](crate::Probability), for it is never exact.
#[derive(Clone, Debug)]
pub struct Estimate {
    subject: Subject,
    estimate: sampling::Estimate,
}

impl Estimate {
    /// The instance, in which `A`, `B`, ... stand for distinct anonymous individuals.
    pub fn atom(&self) -> &str {
        &self.subject.atom
    }

    /// Each of those letters with the name of its population, if the program declares any.
    pub fn populations(&self) -> &[(String, String)] {
        &self.subject.populations
    }

    /// As for [`Probability::label`](crate::Probability::label).
    pub fn label(&self) -> &str {
        &self.subject.label
    }

    /// The weighted share of the worlds in which it held.
    pub fn estimate(&self) -> f64 {
        self.estimate.mean
    }

    /// The 95% confidence interval.
    pub fn interval(&self) -> [f64; 2] {
        [self.estimate.low, self.estimate.high]
    }
}
