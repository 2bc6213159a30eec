//! Terms in any notation to a [`Program`].

mod aggregate;
mod annotation;
mod body;
mod build;
mod calls;
mod capitals;
mod clause;
mod columns;
mod cut;
mod data;
mod decisions;
mod directive;
mod elaborate;
mod examples;
mod expression;
mod files;
mod finish;
mod flags;
mod formula;
mod functions;
mod goals;
mod grid;
mod header;
mod intervention;
mod lint;
mod load;
mod modes;
mod numeral;
mod observations;
mod ordering;
mod portable;
mod questions;
mod reader;
mod recursion;
mod scope;
mod select;
mod settings;
mod sorts;
mod spreadsheet;
mod strangers;
mod subquery;
mod sugar;
mod thesis;
mod threshold;
mod twin;
mod undirected;
mod values;

pub use data::{Data, Example, Observation};
pub use examples::read_data;
pub use formula::{Goal, read_formula};
pub use lint::{
    left_out, nothing_grows, only_listed_members, require_first_order, require_fixed_probabilities, require_queries,
    starts_as_values,
};
pub use questions::asking;
pub use reader::{Context, Read};
pub use select::{select, select_any, select_one};
pub use settings::require_known_settings;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;

use self::cut::keep_mentions;
use self::decisions::{declare_decisions, mark_decisions, name_utilities, undecided};
use self::elaborate::{desugared, elaborate, plain};
use self::files::Files;
use self::header::beyond_the_instances;
use self::intervention::{intervene, take_actions};
use self::load::{find_passages, read_file, shared_with_a_module};
use self::modes::Modes;
use self::questions::{Examples, evidence_is_no_example};
use self::reader::{Reader, Sentence};
use self::settings::with_parameters;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::Program;
use crate::language::syntax::{Operators, Parser, Sources, Spellings, Term, lookalikes};
use crate::language::tabling::{Need, Setting, Signature, Vocabulary};

/// What the command line adds to the files. Each entry is a text of its own, for error places.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub populations: Vec<String>,
    pub random: Vec<String>,
    pub undirected: Vec<String>,
    pub queries: Vec<String>,
    pub evidence: Vec<String>,
    /// The literals that are made to hold, and those that were seen without that.
    pub interventions: Vec<String>,
    pub observed: Vec<String>,
    pub aim: Aim,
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
    /// The names of parameters, each with the text of a value.
    pub settings: IndexMap<String, String>,
    /// Another value on top of those, to see what that changes.
    pub trial: Option<(String, BigRational)>,
    /// If the program is read to be fitted: the sentences that take the place of its queries and its evidence.
    pub examples: Option<Vec<Term>>,
}

/// What a command asks about, beside the evidence.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Aim {
    #[default]
    Queries,
    Nothing,
    Utilities,
}

/// Reads all of `sources` as one program, and returns it with its warnings.
pub fn read_program(
    sources: &mut Sources,
    declarations: &Declarations,
    context: Context,
) -> Read<(Program, Vec<Diagnostic>)> {
    let files = 0..sources.iter().count();
    let (program, warnings) = read_beside(Program::default(), sources, files, declarations, context)?;
    require_known_settings(declarations, &[&program]).map_err(|error| vec![error])?;
    Ok((program, warnings))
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
    let (is_theory, learns) = (declarations.is_theory, declarations.examples.is_some());
    let mut reader = Reader { program, setting, is_theory, learns, ..Reader::default() };
    let mut terms = |flag: &str, texts: &[String]| -> Vec<Term> {
        let parse = |text: &String| Parser::new(sources.add(flag, text), Operators::standard()).only_term();
        texts.iter().map(parse).filter_map(|term| reader.report(term)).collect()
    };
    let random = terms("--random", &declarations.random);
    let populations = terms("--population", &declarations.populations);
    let undirected = terms("--undirected", &declarations.undirected);
    let queries = terms("--query", &declarations.queries);
    let mut evidence = terms("--evidence", &declarations.evidence);
    let mut actions = terms("--do", &declarations.interventions);
    let observed = terms("--observed", &declarations.observed);
    let objective = terms("--minimize", declarations.objective.as_slice());
    reader.setting.random = random.iter().filter_map(|term| Some(directive::random_relation(term).ok()?.0)).collect();
    let names = populations.iter().flat_map(flags::members).filter_map(|name| directive::population(name).ok());
    reader.setting.populations = names.collect();
    (reader.random, reader.populations) = (random, populations);
    reader.each(&undirected, undirected::declare_undirected);

    let own: Vec<_> = numbers.clone().map(|number| sources.shared(number)).collect();
    reader.manuscript.given = own.len();
    let loaded = own.iter().filter_map(|source| source.path.as_ref()?.canonicalize().ok()).collect();
    let mut files =
        Files { may_load: declarations.may_load, outputs: declarations.outputs.clone(), loaded, ..Files::default() };
    let operators = own.iter().fold(Operators::standard(), |operators, source| {
        read_file(&mut reader, source, &mut files, sources, operators)
    });
    reader.diagnostics.extend(shared_with_a_module(&reader, &files));

    let written = files.layouts.iter().map(|(number, ..)| &files.sentences[*number].term);
    let options = queries.iter().chain(&evidence).chain(&actions).chain(&observed);
    let (spellings, warnings) = Spellings::of(written.clone().chain(options.clone()), sources);
    reader.diagnostics.extend(warnings.into_iter().chain(spreadsheet::unquoted_cell(written, &files.cells, sources)));
    reader.setting.spellings = Arc::new(spellings);
    reader.program.constants.spellings = reader.setting.spellings.clone();
    find_passages(&mut reader, &mut files, sources);
    reader.diagnostics.extend(beyond_the_instances(&reader, options));
    // A second program is read beside the first, whose warnings already cover all the texts.
    if numbers.start == 0 {
        reader.diagnostics.extend(lookalikes(sources));
    }

    let mut sentences = files.sentences;
    sentences.retain(|sentence| !(declarations.replaces_queries && !queries.is_empty() && sentence.is_query()));
    let has_own_aim = learns || declarations.aim != Aim::Queries;
    let has_query = !queries.is_empty() || has_own_aim || sentences.iter().any(Sentence::is_query);
    let examples = Examples::read(if has_query { &[] } else { &files.examples }, sources, &operators);
    reader.diagnostics.extend(examples.note().filter(|_| context.need == Need::Answers));
    let has_evidence = sentences.iter().any(|sentence| sentence.term.question().is_some() && !sentence.is_query());
    if declarations.aim == Aim::Nothing && !has_evidence && evidence.is_empty() {
        evidence.extend(Examples::read(&files.examples, sources, &operators).explained);
    }
    let hints = examples.conditional.into_iter().map(|goal| asking("query", goal)).collect();
    let asked = queries.into_iter().chain(examples.queries).map(|goal| asking("query", goal));
    sentences.extend(asked.chain(evidence.into_iter().map(|goal| asking("evidence", goal))).map(Sentence::made));
    let bounded = |term: Term| build::compound("=<", [term.clone(), Term::integer(0, term.span)], term.span);
    sentences.extend(objective.into_iter().map(|term| Sentence::made(asking("axiom", bounded(term)))));
    actions.splice(..0, take_actions(&mut reader, &mut sentences));
    if has_own_aim {
        replace_questions(&mut reader, &mut sentences, declarations.examples.as_deref());
    }
    let observed = if learns { Vec::new() } else { observed };
    let decides = declarations.aim == Aim::Utilities;
    if decides {
        declare_decisions(&mut reader, &mut sentences);
    }
    proofread(&mut reader, &mut sentences, &[&actions[..], &observed].concat(), &files.tables);
    let mut sentences = plain(&mut reader, sentences);
    mark_decisions(&mut reader, &mut sentences);
    let sentences = with_parameters(&mut reader, sentences, (declarations, &actions), context.names_all, sources)?;
    let mut sentences = desugared(&mut reader, sentences);
    intervene(&mut reader, &mut sentences, &actions, observed);
    reader.diagnostics.extend(undecided(&reader, &sentences).filter(|_| !decides));
    let utilities = if decides { name_utilities(&mut reader, &mut sentences) } else { Vec::new() };
    let (mut program, warnings) = elaborate(reader, sentences, hints, context, &[])?;
    program.queries.retain(|query| !has_own_aim || query.span != Span::default());
    for utility in utilities {
        utility.adopt(&mut program);
    }
    Ok((program, warnings))
}

/// Takes out the queries, and puts the `examples`, if there are any, in the place of the evidence.
fn replace_questions(reader: &mut Reader, sentences: &mut Vec<Sentence>, examples: Option<&[Term]>) {
    if let Some(examples) = examples {
        reader.diagnostics.extend(evidence_is_no_example(sentences));
        sentences.retain(|sentence| sentence.term.question().is_none());
        sentences.extend(examples.iter().cloned().map(Sentence::made));
    } else {
        let queries = sentences.extract_if(.., |sentence| sentence.is_query()).map(|query| query.term).collect_vec();
        keep_mentions(reader, sentences, &queries);
    }
    // Without any query, all predicates would be instantiated, and some may need their arguments.
    sentences.push(Sentence::made(asking("query", build::compound("true", [], Span::default()))));
}

/// Looks for slips in the sentences as they were written, and in the `literals` of a what-if.
fn proofread(reader: &mut Reader, sentences: &mut [Sentence], literals: &[Term], tables: &[(Signature, Span)]) {
    let asked = literals.iter().map(|literal| asking("query", literal.clone())).collect_vec();
    let terms = sentences.iter().map(|sentence| &sentence.term).chain(&asked).collect_vec();
    let vocabulary = Vocabulary::new(terms.iter().copied(), &reader.setting);
    let modes = Modes::new(terms.iter().copied());
    let disordered = terms.iter().positions(|term| modes.is_disordered(term)).collect_vec();
    reader.diagnostics.extend(disordered.iter().filter_map(|&number| modes.warning(terms[number])));
    reader.inputs = modes.inputs().map(|(name, arity, at)| ((name.to_owned(), arity), at)).collect();
    reader.diagnostics.extend(strangers::wrong_widths(&terms, tables, &vocabulary));
    reader.diagnostics.extend(capitals::capitals(&terms));
    if !reader.is_theory && !terms.iter().any(|term| term.items().is_some()) {
        reader.diagnostics.extend(strangers::strangers(&terms, &vocabulary));
        let twins = ordering::twins(terms.iter().copied());
        reader.manuscript.has_twins = twins.is_some();
        reader.diagnostics.extend(twins);
    }
    for number in disordered.into_iter().filter(|&number| number < terms.len() - asked.len()).collect_vec() {
        sentences[number].as_written = false;
    }
}
