//! The likeliest world.

use super::report::{Warning, report};
use crate::language::syntax::Sources;
use crate::tasks::mpe;
use crate::tasks::prob::logarithm;

/// The likeliest outcomes of the choices that the evidence reaches. It displays as the choices that come up, and a
/// derivation for each observation that is true.
#[derive(Clone)]
pub struct World {
    pub(super) world: mpe::World,
    pub(super) sources: Sources,
    pub(super) warnings: Vec<Warning>,
}

report!(World, |own| mpe::text(&own.world, &own.sources), mpe::json(&own.world, &own.sources));

impl World {
    /// The probability of those outcomes together with the evidence. It is 0 if it is too small for a double.
    pub fn probability(&self) -> f64 {
        self.world.probability.double()
    }

    /// Its natural logarithm, which is right however small it is.
    pub fn log_probability(&self) -> f64 {
        logarithm(&self.world.probability)
    }

    /// The atoms that the choices make true, in the order of the text.
    pub fn true_atoms(&self) -> impl Iterator<Item = &str> {
        self.world.true_atoms()
    }

    /// The goals by which an atom holds, if it is an observation or a step towards one. A fact has none.
    pub fn why(&self, atom: &str) -> Option<Vec<&str>> {
        let steps = &self.world.steps;
        let step = steps.iter().find(|step| step.text == atom)?;
        Some(step.premises.iter().map(|&premise| steps[premise].text.as_str()).collect())
    }
}
