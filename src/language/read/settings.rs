//! The parameters of the sentences and of `--random`, with the values that the options give them.

use itertools::Itertools;

use super::build::compound;
use super::declarations::Declarations;
use super::directive::random_relation;
use super::questions::asking;
use super::reader::{Read, Reader, Sentence};
use crate::base::diagnostic::{Result, Span};
use crate::language::parameters::{Request, resolve, setting};
use crate::language::program::Program;
use crate::language::syntax::{Sources, Term};

/// `friend/2=0.1` as `0.1::friend`.
fn as_fact(option: &Term) -> Option<Term> {
    let ((name, _), probability) = random_relation(option).ok()?;
    Some(compound("::", [probability?.clone(), compound(&name, [], option.span)], option.span))
}

pub fn with_parameters(
    reader: &mut Reader,
    sentences: Vec<Sentence>,
    (declarations, actions): (&Declarations, &[Term]),
    names_all: bool,
    sources: &mut Sources,
) -> Read<Vec<Sentence>> {
    let parse = |(name, text): (&String, &String)| Ok((name.clone(), setting(name, text, sources)?));
    let settings = declarations.settings.iter().map(parse).collect::<Result<Vec<_>>>().map_err(|error| vec![error])?;
    let is_random =
        |head: &Term| reader.setting.random.iter().any(|(name, arity)| head.signature() == Some((name, *arity)));
    let is_decision = |term: &Term| term.weights().any(|weight| reader.manuscript.decisions.contains(&weight.span));
    let counts = |term: &&Term| term.question().is_some() || !term.heads().all(is_random) && !is_decision(term);
    let options = reader.random.iter().map(as_fact).collect_vec();
    // An intervention changes the rows of a table, so those cannot be written into the clauses that use them.
    let some = Term::integer(0, Span::default());
    let changed = actions.iter().flat_map(|own| own.operands(",")).filter_map(|literal| literal.sign().0.signature());
    let changed = changed
        .map(|(name, arity)| asking("query", compound(name, vec![some.clone(); arity], some.span)))
        .collect_vec();
    let terms = sentences.iter().map(|sentence| Some(&sentence.term).filter(counts));
    let terms = terms.chain(options.iter().map(Option::as_ref)).chain(changed.iter().map(Some));
    let (trial, learns) = (declarations.trial.as_ref(), reader.learns);
    let request = Request { settings: &settings, trial, names_all, learns };
    let resolution = resolve(&terms.collect_vec(), request, sources).map_err(|error| vec![error])?;
    reader.diagnostics.extend(resolution.remarks);
    (reader.manuscript.parameters, reader.manuscript.are_named) = (resolution.parameters, names_all);

    let (count, mut edits, mut edited) = (sentences.len(), resolution.edits.into_iter().peekable(), Vec::new());
    for (number, sentence) in sentences.into_iter().enumerate() {
        let Some(edit) = edits.next_if(|edit| edit.sentence == number) else {
            edited.push(sentence);
            continue;
        };
        let as_written = sentence.as_written && edit.is_as_written;
        edited.extend(edit.terms.into_iter().map(|term| Sentence { term, as_written, ..sentence }));
    }
    for edit in edits {
        let probability = reader.random[edit.sentence - count].children_mut().last();
        if let Some((old, new)) = probability.zip(edit.terms[0].annotation().1) {
            *old = new.clone();
        }
    }
    Ok(edited)
}

/// Refuses a name that was given a value, unless it is that of a parameter in one of the programs.
pub fn require_known_settings(declarations: &Declarations, programs: &[&Program]) -> Result<()> {
    let is_known = |name: &str| programs.iter().any(|program| program.manuscript.parameters.find(name).is_some());
    let unknown = declarations.settings.keys().find(|name| !is_known(name));
    unknown.map_or(Ok(()), |name| Err(programs[0].manuscript.parameters.unknown(name)))
}
