//! The answers as formulas in the parameters.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::trials::places_in_shares;
use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::ground::closed_form::{Algebra, Events, too_long};
use crate::ground::structure::Side;
use crate::inference::diagrams::{self, Interpretation};
use crate::inference::{Inference, Question};
use crate::language::program::{Equation, Parameter, Program, Sizes};

/// The diagram of a formula that anybody could read takes far less.
const STEPS: u64 = 1 << 26;

#[derive(Clone)]
pub struct Formulas {
    /// For each instance that may be asked, by its label.
    pub texts: FxHashMap<String, String>,
    /// For the new probabilities of a sparse limit that those mention.
    pub equations: Vec<Equation>,
    pub notes: Vec<Diagnostic>,
}

/// For a program whose parameters are named. They need no values, unless those decide what the limit is.
pub fn formulas(program: &Program, sizes: Option<&Sizes>, limits: Limits) -> Result<Formulas> {
    runtime::doing("finding a formula");
    let limits = Limits { steps: limits.steps.min(STEPS), ..limits };
    let whole = || {
        let inference = Inference::symbolic(program.clone(), sizes.cloned(), limits)?;
        let texts = diagrams::solve(&inference.problem, |values| texts(&inference, values))?;
        let equations = needed(inference.problem.program.equations.clone().transpose()?.unwrap_or_default(), &texts);
        Ok(Formulas { texts, equations, notes: notes(program, sizes.is_none()) })
    };
    whole().map_err(|error: Diagnostic| match error.severity {
        Severity::Steps(_) | Severity::Nodes | Severity::Limit => too_long(),
        _ => error,
    })
}

fn texts(inference: &Inference, values: &Interpretation) -> Result<FxHashMap<String, String>> {
    let Inference { problem, questions, .. } = inference;
    let evidence = values.conjunction(&questions.observed(), Side::Possible)?;
    let both = |query: &Question| values.literal(query.signed()).certain.and(&evidence);
    let parts = questions.queries.iter().map(both).collect::<Result<Vec<_>>>()?;
    let (mut algebra, mut events) = (Algebra::default(), Events::new(values.diagrams));
    let levels = parts.iter().chain([&evidence]).flat_map(Bdd::support).sorted_unstable().dedup();
    events.add_tosses(&mut algebra, &problem.program, levels.map(|level| (level, values.toss(level))))?;
    let whole = events.probability(&mut algebra, &evidence)?;
    let text = |(query, part): (&Question, &Bdd)| {
        let part = events.probability(&mut algebra, part)?;
        Ok((query.subject(problem).label, algebra.quotient(part, whole)?))
    };
    questions.queries.iter().zip(&parts).map(text).collect()
}

/// The equations for the names in the texts, and for the names in those.
fn needed(mut others: Vec<Equation>, texts: &FxHashMap<String, String>) -> Vec<Equation> {
    let mentions = |text: &str, name: &str| text.split(|c: char| !c.is_alphanumeric() && c != '_').contains(name);
    let mut needed = Vec::<Equation>::new();
    while let Some(at) = others.iter().position(|own| {
        texts.values().chain(needed.iter().map(|other| &other.formula)).any(|text| mentions(text, &own.name))
    }) {
        needed.push(others.remove(at));
    }
    needed
}

/// Where a formula does not hold for all values.
fn notes(program: &Program, is_limit: bool) -> Vec<Diagnostic> {
    let (manuscript, shares) = (&program.manuscript, places_in_shares(program));
    let note = |is_affected: &dyn Fn(&Parameter) -> bool, what: &str| {
        let all = manuscript.parameters.iter().filter(|each| is_affected(each)).collect_vec();
        let names =
            all.iter().take(8).map(|each| each.name.as_str()).chain((all.len() > 8).then_some("...")).join(", ");
        let help = "for other values, ask again with --set";
        all.first().map(|first| Diagnostic::note(format!("{what}: {names}"), help).at(first.span))
    };
    let is_fixed = |each: &Parameter| each.is_entangled || manuscript.is_subqueried(each);
    let is_shared = |each: &Parameter| is_limit && each.places.iter().any(|place| shares.contains(place));
    let is_extreme = |each: &Parameter| manuscript.extreme.contains(&each.number);
    let notes = [
        note(&is_fixed, "the formula is for the present values of these, which go into more than probabilities"),
        note(&is_extreme, "the formula is for the present values of these, which make a probability 0 or 1"),
        note(&is_shared, "the formula holds while no share crosses its threshold, and these go into shares"),
    ];
    notes.into_iter().flatten().collect()
}
