//! Files of examples, as ProbLog's `lfi` has them: evidence between lines of `---`.

use std::ops::Range;
use std::path::Path;

use itertools::Itertools;

use super::data::{Data, Example, Observation};
use super::declarations::Declarations;
use super::directive::judge_unknown_directives;
use super::files::Files;
use super::load::read_file;
use super::observations::read_table;
use super::reader::{Read, Reader};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::{self, Limits};
use crate::language::program::Program;
use crate::language::syntax::{Operators, Provenance, Source, Sources, Term};
use crate::language::tabling::{Setting, instantiate};

/// Reads some of the `sources` as the data for a program, and returns those with their warnings.
pub fn read_data(
    sources: &mut Sources,
    numbers: Range<usize>,
    (program, declarations): (&Program, &Declarations),
    limits: Limits,
) -> Read<(Data, Vec<Diagnostic>)> {
    let populations = program.populations.iter().map(|&pred| program[pred].name.clone()).collect();
    let setting = Setting { populations, limits, ..Setting::default() };
    let (mut data, mut reader) = (Data::default(), Reader { setting, ..Reader::default() });
    for source in numbers.map(|number| sources.shared(number)).collect_vec() {
        let (examples, remarks) = (data.examples.len(), reader.diagnostics.len());
        if is_table(&source) {
            let done = read_table(&source, program, &mut data, &mut reader.diagnostics);
            reader.report(done);
        } else {
            read_examples(&mut reader, &source, declarations, &mut data, sources);
        }
        if data.examples.len() == examples && !reader.diagnostics[remarks..].iter().any(Diagnostic::is_error) {
            let help =
                "write `evidence(atom, true).` with `---` between examples, or a table with an atom over each column";
            reader.diagnostics.push(Diagnostic::input(format!("{} has no observations", source.name), help));
        }
    }
    judge_unknown_directives(&mut reader);
    let (errors, warnings): (Vec<_>, _) = reader.diagnostics.into_iter().partition(Diagnostic::is_error);
    if errors.is_empty() { Ok((data, warnings)) } else { Err(errors.into_iter().take(limits::ERRORS).collect()) }
}

fn is_table(source: &Source) -> bool {
    let ending = Path::new(&source.name).extension().unwrap_or_default().to_ascii_lowercase();
    let states = |word| source.text.contains(word);
    source.provenance == Provenance::Table
        || ending == "csv"
        || ending == "tsv"
        || ending != "ev" && ending != "pl" && !states("evidence(") && !states("observe(")
}

fn read_examples(reader: &mut Reader, source: &Source, options: &Declarations, data: &mut Data, sources: &mut Sources) {
    let (mut operators, mut number) = (Operators::standard(), 0);
    for stretch in stretches(&source.text) {
        let text = Source::unnamed(source.text[stretch.clone()].into(), source.offset + stretch.start);
        let mut files = Files { outputs: options.outputs.clone(), ..Files::default() };
        operators = read_file(reader, &Source { path: source.path.clone(), ..text }, &mut files, sources, operators);
        let sentences = files.sentences.into_iter().map(|sentence| as_evidence(sentence.term)).collect_vec();
        number += usize::from(!sentences.is_empty());
        let example = example(format!("example {number} of {}", source.name), &sentences, &reader.setting, data);
        data.examples.extend(reader.report(example).flatten());
        if reader.diagnostics.len() > limits::ERRORS {
            return;
        }
    }
}

/// What lies between the lines that start with `---`.
fn stretches(text: &str) -> Vec<Range<usize>> {
    let (mut all, mut start, mut at) = (Vec::new(), 0, 0);
    for line in text.split_inclusive('\n') {
        if line.trim_start().starts_with("---") {
            all.push(start..at);
            start = at + line.len();
        }
        at += line.len();
    }
    all.push(start..at);
    all
}

/// ProbLog also takes `observe(a)`.
fn as_evidence(sentence: Term) -> Term {
    match sentence.functor() {
        Some(("observe", literal @ [_])) => Term::compound("evidence".into(), literal.into(), sentence.span),
        _ => sentence,
    }
}

/// `None` if it observes nothing.
fn example(name: String, sentences: &[Term], setting: &Setting, data: &mut Data) -> Result<Option<Example>> {
    let is_evidence = |sentence: &&Term| matches!(sentence.neck().0.signature(), Some(("evidence", 1 | 2)));
    let is_member = |fact: &&Term| {
        !fact.has_variable() && setting.populations.iter().any(|name| fact.signature() == Some((name, 1)))
    };
    let derived;
    let evidence = if sentences.iter().filter(is_evidence).any(|sentence| sentence.neck().1.is_some()) {
        derived = instances(sentences, setting)?;
        derived.iter().filter(is_evidence).collect_vec()
    } else if let Some(other) = sentences.iter().find(|sentence| !is_evidence(sentence) && !is_member(sentence)) {
        let help = "write `evidence(atom, true).`, or move the clause into the program";
        return Err(
            Diagnostic::input("an example has only evidence, and the members of populations", help).at(other.span)
        );
    } else {
        sentences.iter().filter(is_evidence).collect()
    };
    let observations: Vec<_> =
        evidence.into_iter().filter_map(|each| observation(each, data).transpose()).try_collect()?;
    let members = sentences.iter().filter(is_member).cloned().collect();
    Ok(observations.first().map(|first| first.span).map(|span| Example { name, span, observations, members }))
}

/// The sentences, with the instances of each rule for evidence in its place.
fn instances(sentences: &[Term], setting: &Setting) -> Result<Vec<Term>> {
    let refuse = |goal: &Term, _: &[Term]| {
        Err(Diagnostic::input("an example cannot ask for a probability", "state its observations").at(goal.span))
    };
    let setting = Setting { populations: Vec::new(), ..setting.clone() };
    let mut found = instantiate(&sentences.iter().collect_vec(), 0, &setting, &refuse);
    let own = |(number, sentence): (usize, &Term)| found.replacements.remove(&number).unwrap_or(vec![sentence.clone()]);
    let all = sentences.iter().enumerate().flat_map(own).collect();
    found.error.map_or(Ok(all), Err)
}

/// `None` for `evidence(a, none)`, which says that it was not observed.
fn observation(evidence: &Term, data: &mut Data) -> Result<Option<Observation>> {
    let mut parts = evidence.children();
    let literal = parts.next().expect("evidence has an argument");
    let value = match parts.next().map(|value| (value.atom(), value.span)) {
        None | Some((Some("true"), _)) => true,
        Some((Some("false"), _)) => false,
        Some((Some("none"), _)) => return Ok(None),
        Some((_, span)) => {
            let help = "write `true` or `false` here, or `none` if it was not observed";
            return Err(Diagnostic::input("evidence is either true or false", help).at(span));
        }
    };
    data.observe(literal, value, evidence.span).map(Some)
}
