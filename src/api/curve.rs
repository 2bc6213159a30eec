//! How a probability approaches its limit.

use super::report::{Warning, report};
use crate::language::syntax::Sources;
use crate::tasks::converge;

/// The probability of one query at some sizes, beside its limit.
#[derive(Clone)]
pub struct Curve {
    pub(super) curve: converge::Curve,
    pub(super) sources: Sources,
    pub(super) warnings: Vec<Warning>,
}

report!(Curve, |own| converge::table(&own.curve, &own.sources), converge::json(&own.curve, &own.sources));

/// The probability at one size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The anonymous individuals in each population, or in those that lead if they
    /// [differ](crate::ConvergeOptions::sizes_of).
    pub size: usize,
    /// `None` if the evidence left too few sampled worlds.
    pub probability: Option<f64>,
    /// The 95% interval, if the probability is an estimate from sampled worlds.
    pub interval: Option<[f64; 2]>,
}

impl Curve {
    /// The query, in which `A`, `B`, ... stand for distinct anonymous individuals.
    pub fn query(&self) -> &str {
        &self.curve.query.atom
    }

    /// Each of those letters with the name of its population, if the program declares any.
    pub fn populations(&self) -> &[(String, String)] {
        &self.curve.query.populations
    }

    /// The probability that the points tend to, or NaN if there is no [`known_limit`](Self::known_limit).
    pub fn limit(&self) -> f64 {
        self.known_limit().unwrap_or(f64::NAN)
    }

    /// The probability that the points tend to, if asym knows it.
    pub fn known_limit(&self) -> Option<f64> {
        self.curve.known_limit()
    }

    /// The size of one population at each point, if the populations differ in size.
    pub fn sizes_of(&self, population: &str) -> Option<Vec<usize>> {
        let number = self.curve.populations.iter().position(|name| name == population)?;
        Some(self.curve.points.iter().map(|point| point.rung.sizes.of(number)).collect())
    }

    /// The points, by ascending size.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.curve.points.iter().map(|point| Point {
            size: point.rung.size,
            probability: point.estimate().map(|estimate| estimate.mean),
            interval: point.estimate().filter(|_| point.exact.is_none()).map(|estimate| [estimate.low, estimate.high]),
        })
    }

    /// A size from which every size is proved to be within the tolerance of the limit. It is a whole number.
    pub fn proved_from(&self) -> Option<f64> {
        self.curve.proved_from()
    }

    /// The plot.
    pub fn to_svg(&self) -> String {
        converge::plot(&self.curve)
    }
}
