//! The best plan.

use super::report::{Warning, report};
use crate::tasks::decide;

/// The decisions to take. It displays as those, above their expected utility.
#[derive(Clone)]
pub struct Plan {
    pub(super) plan: decide::Plan,
    pub(super) warnings: Vec<Warning>,
}

report!(Plan, |own| decide::text(&own.plan), decide::json(&own.plan));

impl Plan {
    /// The expected utility, given the evidence.
    pub fn utility(&self) -> f64 {
        decide::rounded(self.plan.utility)
    }

    /// What no plan exceeds. Unless the search was cut short, that is its own utility.
    pub fn bound(&self) -> f64 {
        decide::rounded(self.plan.bound.unwrap_or(self.plan.utility))
    }

    /// The atoms that it decides for, in the order of the text. It decides against all others.
    pub fn true_atoms(&self) -> impl Iterator<Item = &str> {
        self.plan.taken.iter().map(String::as_str)
    }
}
