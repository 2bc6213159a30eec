//! The sentences of a file, and of the files that it loads.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Reader, Sentence, portable, spreadsheet};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits;
use crate::language::program::Passage;
use crate::language::syntax::{Kind, Operators, Parser, Source, Sources, Term};
use crate::language::tabling::Signature;

/// The files in reading, and what their directives have set so far.
#[derive(Default)]
pub struct Files {
    pub sentences: Vec<Sentence>,
    /// Where each written sentence ends, with the comments inside it, by its number.
    pub layouts: Vec<(usize, Span, Vec<Span>)>,
    /// The comments that start with `<examples>`.
    pub examples: Vec<Span>,
    /// What the last directive asks to load: its goal, and the name of the file.
    pub wanted: Vec<(Term, Term)>,
    pub may_load: bool,
    pub outputs: Vec<PathBuf>,
    pub loaded: FxHashSet<PathBuf>,
    /// The atoms in CSV files.
    pub cells: FxHashSet<String>,
    /// Their predicates, each with the goal that loads it.
    pub tables: Vec<(Signature, Span)>,
    /// Each `:- module(...)`.
    pub modules: Vec<Span>,
    /// How many `:- if` blocks are open.
    pub conditionals: usize,
    /// What `"..."` stands for, if not a string.
    pub double_quotes: Option<String>,
    /// cplint's setting by which all instances of a clause share one choice.
    pub single_var: bool,
}

impl Files {
    pub fn add(&mut self, mut term: Term, as_written: bool) {
        let is_requoted = self.double_quotes.as_ref().is_some_and(|meaning| requote(&mut term, meaning));
        self.sentences.push(Sentence { term, as_written: as_written && !is_requoted, has_one_choice: self.single_var });
    }
}

/// Gives each `"..."` in the term its `meaning`, and says whether there was any.
fn requote(term: &mut Term, meaning: &str) -> bool {
    let Kind::Text(text) = &term.kind else {
        let is_changed = term.children_mut().fold(false, |any, child| requote(child, meaning) | any);
        if let Kind::List(items, tail @ Some(_)) = &mut term.kind {
            *term = Term::list(std::mem::take(items), tail.take().map(|tail| *tail), term.span);
        }
        return is_changed;
    };
    let span = term.span;
    let atom = |name: String| Term::compound(name, Vec::new(), span);
    *term = match meaning {
        "atom" => atom(text.clone()),
        "chars" => Term::list(text.chars().map(|c| atom(c.into())).collect(), None, span),
        _ => Term::list(text.chars().map(|c| Term::integer(c as usize, span)).collect(), None, span),
    };
    true
}

impl Reader {
    /// Follows the directives of a file, and collects its other sentences.
    pub(super) fn file(
        &mut self,
        source: &Source,
        files: &mut Files,
        sources: &mut Sources,
        operators: Operators,
    ) -> Operators {
        let whole = Span::new(source.offset, source.offset + source.text.len());
        self.manuscript.files.push(whole);
        let mut parser = Parser::new(source, operators);
        let mut errors = 0;
        while errors < limits::ERRORS
            && let Some(term) = parser.next_clause()
        {
            let Some(term) = self.report(term) else {
                errors += 1;
                continue;
            };
            let (before, comments): (Vec<_>, _) =
                parser.take_comments().into_iter().partition(|comment| comment.start < term.span.start);
            self.comments(&before, files, sources);
            let done = match term.functor() {
                Some(("end_of_file", [])) => {
                    self.manuscript.passages.push(Passage::directive(term.span.to(whole)));
                    self.manuscript.tails.push(term.span.to(whole));
                    return parser.operators;
                }
                Some((":-" | "?-", [directive])) => {
                    let done = self.directive(directive, files, &mut parser.operators);
                    let loads = files.wanted.iter().filter(|(goal, _)| goal.signature() != Some(("csv_load", 2)));
                    let loads = loads.map(|(goal, _)| goal.span).dedup().collect();
                    self.manuscript.passages.push(Passage { loads, ..Passage::directive(term.span.to(parser.last())) });
                    done.and_then(|()| {
                        let mut wanted = std::mem::take(&mut files.wanted).into_iter();
                        wanted.try_for_each(|(goal, name)| {
                            self.load(&goal, &name, source, files, sources, &mut parser.operators)
                        })
                    })
                }
                _ => unconditional("clause", term.span, files).map(|()| {
                    files.layouts.push((files.sentences.len(), parser.last(), comments));
                    files.add(term, true);
                }),
            };
            errors += usize::from(self.report(done).is_none());
        }
        self.comments(&parser.take_comments(), files, sources);
        parser.operators
    }

    fn comments(&mut self, comments: &[Span], files: &mut Files, sources: &Sources) {
        self.headers(comments, sources);
        let is_examples =
            |span: &&Span| sources.text(**span).trim_start_matches(['/', '*', ' ', '\n']).starts_with("<examples>");
        files.examples.extend(comments.iter().filter(is_examples));
    }

    fn load(
        &mut self,
        goal: &Term,
        name: &Term,
        from: &Source,
        files: &mut Files,
        sources: &mut Sources,
        operators: &mut Operators,
    ) -> Result<()> {
        let refused = |message: String, help| Err(Diagnostic::input(message, help).at(goal.span));
        let Some(name) = name.atom().or(name.string()) else {
            return refused(
                format!("{name} is not the name of a file"),
                "put its path in quotes, like 'data/people.pl'",
            );
        };
        if name.ends_with(".py") {
            return refused(
                format!("the Python module {name} is not supported"),
                "write its predicates in Prolog, or list their facts",
            );
        }
        if !files.may_load {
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
            let (arity, facts) = spreadsheet::facts(file, predicate, goal.span, &mut self.diagnostics)?;
            self.close(predicate, arity, goal.span)?;
            files.tables.push(((predicate.into(), arity), goal.span));
            for fact in facts {
                files.cells.extend(fact.children().filter_map(Term::atom).map(str::to_owned));
                files.add(fact, false);
            }
        } else if files.loaded.insert(path.canonicalize().unwrap_or(path.clone())) {
            sources.add_file(&path).map_err(|error| error.at(goal.span))?;
            let source = sources.shared(sources.iter().count() - 1);
            *operators = limits::deeper(|| self.file(&source, files, sources, operators.clone()));
        } else if goal.signature() == Some(("include", 1)) {
            return refused(format!("{name} is included a second time"), "use consult/1, which reads each file once");
        }
        Ok(())
    }

    /// Records how each sentence was written.
    pub(super) fn passages(&mut self, files: &mut Files, sources: &Sources) {
        for (number, end, comments) in std::mem::take(&mut files.layouts) {
            let sentence = &files.sentences[number];
            let passage = portable::passage(&sentence.term, end, sources, &self.program.constants.spellings);
            self.manuscript.passages.push(Passage { comments, ..passage });
        }
    }

    /// asym has one name space, so a module must not share a predicate with another file.
    pub(super) fn shared_with_a_module(&self, files: &Files) -> Option<Diagnostic> {
        let file =
            |span: Span| self.manuscript.files.iter().position(|file| (file.start..=file.end).contains(&span.start));
        let modules = files.modules.iter().filter_map(|&span| file(span)).collect_vec();
        let sentences = files.sentences.iter().filter(|_| !modules.is_empty() && !files.loaded.is_empty());
        let heads = sentences.flat_map(|each| each.term.heads());
        let homes = heads
            .filter_map(|head| Some((head.signature()?, (file(head.span)?, head.span))))
            .unique_by(|(key, (file, _))| (*key, *file));
        let is_clash =
            |places: &[(usize, Span)]| places.len() > 1 && places.iter().any(|(file, _)| modules.contains(file));
        let ((name, arity), places) =
            homes.into_group_map().into_iter().filter(|(_, places)| is_clash(places)).min_by_key(|(key, _)| *key)?;
        let message =
            format!("a module and another file both define {name}/{arity}, and asym does not keep modules apart");
        Some(Diagnostic::input(message, "rename one of them").at(places[0].1).at(places[1].1))
    }
}

/// Refuses what has a meaning, and stands where it may not count.
pub fn unconditional(what: &str, span: Span, files: &Files) -> Result<()> {
    if files.conditionals == 0 {
        return Ok(());
    }
    let help = format!("asym cannot test the condition; move the {what} out of the block, or remove it");
    Err(Diagnostic::input(format!("this {what} stands between `:- if` and `:- endif`"), help).at(span))
}
