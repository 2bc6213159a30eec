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
mod declarations;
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
mod source;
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
pub use declarations::{Aim, Declarations};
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
use std::sync::Arc;

use itertools::Itertools;

use self::decisions::{declare_decisions, mark_decisions, name_utilities, undecided};
use self::declarations::Asked;
use self::elaborate::{desugared, elaborate, plain};
use self::files::Files;
use self::header::beyond_the_instances;
use self::intervention::intervene;
use self::load::{find_passages, read_file, shared_with_a_module};
use self::modes::Modes;
use self::questions::Examples;
use self::reader::{Reader, Sentence};
use self::settings::with_parameters;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::Program;
use crate::language::syntax::{Operators, Sources, Spellings, Term, lookalikes};
use crate::language::tabling::{Setting, Signature, Vocabulary};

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
    let mut asked = Asked::read(&mut reader, declarations, sources);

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
    let (spellings, warnings) = Spellings::of(written.clone().chain(asked.goals()), sources);
    reader.diagnostics.extend(warnings.into_iter().chain(spreadsheet::unquoted_cell(written, &files.cells, sources)));
    reader.setting.spellings = Arc::new(spellings);
    reader.program.constants.spellings = reader.setting.spellings.clone();
    find_passages(&mut reader, &mut files, sources);
    reader.diagnostics.extend(beyond_the_instances(&reader, asked.goals()));
    // A second program is read beside the first, whose warnings already cover all the texts.
    if numbers.start == 0 {
        reader.diagnostics.extend(lookalikes(sources));
    }

    let mut sentences = files.sentences;
    let hints =
        asked.join(&mut reader, &mut sentences, declarations, &Examples::read(&files.examples, sources, &operators));
    let Asked { actions, observed, .. } = asked;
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
    program.queries.retain(|query| !declarations.has_own_aim() || query.span != Span::default());
    for utility in utilities {
        utility.adopt(&mut program);
    }
    Ok((program, warnings))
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
