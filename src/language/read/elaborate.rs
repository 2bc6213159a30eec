//! From sentences as people write them to function-free statements.

use std::cell::RefCell;

use itertools::Itertools;
use num_rational::BigRational;

use super::aggregate::compares_sets;
use super::build::all;
use super::clause::{foreign_head, read_statement};
use super::directive::{close, population_flag, random_flag};
use super::finish::finish;
use super::functions::flatten_calls;
use super::ordering::misordered;
use super::portable::disagreements;
use super::questions::{adoption, asking, formula_of, name_formula, stem};
use super::reader::{Context, Read, Reader, Sentence, vocabulary_of};
use super::subquery::Subqueries;
use super::sugar::{FreshNames, simplify, unmark, with_one_choice, without_head_aggregate};
use super::threshold::{adopt_thresholds, name_measures};
use super::undirected::adopt_undirected;
use super::values::{inline_values, with_sizes_inline};
use crate::base::diagnostic::Diagnostic;
use crate::language::program::{Label, Program};
use crate::language::syntax::Term;
use crate::language::tabling::{Instantiation, Setting, Subquery, instantiate};

/// The most calls and answers of a search that cannot succeed any more.
const AFTER_AN_ERROR: usize = 2_000;

/// The sentences with each probability where it belongs, and whole.
pub fn plain(reader: &mut Reader, mut sentences: Vec<Sentence>) -> Vec<Sentence> {
    reader.manuscript.map_queries.extend(sentences.iter_mut().flat_map(unmark));
    sentences.retain_mut(|sentence| {
        let plain = foreign_head(&sentence.term).and_then(|()| without_head_aggregate(&sentence.term));
        let Some(plain) = reader.report(plain) else { return false };
        if let Some(term) = plain {
            reader.setting.libraries.load("aggregate");
            *sentence = Sentence::made(term);
        }
        if let Some(term) = with_sizes_inline(&sentence.term).filter(|_| sentence.term.question().is_none()) {
            *sentence = Sentence { term, as_written: false, ..*sentence };
        }
        true
    });
    sentences
}

pub fn desugared(reader: &mut Reader, mut sentences: Vec<Sentence>) -> Vec<Sentence> {
    if reader.is_theory {
        for Sentence { term, .. } in &mut sentences {
            if let (Some(("query", [goal])), Some(body)) = (term.neck().0.functor(), term.neck().1) {
                *term = asking("query", all([body.clone(), goal.clone()], body.span));
            }
            if term.subterms().any(compares_sets) {
                let done = inline_values(term);
                reader.report(done);
            }
        }
        flatten_calls(reader, &mut sentences);
    }
    let (mut names, setting) = (FreshNames::default(), reader.setting.clone());
    for number in sentences.iter().positions(|sentence| sentence.has_one_choice).rev().collect_vec() {
        let rules = with_one_choice(&sentences[number].term, |stem| names.take(stem, &sentences));
        if let Some(rules) = reader.report(rules).flatten() {
            sentences.splice(number..=number, rules.into_iter().map(Sentence::made));
        }
    }
    let vocabulary = vocabulary_of(&sentences, &setting);
    for sentence in &mut sentences {
        simplify(sentence, &vocabulary);
    }
    sentences
}

/// Gives each question about a formula a predicate, and returns the names with their formulas.
fn name_formulas(reader: &Reader, sentences: &mut Vec<Sentence>) -> Vec<(String, Label)> {
    let vocabulary = vocabulary_of(sentences, &reader.setting);
    let (mut names, mut labels, mut adopted) = (FreshNames::default(), Vec::new(), Vec::new());
    for number in 0..sentences.len() {
        let Some(formula) = formula_of(&sentences[number].term, &vocabulary).cloned() else { continue };
        sentences[number].as_written = false;
        if let Some(clause) = adoption(&formula, &vocabulary) {
            adopted.push(clause);
            continue;
        }
        let name = names.take(&stem(&formula), sentences);
        let (clause, label) = name_formula(&mut sentences[number].term, formula, name.clone());
        let mut clause = Sentence::made(clause);
        simplify(&mut clause, &vocabulary);
        sentences.push(clause);
        labels.push((name, label));
    }
    sentences.extend(adopted.into_iter().unique_by(Term::to_string).map(Sentence::made));
    labels
}

/// `hints` are queries that are not asked. `outer` has the subqueries that this reading is for.
pub fn elaborate(
    mut reader: Reader,
    mut sentences: Vec<Sentence>,
    hints: Vec<Term>,
    context: Context,
    outer: &[String],
) -> Read<(Program, Vec<Diagnostic>)> {
    let labels = name_formulas(&reader, &mut sentences);
    name_measures(&mut reader, &mut sentences);
    let terms = sentences.iter().map(|sentence| &sentence.term).chain(&hints).collect_vec();
    let subqueries =
        Subqueries { reader: &reader, sentences: &sentences, context, outer, elaborate, findings: RefCell::default() };
    let subquery = |goal: &Term, evidence: &[Term]| subqueries.probability(goal, evidence);
    let mut instantiation = instantiated(&reader, &terms, hints.len(), &subquery);
    subqueries.findings.into_inner().hand_to(&mut reader);
    check_orderings(&mut reader, &terms[..sentences.len()], &instantiation);
    reader.diagnostics.extend(instantiation.error.take().into_iter().chain(instantiation.warnings.drain(..)));
    for (number, sentence) in sentences.into_iter().enumerate() {
        let Some(instances) = instantiation.replacements.remove(&number) else {
            let done = read_statement(&mut reader, &sentence.term, sentence.as_written);
            reader.report(done);
            continue;
        };
        reader.diagnostics.extend(disagreements(&sentence.term).filter(|_| !instances.is_empty()));
        reader.each(&instances, |reader, instance| read_statement(reader, instance, false));
    }
    reader.each(&instantiation.extra, |reader, instance| read_statement(reader, instance, false));
    adopt(&mut reader, instantiation);
    adopt_thresholds(&mut reader);
    for (name, label) in labels {
        let pred = reader.program.find(&name, label.variables.len());
        reader.program.labels.extend(pred.map(|pred| (pred, label)));
    }
    reader.each(&reader.populations.clone(), population_flag);
    reader.each(&reader.random.clone(), random_flag);
    adopt_undirected(&mut reader);
    finish(reader)
}

/// After an error the program is not whole. A short search then looks only for goals that are not supported.
fn instantiated(reader: &Reader, terms: &[&Term], hints: usize, subquery: Subquery) -> Instantiation {
    if !reader.diagnostics.iter().any(Diagnostic::is_error) {
        return instantiate(terms, hints, &reader.setting, subquery);
    }
    let mut setting = Setting { unknown_fails: true, ..reader.setting.clone() };
    setting.limits.ground = setting.limits.ground.min(AFTER_AN_ERROR);
    let found = instantiate(terms, hints, &setting, &|_, _| Ok(BigRational::default()));
    Instantiation { error: found.error.filter(|error| error.message.contains("not supported")), ..found }
}

fn check_orderings(reader: &mut Reader, sentences: &[&Term], found: &Instantiation) {
    let kept = sentences.iter().enumerate().filter(|(number, _)| !found.replacements.contains_key(number));
    let instances = found.replacements.iter().sorted_by_key(|(number, _)| **number).flat_map(|(_, all)| all);
    let all = kept.map(|(_, sentence)| *sentence).chain(instances).collect_vec();
    let warnings = misordered(&all, &found.numbers, &reader.setting.spellings);
    reader.manuscript.misordered.extend(warnings.iter().flat_map(|warning| &warning.labels).map(|(span, _)| span));
    reader.diagnostics.extend(warnings);
}

/// Takes over what instantiation found out about the domain and the predicates.
fn adopt(reader: &mut Reader, found: Instantiation) {
    for ((name, arity), span) in &found.defined {
        let done = close(reader, name, *arity, *span);
        reader.report(done);
    }
    let program = &mut reader.program;
    for constant in &found.constants {
        program.constants.named(constant);
    }
    program.constants.add_computed(found.numbers);
    let partial = found.partial.iter().filter_map(|(name, arity)| program.find(name, *arity)).collect_vec();
    program.reach.partial.extend(partial);
    for ((name, arity), span) in found.left_out {
        let pred = program.declare(&name, arity, span);
        program[pred].hidden = true;
        program.reach.left_out.push(pred);
    }
    program.reach.endless = program.reach.endless.take().or(found.endless);
    program.reach.serves_any_need = found.serves_any_need;
}
