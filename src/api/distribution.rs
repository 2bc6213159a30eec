//! How many instances of a query hold.

use super::report::{Warning, report};
use crate::inference::Method;
use crate::tasks::distribution::{self, Scale};

/// The law of the number of instances of one query that hold. In the limit, where they are endlessly many, it is the
/// law of their share.
#[derive(Clone)]
pub struct Distribution {
    pub(super) law: distribution::Distribution,
    pub(super) warnings: Vec<Warning>,
}

report!(Distribution, |own| distribution::table(&own.law), distribution::json(&own.law));

impl Distribution {
    /// The query, with its variables.
    pub fn query(&self) -> &str {
        &self.law.query
    }

    /// Whether the values are shares, from 0 to 1, and not counts.
    pub fn is_of_shares(&self) -> bool {
        self.law.scale == Scale::Shares
    }

    /// Each count or share with its probability, in ascending order. One that is left out has a probability below 1e-12.
    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        self.law.values.iter().copied()
    }

    /// The expected value.
    pub fn mean(&self) -> f64 {
        self.law.mean
    }

    /// The expected square of the distance from the mean.
    pub fn variance(&self) -> f64 {
        self.law.variance
    }

    /// The least value up to which the probabilities add up to `level`. The median is at 0.5.
    pub fn quantile(&self, level: f64) -> f64 {
        self.law.quantile(level)
    }

    /// The method that found it.
    pub fn method(&self) -> Method {
        self.law.method
    }

    /// The plot.
    pub fn to_svg(&self) -> String {
        distribution::plot(&self.law)
    }
}
