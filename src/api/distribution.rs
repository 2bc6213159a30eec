//! How many instances of a query hold.

use super::report::{Warning, report};
use crate::inference::Method;
use crate::inference::sampling::{Estimate, Tally};
use crate::tasks::distribution::{self, Origin, Scale};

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
        let Origin::Exact(method) = self.law.origin else { unreachable!("a sampled law is a histogram") };
        method
    }

    /// The plot.
    pub fn to_svg(&self) -> String {
        distribution::plot(&self.law)
    }
}

/// The same law at a size, estimated from random worlds. Each estimate comes with its 95% interval.
#[derive(Clone)]
pub struct Histogram {
    pub(super) law: distribution::Distribution,
    pub(super) warnings: Vec<Warning>,
}

report!(Histogram, |own| distribution::table(&own.law), distribution::json(&own.law));

impl Histogram {
    pub(super) fn sampled(&self) -> (&Tally, Estimate) {
        let Origin::Sampled(tally, mean) = &self.law.origin else { unreachable!("an exact law is a distribution") };
        (tally, *mean)
    }

    /// The query, with its variables.
    pub fn query(&self) -> &str {
        &self.law.query
    }

    /// Each count that some world had, in ascending order, with the estimate of its probability.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64, [f64; 2])> {
        let entry = |&(count, _): &(f64, f64)| {
            self.law.estimate_at(count).map(|own| (count as usize, own.mean, [own.low, own.high]))
        };
        self.law.values.iter().filter_map(entry)
    }

    /// The estimate of the expected count.
    pub fn mean(&self) -> (f64, [f64; 2]) {
        let (_, Estimate { mean, low, high }) = self.sampled();
        (mean, [low, high])
    }

    /// The worlds that were drawn.
    pub fn samples(&self) -> usize {
        self.sampled().0.worlds().drawn
    }

    /// As for [`Estimates::effective_samples`](crate::Estimates::effective_samples).
    pub fn effective_samples(&self) -> f64 {
        self.sampled().0.worlds().effective
    }

    /// The plot.
    pub fn to_svg(&self) -> String {
        distribution::plot(&self.law)
    }
}
