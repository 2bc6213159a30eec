//! Estimates of the answers to a program's queries.

use indexmap::IndexSet;
use itertools::Itertools;

use super::answers::Inference;
use super::questions::Question;
use super::sampling::{Design, Estimate, Sample, Wanted, Worlds, sample};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::print::Subject;

/// An estimate for each instance that is asked, and the worlds that those rest on.
#[derive(Clone)]
pub struct Estimates {
    pub queries: Vec<(Subject, Estimate)>,
    pub worlds: Worlds,
}

impl Inference {
    /// `on_round` hears the estimates so far, or that there are none. An instance is listed unless grounding shows that it cannot hold.
    pub fn estimates(&self, design: Design, on_round: &mut dyn FnMut(Option<Estimates>)) -> Result<Estimates> {
        let (queries, problem) = (&self.questions.queries, &self.problem);
        let wanted: IndexSet<_> = queries.iter().map(Question::signed).collect();
        let read = |sample: &Sample| {
            let estimates = sample.tally.estimates()?;
            let asked = self.questions.asked(|guard| !sample.impossible.contains(&guard));
            let estimate =
                |query: &Question| Some((query.subject(problem), estimates[wanted.get_index_of(&query.signed())?]));
            Some(Estimates { queries: asked.filter_map(estimate).collect(), worlds: sample.tally.worlds() })
        };
        let literals = wanted.iter().copied().collect_vec();
        let sample = self.sample(Wanted::Each(&literals), design, &mut |sample| on_round(sample.and_then(read)))?;
        Ok(read(&sample).expect("it was checked"))
    }

    /// A sample that gives estimates, or the reason why there are none. `on_round` hears one so far, if it does.
    pub fn sample(&self, wanted: Wanted, design: Design, on_round: &mut dyn FnMut(Option<&Sample>)) -> Result<Sample> {
        let is_sound = |sample: &Sample| sample.undefined.is_none() && sample.tally.worlds().are_enough();
        let mut hear = |sample: &Sample| on_round(Some(sample).filter(|sample| is_sound(sample)));
        let sample = sample(&self.problem, (&self.questions.observed(), wanted), design, &mut hear)?;
        match (&sample.undefined, sample.tally.worlds()) {
            _ if is_sound(&sample) => Ok(sample),
            (Some(error), _) => Err(error.clone()),
            (None, Worlds { accepted: 0, drawn, .. }) => Err(self
                .impossible_evidence()
                .unwrap_or_else(|| too_unlikely(format!("the evidence was never sampled, in {drawn} worlds")))),
            (None, Worlds { drawn, effective, .. }) => Err(too_unlikely(format!(
                "the evidence is too unlikely for an estimate: given it, {drawn} worlds count as {:.0}",
                effective.floor()
            ))),
        }
    }
}

fn too_unlikely(message: String) -> Diagnostic {
    Diagnostic::limit(message, "draw more with --samples, or leave out --method for an exact answer")
}
