//! What a theory forces, and its models.

use serde_json::{Value, json};

use super::report::{Warning, report};
use crate::language::syntax::Number;
use crate::theory::expand::Expansion;
use crate::theory::report::Summary;

/// What a theory forces. If it is inconsistent, it has no atoms, and displays the premises that clash.
pub struct Propagation {
    pub(super) summary: Summary,
    pub(super) warnings: Vec<Warning>,
}

report!(Propagation, |propagation| propagation.summary.text(), propagation.summary.json());

impl Propagation {
    /// Whether no clash was found. Only complete propagation finds every clash.
    pub fn is_consistent(&self) -> bool {
        matches!(self.summary, Summary::Consistent { .. })
    }

    /// The atoms that were found to be `Some(true)` or `Some(false)`, or with `None` the others.
    pub fn atoms(&self, value: Option<bool>) -> &[String] {
        match (&self.summary, value) {
            (Summary::Consistent { certain, .. }, Some(true)) => certain,
            (Summary::Consistent { refuted, .. }, Some(false)) => refuted,
            (Summary::Consistent { unknown, .. }, None) => unknown,
            (Summary::Inconsistent(_), _) => &[],
        }
    }
}

/// Models of a theory. If there is none, it displays the premises that clash.
pub struct Models {
    pub(super) found: Result<Expansion, Summary>,
    pub(super) is_counted: bool,
    pub(super) warnings: Vec<Warning>,
}

report!(Models, |models| models.text(), models.json());

impl Models {
    /// Whether the theory has a model.
    pub fn is_consistent(&self) -> bool {
        self.found.is_ok()
    }

    /// The true atoms of each model that was asked for.
    pub fn iter(&self) -> impl Iterator<Item = &[String]> {
        self.found.iter().flat_map(|found| &found.models).map(Vec::as_slice)
    }

    /// The number of models in decimal digits, if they were counted.
    pub fn count(&self) -> Option<String> {
        let count = self.found.as_ref().map_or(Some(0u8.into()), |found| found.count.clone());
        count.filter(|_| self.is_counted).map(|count| count.to_string())
    }

    /// The least value of what was to be minimized, such as `12` or `2.5`.
    pub fn minimum(&self) -> Option<String> {
        Some(Number::of(self.found.as_ref().ok()?.minimum.clone()?).to_string())
    }

    fn text(&self) -> String {
        match &self.found {
            Ok(found) => found.text(),
            Err(clash) => clash.text() + if self.is_counted { "models: 0\n" } else { "" },
        }
    }

    fn json(&self) -> Value {
        match &self.found {
            Ok(found) => found.json(),
            Err(clash) => {
                json!({ "consistent": false, "models": [], "count": 0, "conflict": clash.json()["conflict"] })
            }
        }
    }
}
