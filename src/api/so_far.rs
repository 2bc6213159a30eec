//! What a call has to show if it is cut short.

use super::answers::Bounds;
use super::curve::Curve;
use super::distribution::Histogram;
use super::estimates::Estimates;
use super::fit::Fit;
use super::plan::Plan;
use super::report::Report;
use super::swept::Sweep;

#[derive(Clone, Debug)]
pub enum SoFar {
    Bounds(Bounds),
    Estimates(Estimates),
    Histogram(Histogram),
    Curve(Box<Curve>),
    Sweep(Box<Sweep>),
    Fit(Box<Fit>),
    Plan(Plan),
}

impl SoFar {
    pub fn report(&self) -> &(dyn Report + 'static) {
        match self {
            Self::Bounds(bounds) => bounds,
            Self::Estimates(estimates) => estimates,
            Self::Histogram(histogram) => histogram,
            Self::Curve(curve) => &**curve,
            Self::Sweep(sweep) => &**sweep,
            Self::Fit(fit) => &**fit,
            Self::Plan(plan) => plan,
        }
    }

    pub fn estimates(&self) -> Option<&Estimates> {
        match self {
            Self::Bounds(bounds) => bounds.estimates.as_ref(),
            Self::Estimates(estimates) => Some(estimates),
            _ => None,
        }
    }

    /// Its first estimate, or for a curve its latest, or the height of a fit or a plan, for a line of progress.
    pub fn headline(&self) -> Option<String> {
        let (what, estimate) = match self {
            Self::Fit(fit) => return Some(format!("log-likelihood {:.3}", fit.log_likelihood())),
            Self::Plan(plan) => return Some(format!("utility {:.3}, at most {:.3}", plan.utility(), plan.bound())),
            Self::Histogram(histogram) => ("the mean".into(), histogram.sampled().1),
            Self::Curve(curve) => {
                let point = curve.curve.points.last()?;
                (format!("size {}", point.rung.size), point.sample.estimate?)
            }
            _ => self.estimates()?.estimates.queries.first().map(|(subject, own)| (subject.label.clone(), *own))?,
        };
        Some(format!("{what}: {estimate}"))
    }
}
