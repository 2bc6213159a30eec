//! The twin of a program: the world that was observed, beside the one with the intervention, over the same choices
//! (Kiesel, Rückschloß and Weitkämper, 2023).
//!
//! ```text
//! 0.5::cured :- treated.    =>    0.5::cured_choice.
//!                                 cured :- treated, cured_choice.
//!                                 cured_factual :- treated_factual, cured_choice.
//! ```
//!
//! Only the predicates between the intervention and the observations are copied.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::annotation::on_some_branches;
use super::build::{renamed, variable, without_blanks};
use super::calls::{Calls, all_goals, body_goals, is_indirect, signature};
use super::cut::Detour;
use super::questions::{asking, visible};
use super::reader::{Reader, Sentence, vocabulary_of};
use super::source::is_population;
use super::sugar::{FreshNames, with_choice_apart};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::syntax::{Kind, Term, quote};
use crate::language::tabling::Signature;

/// Adds a copy of what depends on the `intervened` predicates, with what was `observed` as evidence on that.
pub fn add_twin(
    reader: &Reader,
    sentences: &mut Vec<Sentence>,
    intervened: &[Signature],
    observed: &[Term],
) -> Result<()> {
    if reader.is_theory {
        let message = "a theory has no choices that the two worlds of a counterfactual could share";
        return Err(Diagnostic::input(message, "state what was seen with --evidence").at(observed[0].span));
    }
    let vocabulary = vocabulary_of(sentences, &reader.setting);
    let (calls, seen) = (Calls::new(sentences, &vocabulary), observed.iter().flat_map(all_goals).collect_vec());
    let affected = calls.above(intervened.iter().cloned());
    let needed = calls.below(seen.iter().copied().filter_map(signature));
    let copied = affected.intersection(&needed).flatten().cloned().sorted().collect_vec();
    if let Some((name, _)) = copied.iter().find(|own| is_population(reader, own)) {
        let message = format!("the two worlds of a counterfactual must have one population {}", quote(name));
        let help = "intervene on a predicate that says who takes part";
        return Err(Diagnostic::input(message, help).at(observed[0].span));
    }
    let mut names = FreshNames::default();
    let mut fresh = |stem: &str| names.take(stem, sentences);
    let copies: FxHashMap<_, _> =
        copied.into_iter().map(|own| (own.clone(), fresh(&format!("{}_factual", own.0)))).collect();
    let copy = |atom: &Term| copies.get(&signature(atom)?).map(String::as_str);
    let is_copied = |atom: &Term| copy(atom).is_some();

    let is_touched = |sentence: &&Sentence| sentence.term.heads().any(is_copied);
    let goals = sentences.iter().filter(is_touched).flat_map(|sentence| body_goals(&sentence.term));
    let goals = seen.iter().copied().chain(goals.filter(|_| affected.contains(&None)));
    if let Some(goal) = goals.into_iter().find(|goal| is_indirect(goal, &vocabulary)) {
        let message = "this goal may call what the intervention changes, and a counterfactual must know what it calls";
        return Err(Diagnostic::input(message, "call the predicate by its name").at(goal.span));
    }

    let (mut detour, mut shared) = (Detour::default(), Vec::new());
    for sentence in sentences.iter() {
        let clause = &sentence.term;
        let is_plain_rule = clause.weights().next().is_none() && clause.neck().1.is_some();
        if !is_touched(&sentence) || is_plain_rule {
            shared.push(sentence.clone());
        } else if body_goals(clause).into_iter().any(is_copied) {
            shared.extend(apart(clause, &mut fresh)?.into_iter().map(Sentence::made));
        } else {
            shared.push(detour.divert(sentence, is_copied, &mut fresh));
        }
    }
    shared.extend(detour.bridges());
    let factual =
        |term: &Term, atoms: Vec<&Term>| renamed(term, atoms.into_iter().filter_map(|atom| Some((atom, copy(atom)?))));
    let rules = shared.iter().filter(is_touched).map(|sentence| &sentence.term);
    let rules = rules.map(|rule| factual(rule, rule.heads().chain(body_goals(rule)).collect()));
    let evidence = observed.iter().map(|goal| asking("evidence", factual(goal, all_goals(goal))));
    let twin = rules.chain(evidence).map(Sentence::made).collect_vec();
    *sentences = [shared, twin].concat();
    Ok(())
}

/// A probabilistic clause as a choice for each assignment to its variables, and a plain rule for each head.
fn apart(clause: &Term, fresh: impl FnMut(&str) -> String) -> Result<Vec<Term>> {
    let clause = without_blanks(clause);
    let (head, body) = clause.neck();
    let in_head: FxHashSet<_> = head.subterms().filter_map(Term::variable).collect();
    let in_body = body.map(visible).unwrap_or_default();
    if let Some(name) =
        in_body.iter().find(|name| !in_head.contains(*name) && !body.is_some_and(|own| binds(own, name)))
    {
        return Err(on_some_branches(name, clause.span));
    }
    let variables = head.subterms().filter_map(Term::variable).chain(in_body).unique();
    Ok(with_choice_apart(&clause, &variables.map(|name| variable(name, clause.span)).collect_vec(), fresh))
}

/// Whether the variable is on every branch of the goal.
fn binds(goal: &Term, name: &str) -> bool {
    match &goal.kind {
        Kind::Chain(";", parts) => parts.iter().all(|part| binds(part, name)),
        Kind::Chain(",", parts) => parts.iter().any(|part| binds(part, name)),
        _ => visible(goal).contains(&name),
    }
}
