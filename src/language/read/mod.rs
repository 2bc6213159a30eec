//! Terms in any notation to a [`Program`].

mod aggregate;
mod annotation;
mod body;
mod build;
mod capitals;
mod clause;
mod columns;
mod directive;
mod elaborate;
mod flags;
mod functions;
mod goals;
mod grid;
mod header;
mod lint;
mod load;
mod modes;
mod numeral;
mod ordering;
mod portable;
mod questions;
mod scope;
mod select;
mod sorts;
mod spreadsheet;
mod strangers;
mod subquery;
mod sugar;
mod tally;
mod thesis;
mod values;

pub use lint::{
    left_out, nothing_grows, only_listed_members, require_first_order, require_fixed_probabilities, require_queries,
};
pub use select::{select, select_one};
pub use thesis::{Goal, read_formula};

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use self::load::Files;
use self::modes::Modes;
use self::questions::{Examples, asking};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::{self, Limits};
use crate::language::program::{Arg, Atom, Manuscript, Pred, Program, Role, Size};
use crate::language::syntax::{Kind, Number, Operators, Parser, Sources, Spellings, Term, lookalikes};
use crate::language::tabling::{Meaning, Need, Setting, Signature, Vocabulary, refusal};

/// What the command line adds to the files. Each entry is a text of its own, for error places.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub populations: Vec<String>,
    pub random: Vec<String>,
    pub queries: Vec<String>,
    pub evidence: Vec<String>,
    /// Whether those queries take the place of the ones in the files.
    pub replaces_queries: bool,
    /// Whether a directive may load another file.
    pub may_load: bool,
    /// The files that the result will replace, and which the program must therefore not load.
    pub outputs: Vec<PathBuf>,
    /// Whether the text is a theory, which can have types, functions and any aggregate.
    pub is_theory: bool,
    /// An expression with aggregates. It becomes the last axiom, as a comparison with 0.
    pub objective: Option<String>,
    /// Another value for the probability at one place, to see what that changes.
    pub trial: Option<(Span, BigRational)>,
}

/// What reading needs from the later steps.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub limits: Limits,
    pub need: Need,
    /// The size at which subqueries are asked, if the command has one, and whether it needs rationals there.
    pub size: Option<&'a Size>,
    pub is_exact: bool,
    /// The probability of a program's one query, for `subquery/2`.
    pub probability: fn(Program, Context) -> Result<BigRational>,
}

/// A result, or all the errors that stood in its way.
pub type Read<T> = Result<T, Vec<Diagnostic>>;

/// The program so far, and all that was found wrong with it. An error does not end the reading, so that one run
/// reports many.
#[derive(Clone, Default)]
struct Reader {
    program: Program,
    diagnostics: Vec<Diagnostic>,
    setting: Setting,
    /// The arguments of `--population` and `--random`.
    populations: Vec<Term>,
    random: Vec<Term>,
    /// Where the first clause of a random relation stood.
    first_replaced: FxHashMap<Pred, Span>,
    manuscript: Manuscript,
    /// The predicates that a comment says have only some of their instances.
    partial: Vec<(Signature, Span)>,
    /// Unknown directives. Whether one is a constraint shows only when all is read.
    unknown: Vec<Term>,
    /// The loaded libraries whose exports asym does not know.
    unknown_libraries: Vec<Term>,
    /// The arguments that a caller must bind.
    inputs: Vec<(Signature, usize)>,
    helpers: Vec<tally::Helper>,
    is_theory: bool,
}

/// A clause, a question or an axiom.
#[derive(Clone)]
struct Sentence {
    term: Term,
    /// Whether its text says just this.
    as_written: bool,
    /// Whether cplint's `single_var` was on.
    has_one_choice: bool,
}

impl Sentence {
    fn made(term: Term) -> Self {
        Self { term, as_written: false, has_one_choice: false }
    }

    fn is_query(&self) -> bool {
        self.term.neck().0.signature() == Some(("query", 1))
    }
}

/// Reads all of `sources` as one program, and returns it with its warnings.
pub fn read_program(
    sources: &mut Sources,
    declarations: &Declarations,
    context: Context,
) -> Read<(Program, Vec<Diagnostic>)> {
    let files = 0..sources.iter().count();
    read_beside(Program::default(), sources, files, declarations, context)
}

/// Reads some of the `sources`, and adds what they say to `program`.
pub fn read_beside(
    program: Program,
    sources: &mut Sources,
    numbers: Range<usize>,
    declarations: &Declarations,
    context: Context,
) -> Read<(Program, Vec<Diagnostic>)> {
    let setting = Setting { limits: context.limits, need: context.need, ..Setting::default() };
    let mut reader = Reader { program, setting, is_theory: declarations.is_theory, ..Reader::default() };
    let mut terms = |flag: &str, texts: &[String]| -> Vec<Term> {
        let parse = |text: &String| Parser::new(sources.add(flag, text), Operators::standard()).only_term();
        texts.iter().map(parse).filter_map(|term| reader.report(term)).collect()
    };
    let random = terms("--random", &declarations.random);
    let populations = terms("--population", &declarations.populations);
    let queries = terms("--query", &declarations.queries);
    let evidence = terms("--evidence", &declarations.evidence);
    let objective = terms("--minimize", declarations.objective.as_slice());
    reader.setting.random = random.iter().filter_map(|term| Some(directive::random_relation(term).ok()?.0)).collect();
    let names = populations.iter().flat_map(flags::members).filter_map(|name| directive::population(name).ok());
    reader.setting.populations = names.collect();
    (reader.random, reader.populations) = (random, populations);

    let own: Vec<_> = numbers.clone().map(|number| sources.shared(number)).collect();
    reader.manuscript.given = own.len();
    let loaded = own.iter().filter_map(|source| source.path.as_ref()?.canonicalize().ok()).collect();
    let mut files =
        Files { may_load: declarations.may_load, outputs: declarations.outputs.clone(), loaded, ..Files::default() };
    let operators =
        own.iter().fold(Operators::standard(), |operators, source| reader.file(source, &mut files, sources, operators));
    reader.diagnostics.extend(reader.shared_with_a_module(&files));

    let written = files.layouts.iter().map(|(number, ..)| &files.sentences[*number].term);
    let (spellings, warnings) = Spellings::of(written.clone().chain(&queries).chain(&evidence), sources);
    reader.diagnostics.extend(warnings.into_iter().chain(spreadsheet::unquoted_cell(written, &files.cells, sources)));
    reader.setting.spellings = Arc::new(spellings);
    reader.program.constants.spellings = reader.setting.spellings.clone();
    reader.passages(&mut files, sources);
    reader.diagnostics.extend(reader.beyond_the_instances(queries.iter().chain(&evidence)));
    // A second program is read beside the first, whose warnings already cover all the texts.
    if numbers.start == 0 {
        reader.diagnostics.extend(lookalikes(sources));
    }

    let mut sentences = files.sentences;
    sentences.retain(|sentence| !(declarations.replaces_queries && !queries.is_empty() && sentence.is_query()));
    let has_query = !queries.is_empty() || sentences.iter().any(Sentence::is_query);
    let examples = Examples::read(if has_query { &[] } else { &files.examples }, sources, &operators);
    reader.diagnostics.extend(examples.note().filter(|_| context.need == Need::Answers));
    let hints = examples.conditional.into_iter().map(|goal| asking("query", goal)).collect();
    let asked = queries.into_iter().chain(examples.queries).map(|goal| asking("query", goal));
    sentences.extend(asked.chain(evidence.into_iter().map(|goal| asking("evidence", goal))).map(Sentence::made));
    let bounded = |term: Term| build::compound("=<", [term.clone(), Term::integer(0, term.span)], term.span);
    sentences.extend(objective.into_iter().map(|term| Sentence::made(asking("axiom", bounded(term)))));
    if let Some((place, value)) = &declarations.trial {
        let terms = sentences.iter_mut().map(|sentence| &mut sentence.term).chain(&mut reader.random);
        terms.for_each(|term| replace_weight(term, *place, value));
    }
    reader.proofread(&mut sentences, &files.tables);
    let sentences = reader.desugared(sentences);
    reader.elaborate(sentences, hints, context, &[])
}

fn replace_weight(term: &mut Term, place: Span, value: &BigRational) {
    if term.span == place {
        term.kind = Kind::Number(Number::Real(value.clone()).into());
    }
    term.children_mut().for_each(|child| replace_weight(child, place, value));
}

impl Reader {
    /// Looks for slips in the sentences as they were written.
    fn proofread(&mut self, sentences: &mut [Sentence], tables: &[(Signature, Span)]) {
        let terms = sentences.iter().map(|sentence| &sentence.term).collect_vec();
        let vocabulary = Vocabulary::new(terms.iter().copied(), &self.setting);
        let modes = Modes::new(terms.iter().copied());
        let disordered = terms.iter().positions(|term| modes.is_disordered(term)).collect_vec();
        self.diagnostics.extend(disordered.iter().filter_map(|&number| modes.warning(terms[number])));
        self.inputs = modes.inputs().map(|(name, arity, at)| ((name.to_owned(), arity), at)).collect();
        self.diagnostics.extend(strangers::wrong_widths(&terms, tables, &vocabulary));
        self.diagnostics.extend(capitals::capitals(&terms));
        if !self.is_theory && !terms.iter().any(|term| term.items().is_some()) {
            self.diagnostics.extend(strangers::strangers(&terms, &vocabulary));
            let twins = ordering::twins(terms.iter().copied());
            self.manuscript.has_twins = twins.is_some();
            self.diagnostics.extend(twins);
        }
        for number in disordered {
            sentences[number].as_written = false;
        }
    }

    fn each(&mut self, terms: &[Term], read: impl Fn(&mut Self, &Term) -> Result<()>) {
        for term in terms {
            let done = read(self, term);
            self.report(done);
        }
    }

    fn report<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.diagnostics.push(error)).ok()
    }

    fn finish(mut self) -> Read<(Program, Vec<Diagnostic>)> {
        self.judge_unknown_directives();
        self.diagnostics.extend(lint::maybe_imported(&self.program, &self.unknown_libraries, &self.setting));
        let vocabulary = Vocabulary::new([].into_iter(), &self.setting);
        for pred in self.program.preds() {
            let predicate = &self.program[pred];
            match (predicate.role == Role::Open && !predicate.hidden)
                .then(|| vocabulary.meaning(&predicate.name, predicate.arity))
            {
                None | Some(Meaning::Open) => {}
                Some(Meaning::Defined) => self.program.define(pred),
                // Instantiation has not been here: in an axiom, or in the thesis notation.
                Some(_) => self.diagnostics.push(refusal(&predicate.name, predicate.arity, predicate.span)),
            }
        }
        for ((name, arity), at) in &self.inputs {
            if let Some(pred) = self.program.find(name, *arity) {
                self.program[pred].inputs.push(*at);
            }
        }
        let program = &self.program;
        self.diagnostics
            .extend(program.populations.iter().filter_map(|&pred| lint::unlisted_population(program, pred)));
        self.diagnostics.extend(program.choices.iter().filter_map(|choice| annotation::unknown_size(program, choice)));
        let (mut errors, mut warnings): (Vec<_>, Vec<_>) = self.diagnostics.into_iter().partition(Diagnostic::is_error);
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
        self.manuscript.files.sort_by_key(|file| file.start);
        self.manuscript.passages.sort_by_key(|passage| passage.span.start);
        self.program.manuscript = Arc::new(self.manuscript);
        Ok((self.program, warnings))
    }

    fn predicate(&mut self, name: &str, arity: usize, span: Span) -> Result<Pred> {
        if arity > limits::ARITY {
            let message = format!("{name}/{arity} has more than the limit of {} arguments", limits::ARITY);
            return Err(Diagnostic::limit(message, "split it into narrower predicates").at(span));
        }
        Ok(self.program.declare(name, arity, span))
    }

    fn constant(&mut self, term: &Term) -> Result<Arg> {
        if !term.has_variable() {
            return Ok(Arg::Const(self.program.constants.named(term)));
        }
        let message = format!("the term {} has variables in it, and cannot stand here", term.readable(&str::to_owned));
        Err(Diagnostic::input(
            message,
            "make its parts arguments of the predicate, move it into a rule, or declare it with `:- function`",
        )
        .at(term.span))
    }

    fn atom_with(&mut self, name: &str, args: Vec<Arg>, span: Span) -> Result<Atom> {
        Ok(Atom::new(self.predicate(name, args.len(), span)?, args))
    }
}
