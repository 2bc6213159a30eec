//! The sentences of a file, and of the files that it loads.

use std::path::Path;

use itertools::Itertools;

use super::directive::{close, read_directive};
use super::files::{Files, unconditional};
use super::header::read_headers;
use super::reader::Reader;
use super::{portable, spreadsheet};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits;
use crate::language::program::Passage;
use crate::language::syntax::{Operators, Parser, Provenance, Source, Sources, Term};

/// Follows the directives of a file, and collects its other sentences.
pub fn read_file(
    reader: &mut Reader,
    source: &Source,
    files: &mut Files,
    sources: &mut Sources,
    operators: Operators,
) -> Operators {
    let whole = source.span();
    reader.manuscript.files.push(whole);
    let mut parser = Parser::new(source, operators);
    let (mut errors, first) = (0, files.sentences.len());
    while errors < limits::ERRORS
        && let Some(term) = parser.next_clause()
    {
        let Some(term) = reader.report(term) else {
            errors += 1;
            continue;
        };
        let (before, comments): (Vec<_>, _) =
            parser.take_comments().into_iter().partition(|comment| comment.start < term.span.start);
        read_comments(reader, &before, files, sources);
        let done = match term.functor() {
            Some(("end_of_file", [])) => {
                reader.manuscript.passages.push(Passage::directive(term.span.to(whole)));
                reader.manuscript.tails.push(term.span.to(whole));
                return parser.operators;
            }
            Some((":-" | "?-", [directive])) => {
                let done = read_directive(reader, directive, files, &mut parser.operators);
                let loads = files.wanted.iter().filter(|(goal, _)| goal.signature() != Some(("csv_load", 2)));
                let loads = loads.map(|(goal, _)| goal.span).dedup().collect();
                reader.manuscript.passages.push(Passage { loads, ..Passage::directive(term.span.to(parser.last())) });
                done.and_then(|()| {
                    let mut wanted = std::mem::take(&mut files.wanted).into_iter();
                    wanted.try_for_each(|(goal, name)| {
                        load(reader, &goal, &name, source, files, sources, &mut parser.operators)
                    })
                })
            }
            _ => unconditional("clause", term.span, files).map(|()| {
                files.layouts.push((files.sentences.len(), parser.last(), comments));
                files.add(term, true);
            }),
        };
        errors += usize::from(reader.report(done).is_none());
    }
    read_comments(reader, &parser.take_comments(), files, sources);
    let row = files.sentences.get(first).map(|row| &row.term).filter(|_| source.provenance == Provenance::Facts);
    files.tables.extend(row.and_then(|row| row.signature().map(|(name, arity)| ((name.into(), arity), row.span))));
    parser.operators
}

fn read_comments(reader: &mut Reader, comments: &[Span], files: &mut Files, sources: &Sources) {
    read_headers(reader, comments, sources);
    let is_examples =
        |span: &&Span| sources.text(**span).trim_start_matches(['/', '*', ' ', '\n']).starts_with("<examples>");
    files.examples.extend(comments.iter().filter(is_examples));
}

fn load(
    reader: &mut Reader,
    goal: &Term,
    name: &Term,
    from: &Source,
    files: &mut Files,
    sources: &mut Sources,
    operators: &mut Operators,
) -> Result<()> {
    let refused = |message: String, help| Err(Diagnostic::input(message, help).at(goal.span));
    let Some(name) = name.atom().or(name.string()) else {
        return refused(format!("{name} is not the name of a file"), "put its path in quotes, like 'data/people.pl'");
    };
    if name.ends_with(".py") {
        return refused(
            format!("the Python module {name} is not supported"),
            "write its predicates in Prolog, or list their facts",
        );
    }
    if from.path.is_none() && !files.may_load {
        let help = "allow it with `ReadOptions::load_files` or the option `load_files(true)`, or read the program from its file";
        return refused(format!("a program that is given as text may not load {name}"), help);
    }
    let folder = from.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    let Some(path) =
        [format!("{name}.pl"), name.to_owned()].iter().map(|name| folder.join(name)).find(|path| path.is_file())
    else {
        return refused(
            format!("there is no file {}", folder.join(name).display()),
            "give its path from the folder of this file",
        );
    };
    if path.canonicalize().is_ok_and(|path| files.outputs.contains(&path)) {
        return refused(
            format!("the result would replace {name}, which the program loads"),
            "write it to another file",
        );
    }
    if let Some(("csv_load", [_, predicate])) = goal.functor() {
        let Some(predicate) = predicate.atom().or(predicate.string()) else {
            return refused(
                format!("{predicate} is not the name of a predicate"),
                "write it like `csv_load('people.csv', person)`",
            );
        };
        let file = sources.add_file(&path).map_err(|error| error.at(goal.span))?;
        let (arity, facts) = spreadsheet::facts(file, predicate, goal.span, &mut reader.diagnostics)?;
        close(reader, predicate, arity, goal.span)?;
        files.tables.push(((predicate.into(), arity), goal.span));
        for fact in facts {
            files.cells.extend(fact.children().filter_map(Term::atom).map(str::to_owned));
            files.add(fact, false);
        }
    } else if files.loaded.insert(path.canonicalize().unwrap_or(path.clone())) {
        sources.add_file(&path).map_err(|error| error.at(goal.span))?;
        let source = sources.shared(sources.iter().count() - 1);
        *operators = limits::deeper(|| read_file(reader, &source, files, sources, operators.clone()));
    } else if goal.signature() == Some(("include", 1)) {
        return refused(format!("{name} is included a second time"), "use consult/1, which reads each file once");
    } else if sources.iter().take(reader.manuscript.given).any(|given| is_one_file(given, &path)) {
        reader.manuscript.loads_a_given.get_or_insert(goal.span);
    }
    Ok(())
}

fn is_one_file(source: &Source, path: &Path) -> bool {
    source.path.as_ref().is_some_and(|own| own.canonicalize().ok() == path.canonicalize().ok())
}

/// Records how each sentence was written.
pub fn find_passages(reader: &mut Reader, files: &mut Files, sources: &Sources) {
    for (number, end, comments) in std::mem::take(&mut files.layouts) {
        let sentence = &files.sentences[number];
        let passage = portable::passage(&sentence.term, end, sources, &reader.program.constants.spellings);
        reader.manuscript.passages.push(Passage { comments, ..passage });
    }
}

/// asym has one name space, so a module must not share a predicate with another file.
pub fn shared_with_a_module(reader: &Reader, files: &Files) -> Option<Diagnostic> {
    let file =
        |span: Span| reader.manuscript.files.iter().position(|file| (file.start..=file.end).contains(&span.start));
    let modules = files.modules.iter().filter_map(|&span| file(span)).collect_vec();
    let sentences = files.sentences.iter().filter(|_| !modules.is_empty() && !files.loaded.is_empty());
    let heads = sentences.flat_map(|each| each.term.heads());
    let homes = heads
        .filter_map(|head| Some((head.signature()?, (file(head.span)?, head.span))))
        .unique_by(|(key, (file, _))| (*key, *file));
    let is_clash = |places: &[(usize, Span)]| places.len() > 1 && places.iter().any(|(file, _)| modules.contains(file));
    let ((name, arity), places) =
        homes.into_group_map().into_iter().filter(|(_, places)| is_clash(places)).min_by_key(|(key, _)| *key)?;
    let message = format!("a module and another file both define {name}/{arity}, and asym does not keep modules apart");
    Some(Diagnostic::input(message, "rename one of them").at(places[0].1).at(places[1].1))
}
