//! What the options add to the files, and the questions that come of it.

use std::path::PathBuf;

use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;

use super::build::compound;
use super::cut::keep_mentions;
use super::directive::{population, random_relation};
use super::flags::members;
use super::intervention::take_actions;
use super::questions::{Examples, asking, evidence_is_no_example};
use super::reader::{Reader, Sentence};
use super::undirected::declare_undirected;
use crate::base::diagnostic::Span;
use crate::language::syntax::{Operators, Parser, Sources, Term};
use crate::language::tabling::Need;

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
    /// Whether a text that is no file may load one.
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

/// The goals among the declarations, as terms.
pub struct Asked {
    queries: Vec<Term>,
    evidence: Vec<Term>,
    objective: Vec<Term>,
    pub actions: Vec<Term>,
    pub observed: Vec<Term>,
}

impl Declarations {
    /// Whether the program's queries play no part.
    pub(super) fn has_own_aim(&self) -> bool {
        self.examples.is_some() || self.aim != Aim::Queries
    }
}

impl Asked {
    /// Parses all declarations, and tells the reader those about predicates.
    pub fn read(reader: &mut Reader, declarations: &Declarations, sources: &mut Sources) -> Self {
        let mut terms = |flag: &str, texts: &[String]| -> Vec<Term> {
            let parse = |text: &String| Parser::new(sources.add(flag, text), Operators::standard()).only_term();
            texts.iter().map(parse).filter_map(|term| reader.report(term)).collect()
        };
        let random = terms("--random", &declarations.random);
        let populations = terms("--population", &declarations.populations);
        let undirected = terms("--undirected", &declarations.undirected);
        let asked = Self {
            queries: terms("--query", &declarations.queries),
            evidence: terms("--evidence", &declarations.evidence),
            objective: terms("--minimize", declarations.objective.as_slice()),
            actions: terms("--do", &declarations.interventions),
            observed: terms("--observed", &declarations.observed),
        };
        reader.setting.random = random.iter().filter_map(|term| Some(random_relation(term).ok()?.0)).collect();
        reader.setting.populations =
            populations.iter().flat_map(members).filter_map(|own| population(own).ok()).collect();
        (reader.random, reader.populations) = (random, populations);
        reader.each(&undirected, declare_undirected);
        asked
    }

    pub fn goals(&self) -> impl Iterator<Item = &Term> + Clone {
        self.queries.iter().chain(&self.evidence).chain(&self.actions).chain(&self.observed)
    }

    /// Joins its questions with those in the sentences, or where there are none, with those of cplint's `examples`.
    /// Returns the queries that are not asked, but get their instances if they can.
    pub fn join(
        &mut self,
        reader: &mut Reader,
        sentences: &mut Vec<Sentence>,
        declarations: &Declarations,
        examples: &Examples,
    ) -> Vec<Term> {
        sentences.retain(|own| !(declarations.replaces_queries && !self.queries.is_empty() && own.is_query()));
        let mut hints = Vec::new();
        if self.queries.is_empty() && !declarations.has_own_aim() && !sentences.iter().any(Sentence::is_query) {
            reader.diagnostics.extend(examples.note().filter(|_| reader.setting.need == Need::Answers));
            self.queries.clone_from(&examples.queries);
            hints.extend(examples.conditional.iter().map(|goal| asking("query", goal.clone())));
        }
        if declarations.aim == Aim::Nothing && self.evidence.is_empty() && !sentences.iter().any(Sentence::is_evidence)
        {
            self.evidence.extend(examples.explained.clone());
        }
        let bounded = |term: &Term| compound("=<", [term.clone(), Term::integer(0, term.span)], term.span);
        let objective = self.objective.iter().map(bounded).collect();
        for (kind, goals) in [("query", &self.queries), ("evidence", &self.evidence), ("axiom", &objective)] {
            sentences.extend(goals.iter().map(|goal| Sentence::made(asking(kind, goal.clone()))));
        }
        if declarations.examples.is_some() {
            self.observed.clear();
        } else {
            self.actions.splice(..0, take_actions(reader, sentences));
        }
        if declarations.has_own_aim() {
            replace_questions(reader, sentences, declarations.examples.as_deref());
        }
        hints
    }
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
    sentences.push(Sentence::made(asking("query", compound("true", [], Span::default()))));
}
