//! What `explain` and `equiv` find.

use itertools::Itertools;
use serde_json::{Value, json};

use super::report::{Warning, report};
use crate::language::syntax::Sources;
use crate::tasks::explain::{self, Parameter, Section};

/// How a limit is reached, in the sections that were asked for.
pub struct Explanation {
    pub(super) sections: Vec<Section>,
    pub(super) stages: Option<explain::Explanation>,
    pub(super) parameters: Option<Vec<Parameter>>,
    pub(super) sources: Sources,
    pub(super) warnings: Vec<Warning>,
}

report!(Explanation, |explanation| explanation.text(), explanation.json());

impl Explanation {
    /// The text of one section, if it was asked for and has something to say.
    pub fn section(&self, section: Section) -> Option<String> {
        let text = match section {
            _ if !self.sections.contains(&section) => return None,
            Section::Parameters => explain::parameters_text(self.parameters()),
            _ => explain::text(self.stages.as_ref()?, section, &self.sources),
        };
        Some(text).filter(|text| !text.is_empty())
    }

    /// Each probability in the text, if [`Section::Parameters`] was asked for.
    pub fn parameters(&self) -> &[Parameter] {
        self.parameters.as_deref().unwrap_or_default()
    }

    fn text(&self) -> String {
        self.sections.iter().unique().filter_map(|&section| self.section(section)).join("\n")
    }

    fn json(&self) -> Value {
        let mut json = self.stages.as_ref().map_or(json!({}), |stages| explain::json(stages, &self.sources));
        if let Some(parameters) = &self.parameters {
            json["parameters"] = explain::parameters_json(parameters);
        }
        json
    }
}

/// Whether two programs define the same relations. It displays with a situation that tells them apart.
#[derive(Clone)]
pub struct Comparison {
    pub(super) predicates: Vec<String>,
    pub(super) witness: Option<String>,
    pub(super) text: String,
    pub(super) json: Value,
    pub(super) warnings: Vec<Warning>,
}

report!(Comparison, |comparison| comparison.text.clone(), comparison.json);

impl Comparison {
    /// Whether they agree on all the predicates that were compared.
    pub fn is_equivalent(&self) -> bool {
        self.witness.is_none()
    }

    /// Those that both programs have, as `name/arity`.
    pub fn predicates(&self) -> &[String] {
        &self.predicates
    }

    /// An atom on which they differ.
    pub fn witness(&self) -> Option<&str> {
        self.witness.as_deref()
    }
}
