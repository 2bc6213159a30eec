//! The result of a sweep.

use super::report::{Warning, report};
use crate::language::program::Size;
use crate::tasks::sweep;

/// The probability of one query at each value of a parameter.
#[derive(Clone)]
pub struct Sweep {
    pub(super) sweep: sweep::Sweep,
    pub(super) warnings: Vec<Warning>,
}

report!(Sweep, |own| sweep::table(&own.sweep), sweep::json(&own.sweep));

/// The probability at one value, and at one size or in the limit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepPoint {
    /// `None` for the limit.
    pub size: Option<Size>,
    /// The value of the parameter.
    pub value: f64,
    /// `None` if there is no answer at this value. A warning says why.
    pub probability: Option<f64>,
    /// The 95% interval, if the probability is an estimate from sampled worlds.
    pub interval: Option<[f64; 2]>,
}

impl Sweep {
    /// The query, in which `A`, `B`, ... stand for distinct anonymous individuals.
    pub fn query(&self) -> &str {
        &self.sweep.query.atom
    }

    /// The points of each size in turn, and last those of the limit.
    pub fn points(&self) -> impl Iterator<Item = SweepPoint> {
        self.sweep.curves.iter().flat_map(|series| {
            series.points.iter().zip(&self.sweep.values).map(|(point, &value)| SweepPoint {
                size: series.size.clone(),
                value,
                probability: point.value().map(|own| own.double()),
                interval: point.estimate().map(|own| [own.low, own.high]),
            })
        })
    }

    /// The plot.
    pub fn to_svg(&self) -> String {
        sweep::plot(&self.sweep)
    }
}
