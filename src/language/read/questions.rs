//! Questions that are not about one atom of the program, and those in cplint's examples.

use itertools::Itertools;

use super::build::variable;
use super::reader::Sentence;
use super::scope::set_term;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::Label;
use crate::language::syntax::{Kind, Operators, Parser, Source, Sources, Term, is_plain_atom};
use crate::language::tabling::{LIBRARY, Meaning, Vocabulary};

/// A longer name for a formula says no more than `question` does.
const LONGEST_NAME: usize = 40;

/// `query(literal)` or `evidence(literal)`.
pub fn asking(kind: &str, literal: Term) -> Term {
    let span = literal.span;
    Term::compound(kind.into(), vec![literal], span)
}

/// A note if a program that is to be fitted has evidence of its own.
pub fn evidence_is_no_example(sentences: &[Sentence]) -> Option<Diagnostic> {
    let evidence = sentences.iter().find(|each| each.is_evidence())?;
    let message = "the program's own evidence is for its queries, and plays no part in the fit";
    Some(Diagnostic::note(message, "if it holds in the examples, state it in each").at(evidence.term.span))
}

/// The goal of a question, without its sign, unless it is an atom of the program.
pub fn formula_of<'t>(question: &'t Term, vocabulary: &Vocabulary) -> Option<&'t Term> {
    let goal = question.question()?.sign().0;
    let is_formula = match goal.signature().map(|(name, arity)| vocabulary.meaning(name, arity)) {
        Some(Meaning::Open) => matches!(goal.functor(), Some(("exists", [list, _])) if list.items().is_some()),
        Some(Meaning::Defined) => false,
        Some(_) => true,
        None => matches!(goal.kind, Kind::Chain("," | ";", _)),
    };
    is_formula.then_some(goal)
}

/// For a library predicate, a clause that makes it the program's own, so that its instances are printed.
pub fn adoption(goal: &Term, vocabulary: &Vocabulary) -> Option<Term> {
    let (name, arity) =
        goal.signature().filter(|&(name, arity)| vocabulary.meaning(name, arity) == Meaning::Library)?;
    let variables = (0..arity).map(|number| variable(format!("X{number}"), goal.span)).collect_vec();
    let sides =
        [name.to_owned(), format!("{LIBRARY}{name}")].map(|name| Term::compound(name, variables.clone(), goal.span));
    Some(Term::compound(":-".into(), sides.into(), goal.span))
}

/// What to call the predicate for a formula: `dry_and_mild` for `(dry, mild)`.
pub fn stem(formula: &Term) -> String {
    fn words(formula: &Term) -> Option<String> {
        match (&formula.kind, formula.sign()) {
            (Kind::Chain(operator, parts), _) => {
                Some(parts.iter().map(words).collect::<Option<Vec<_>>>()?.join(if *operator == "," {
                    "_and_"
                } else {
                    "_or_"
                }))
            }
            (_, (negated, false)) => Some(format!("not_{}", words(negated)?)),
            _ => formula.signature().map(|(name, _)| name.to_owned()).filter(|name| is_plain_atom(name)),
        }
    }
    words(formula).filter(|name| formula.functor().is_none() && name.len() <= LONGEST_NAME).unwrap_or("question".into())
}

/// Makes a question about `formula` one about the predicate `name`, and returns that one's clause.
pub fn name_formula(question: &mut Term, formula: Term, name: String) -> (Term, Label) {
    let in_body = question.neck().1.into_iter().flat_map(Term::subterms).filter_map(Term::variable).collect_vec();
    let mut variables = visible(&formula);
    variables.extend(formula.subterms().filter_map(Term::variable).filter(|name| in_body.contains(name)));
    let variables = variables.into_iter().filter(|&name| name != "_").unique().map(str::to_owned).collect_vec();
    let arguments = variables.iter().map(|name| variable(name, formula.span));
    let (atom, span) = (Term::compound(name, arguments.collect(), formula.span), question.span);
    let mut place = question;
    while place.span != formula.span || place.signature() != formula.signature() {
        place = place.children_mut().next().expect("the formula is the first argument of its question");
    }
    *place = atom.clone();
    (Term::compound(":-".into(), vec![atom, formula.clone()], span), Label { formula, variables })
}

/// The variables that the goal may bind, in their order.
pub fn visible(goal: &Term) -> Vec<&str> {
    match goal.functor() {
        Some(("\\+" | "not" | "forall" | "=>" | "<=>", _)) => Vec::new(),
        Some(("findall" | "all" | "all_or_none" | "aggregate_all", [_, _, result])) => visible(result),
        _ if set_term(goal).is_some_and(|(_, list, _)| !visible(list).is_empty()) => Vec::new(),
        Some(("exists", [list, body])) if list.items().is_some() => {
            visible(body).into_iter().filter(|name| !visible(list).contains(name)).collect()
        }
        _ => goal.variable().into_iter().chain(goal.children().flat_map(visible)).collect(),
    }
}

/// What the `<examples>` of a cplint file ask.
#[derive(Default)]
pub struct Examples {
    /// From `?- prob(Query, P).`
    pub queries: Vec<Term>,
    /// Both goals of each `?- prob(Query, Evidence, P).`, which no list of queries can express.
    pub conditional: Vec<Term>,
    /// The evidence of the first `?- mpe(Evidence, P, World).` or `?- map(Evidence, P, Choices).`
    pub explained: Option<Term>,
}

impl Examples {
    pub fn read(blocks: &[Span], sources: &Sources, operators: &Operators) -> Self {
        let mut examples = Self::default();
        for block in blocks {
            let (text, mut at) = (sources.text(*block), 0);
            for line in text.split_inclusive('\n') {
                at += line.len();
                let Some(rest) = line.trim_start().strip_prefix("?-") else { continue };
                let start = at - rest.len();
                let source = Source::unnamed(text[start..].into(), block.start + start);
                let Some(Ok(goals)) = Parser::new(&source, operators.clone()).next_clause() else { continue };
                match goals.operands(",")[0].functor() {
                    Some(("prob", [query, _])) => examples.queries.push(query.clone()),
                    Some(("mpe" | "map", [evidence, _, _])) => _ = examples.explained.get_or_insert(evidence.clone()),
                    Some(("prob", [query, evidence, _])) => {
                        examples.conditional.extend([query.clone(), evidence.clone()]);
                    }
                    _ => {}
                }
            }
        }
        examples.queries = examples.queries.into_iter().unique_by(Term::to_string).collect();
        examples
    }

    pub fn note(&self) -> Option<Diagnostic> {
        let [query, evidence, ..] = &self.conditional[..] else { return None };
        let [asked, given] = [query, evidence].map(|goal| goal.readable(&str::to_owned));
        let help = format!("ask each on its own, as with --query '{asked}' --evidence '{given}'");
        Some(Diagnostic::note("the examples that have evidence are not among the queries", help).at(query.span))
    }
}
