//! Sentences that are another way to write plainer ones.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::build::{compound, conjuncts, rule};
use super::reader::Sentence;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::syntax::{AGGREGATE, Kind, Term};
use crate::language::tabling::{Builtin, LIBRARY, Meaning, Vocabulary};

/// Names for new predicates, which no sentence has.
#[derive(Default)]
pub struct FreshNames {
    taken: HashSet<String>,
    /// How many names have been tried for each stem.
    tried: HashMap<String, usize>,
}

impl FreshNames {
    pub fn take(&mut self, stem: &str, sentences: &[Sentence]) -> String {
        if self.taken.is_empty() {
            let terms = sentences.iter().flat_map(|sentence| sentence.term.subterms());
            self.taken.extend(terms.filter_map(Term::signature).map(|(name, _)| name).unique().map(str::to_owned));
        }
        let tried = self.tried.entry(stem.to_owned()).or_default();
        let next = || {
            *tried += 1;
            if *tried == 1 { stem.to_owned() } else { format!("{stem}_{tried}") }
        };
        std::iter::repeat_with(next).find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }
}

/// Takes cplint's `map_query` off a head, and returns the places of the probabilities that it marked.
pub fn unmark(sentence: &mut Sentence) -> Vec<Span> {
    let head = match &mut sentence.term.kind {
        Kind::Compound(neck, parts) if neck == ":-" && parts.len() == 2 => &mut parts[0],
        _ => &mut sentence.term,
    };
    if let Some(("map_query", [marked])) = head.functor()
        && marked.operands(";")[0].annotation().1.is_some()
    {
        *head = marked.clone();
        sentence.as_written = false;
        return sentence.term.weights().map(|weight| weight.span).collect();
    }
    Vec::new()
}

/// ProbLog's `total(V, sum<W>) :- Body` as a call of `aggregate/5`, with the other arguments for the group.
pub fn without_head_aggregate(clause: &Term) -> Result<Option<Term>> {
    let is_aggregate = |term: &Term| term.signature() == Some((AGGREGATE, 2));
    let (head, body) = clause.neck();
    let Some(aggregate) = head.subterms().find(|term| is_aggregate(term)) else { return Ok(None) };
    let (mut head, span) = (head.clone(), aggregate.span);
    let is_plain = head.annotation().1.is_none() && head.sign().1 && clause.question().is_none();
    let group = head.children().filter(|argument| !is_aggregate(argument)).cloned().collect_vec();
    let place = head.children_mut().filter(|argument| is_aggregate(argument)).exactly_one().ok();
    let Some((place, body)) = place.zip(body).filter(|_| is_plain) else {
        let message = "an aggregate can only be one argument in the head of a rule without a probability";
        return Err(Diagnostic::input(message, "write it as in `total(V, sum<W>) :- load(V,W).`").at(span));
    };
    // No text can spell this name.
    *place = Term { kind: Kind::Variable("Result'".into()), span };
    let (group, result) = (Term::list(group, None, span), place.clone());
    let arguments = [group.clone(), body.clone(), compound(",", [group, result], span)];
    let call = compound(&format!("{LIBRARY}aggregate"), aggregate.children().cloned().chain(arguments), span);
    Ok(Some(compound(":-", [head, call], clause.span)))
}

/// Drops the printing from a body, and makes direct the calls whose goal stands in the text.
pub fn simplify(sentence: &mut Sentence, vocabulary: &Vocabulary) {
    if let Kind::Compound(neck, parts) = &mut sentence.term.kind
        && let (":-" | "<-", [_, body]) = (neck.as_str(), &mut parts[..])
    {
        sentence.as_written &= !simplified(body, vocabulary);
    }
}

/// Whether the goal has changed.
fn simplified(goal: &mut Term, vocabulary: &Vocabulary) -> bool {
    let meaning = |goal: &Term| goal.signature().map(|(name, arity)| vocabulary.meaning(name, arity));
    let is_known = |goal: &Term| meaning(goal).map_or(goal.operands(",").len() > 1, |meaning| meaning != Meaning::Open);
    let instead = match (meaning(goal), goal.functor()) {
        (Some(Meaning::Builtin(Builtin::Print)), _) => Term::compound("true".into(), Vec::new(), goal.span),
        (Some(Meaning::Builtin(Builtin::Not)), Some((_, parts @ [_, _, ..]))) => {
            Term::compound("\\+".into(), vec![Term::chain(",", parts.to_vec(), goal.span)], goal.span)
        }
        (Some(Meaning::Builtin(Builtin::Call)), Some((_, [closure, extra @ ..]))) => match closure.functor() {
            None if extra.is_empty() && closure.operands(",").len() > 1 => closure.clone(),
            // Bare, this would take the other branch of a `;` around it for its own.
            Some(("->", _)) | None => return false,
            Some((name, own)) => Term::compound(name.into(), [own, extra].concat(), goal.span),
        },
        (Some(Meaning::Library), Some((name @ ("once" | "ignore"), [inner]))) => {
            let [yes, no] = ["true", if name == "once" { "fail" } else { "true" }]
                .map(|name| Term::compound(name.into(), Vec::new(), goal.span));
            let first = compound(";", [compound("->", [inner.clone(), yes], goal.span), no], goal.span);
            let remark = [compound(name, [], goal.span), inner.clone()];
            let remark = compound(&format!("{LIBRARY}differs"), remark, goal.span);
            if name == "once" { compound(",", [remark, first], goal.span) } else { first }
        }
        // cplint's way to call plain Prolog.
        (Some(Meaning::Open), Some(("db", [inner]))) if is_known(inner) => {
            Term::compound("call".into(), vec![inner.clone()], goal.span)
        }
        (meaning, _) => {
            let is_connective = matches!(goal.kind, Kind::Chain("," | ";", _))
                || matches!(meaning, Some(Meaning::Builtin(builtin)) if builtin.is_connective() || builtin == Builtin::IfThen);
            return is_connective && goal.children_mut().fold(false, |any, part| simplified(part, vocabulary) | any);
        }
    };
    *goal = instead;
    simplified(goal, vocabulary);
    true
}

/// Under cplint's `single_var`, a probabilistic clause with variables becomes one ground choice and a
/// rule for each head.
pub fn with_one_choice(clause: &Term, name: impl FnMut(&str) -> String) -> Result<Option<Vec<Term>>> {
    let is_annotated = clause.weights().count() == clause.neck().0.operands(";").len();
    if !is_annotated || !clause.has_variable() {
        return Ok(None);
    }
    if let Some(weight) = clause.weights().find(|weight| weight.has_variable()) {
        let message = "with single_var, all instances of a clause share one choice, so its probability cannot vary";
        return Err(
            Diagnostic::input(message, "write a number, or turn the setting off before this clause").at(weight.span)
        );
    }
    Ok(Some(with_choice_apart(clause, &[], name)))
}

/// A probabilistic clause as a choice without a body over some `arguments`, and then a plain rule for each head.
/// Each outcome has a predicate of its own, for a number in an argument would be one more individual.
pub fn with_choice_apart(clause: &Term, arguments: &[Term], mut name: impl FnMut(&str) -> String) -> Vec<Term> {
    let (mut outcomes, mut rules, span) = (Vec::new(), Vec::new(), clause.span);
    for (head, weight) in clause.neck().0.operands(";").iter().map(Term::annotation) {
        let name = name(&format!("{}_choice", head.sign().0.signature().map_or("head", |(name, _)| name)));
        let outcome = compound(&name, arguments.iter().cloned(), head.span);
        let mut goals = conjuncts(clause).collect_vec();
        // It comes as soon as its arguments are bound.
        goals.insert(if arguments.is_empty() { 0 } else { goals.len() }, outcome.clone());
        rules.push(rule(head.clone(), goals, span));
        outcomes.push(weight.map_or(outcome.clone(), |weight| compound("::", [weight.clone(), outcome], span)));
    }
    rules.insert(0, if outcomes.len() == 1 { outcomes.remove(0) } else { Term::chain(";", outcomes, span) });
    rules
}
