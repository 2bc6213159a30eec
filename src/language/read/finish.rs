//! The checks that need the whole program.

use std::sync::Arc;

use itertools::Itertools;

use super::directive::judge_unknown_directives;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits;
use crate::language::program::{Program, Role};
use crate::language::tabling::{Meaning, Vocabulary, refusal};

use super::reader::{Read, Reader};
use super::{annotation, lint};

pub fn finish(mut reader: Reader) -> Read<(Program, Vec<Diagnostic>)> {
    judge_unknown_directives(&mut reader);
    reader.diagnostics.extend(lint::maybe_imported(&reader.program, &reader.unknown_libraries, &reader.setting));
    let vocabulary = Vocabulary::new([].into_iter(), &reader.setting);
    for pred in reader.program.preds() {
        let predicate = &reader.program[pred];
        match (predicate.role == Role::Open && !predicate.hidden)
            .then(|| vocabulary.meaning(&predicate.name, predicate.arity))
        {
            None | Some(Meaning::Open) => {}
            Some(Meaning::Defined) => reader.program.define(pred),
            // Instantiation has not been here: in an axiom, or in the thesis notation.
            Some(_) => reader.diagnostics.push(refusal(&predicate.name, predicate.arity, predicate.span)),
        }
    }
    for ((name, arity), at) in &reader.inputs {
        if let Some(pred) = reader.program.find(name, *arity) {
            reader.program[pred].inputs.push(*at);
        }
    }
    let program = &reader.program;
    reader.diagnostics.extend(program.populations.iter().filter_map(|&pred| lint::unlisted_population(program, pred)));
    reader.diagnostics.extend(annotation::unknown_sizes(program));
    let (mut errors, mut warnings): (Vec<_>, Vec<_>) = reader.diagnostics.into_iter().partition(Diagnostic::is_error);
    if !errors.is_empty() {
        errors.sort_by_key(|error| error.labels.first().map(|(span, _)| span.start));
        errors.dedup_by(|a, b| a.labels == b.labels && a.message == b.message);
        return Err(errors.into_iter().take(limits::ERRORS).collect());
    }
    warnings.extend(lint::emptiness(program));
    let is_new = |new: &Diagnostic| warnings.iter().all(|old| (&old.labels, &old.help) != (&new.labels, &new.help));
    warnings.extend(lint::misspellings(program).into_iter().filter(is_new).collect_vec());
    // The instances of a clause, and its subqueries, repeat its warnings.
    let warnings = warnings.into_iter().unique_by(|each| (each.labels.clone(), each.message.clone()));
    let warnings = warnings.take(limits::ERRORS).collect();
    reader.manuscript.files.sort_by_key(|file| file.start);
    reader.manuscript.passages.sort_by_key(|passage| passage.span.start);
    reader.program.manuscript = Arc::new(reader.manuscript);
    Ok((reader.program, warnings))
}
